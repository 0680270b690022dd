// Breadth-first search, with a bit of every node's word for each of 64 sources.
//
// A block takes its 64 sources through all their levels, so a graph that is thousands of levels
// deep costs one launch and no wait; the blocks of one launch fill the card. A small frontier
// pushes its bits. Once it is large, each node that lacks a bit pulls instead. See Then et al.
// (2014) for the bits, and Beamer, Asanović and Patterson (2012) for pulling.

#include "warp.cuh"

constexpr i64 GROUP = 64;     // sources to a block
constexpr int PUSH_COST = 3;  // of an entry pushed, against one pulled

// The rows of `sums`, as in contract.py.
constexpr int REACHED = 0;
constexpr int DISTANCE_SUM = 1;
constexpr int FARTHEST = 2;
constexpr int HARMONIC_SUM = 3;
constexpr int FIRST_POWER = 4;

struct Or {
    __device__ u64 operator()(u64 a, u64 b) const { return a | b; }
};

// One block's share of the scratch space.
struct Scratch {
    u64* seen;     // for each node, the sources that have reached it
    u64* gained;   // those that reach it at the next level
    int* reached;  // the nodes that have gained any
    int* reached_count;

    __device__ void list(int node) { reached[atomicAdd(reached_count, 1)] = node; }

    __device__ void give(int node, u64 bits) {
        if (atomicOr(gained + node, bits) == 0) list(node);
    }
};

template <typename Offset>
__device__ inline void push(const Offset* indptr, const int* indices, const int* frontier, int size,
                            Scratch scratch) {
    for (i64 place = threadIdx.x; warp_has_work(place, size); place += THREADS) {
        visit_row(place < size ? frontier[place] : NO_NODE, indptr, [&](int node, i64 at) {
            const int neighbour = indices[at];
            const u64 new_bits = scratch.seen[node] & ~scratch.seen[neighbour];
            if (new_bits) scratch.give(neighbour, new_bits);
        });
    }
}

template <typename Offset>
__device__ inline void pull(i64 n, const Offset* in_indptr, const int* in_indices, u64 all_bits,
                            Scratch scratch) {
    for (i64 place = threadIdx.x; warp_has_work(place, n); place += THREADS) {
        const int node = place < n && scratch.seen[place] != all_bits ? place : NO_NODE;
        u64 own_bits = node == NO_NODE ? 0 : scratch.seen[node];
        const u64 around = reduce_row<u64>(node, in_indptr, Or(), [&](int row, i64 at) {
            if (row == node && own_bits == all_bits) return 0ull;  // it needs no more
            const u64 bits = scratch.seen[in_indices[at]];
            if (row == node) own_bits |= bits;
            return bits;
        });
        if (node == NO_NODE) continue;
        scratch.gained[node] = around & ~scratch.seen[node];
        if (scratch.gained[node]) scratch.list(node);
    }
}

// Adds a level to one source's column of sums, whose rows lie `stride` apart.
__device__ inline void add_level(double* sums, i64 stride, int level, double size, i64 power_count,
                                 const double* powers) {
    sums[REACHED * stride] += size;
    sums[DISTANCE_SUM * stride] += level * size;
    sums[FARTHEST * stride] += 1;
    sums[HARMONIC_SUM * stride] += size / level;
    for (i64 p = 0; p < power_count; ++p)
        sums[(FIRST_POWER + p) * stride] += level * pow(size, powers[p]);
}

// `words` and `lists` each have 2n for each block. `distances` is written only if `record` is set.
template <typename Offset>
KERNEL search(i64 n, const Offset* indptr, const int* indices, const Offset* in_indptr,
              const int* in_indices, i64 count, const i64* sources, i64 power_count,
              const double* powers, u64* words, int* lists, double* sums, bool record,
              float* distances) {
    __shared__ int reached_count;
    __shared__ int level_sizes[GROUP];
    __shared__ u64 frontier_entries;
    __shared__ u64 finished_entries;  // into the nodes that have every bit
    const int thread = threadIdx.x;
    int* frontier = lists + 2 * n * blockIdx.x;
    Scratch scratch;
    scratch.seen = words + 2 * n * blockIdx.x;
    scratch.gained = scratch.seen + n;
    scratch.reached = frontier + n;
    scratch.reached_count = &reached_count;

    for (i64 first = GROUP * blockIdx.x; first < count; first += GROUP * gridDim.x) {
        const int group_size = count - first < GROUP ? count - first : GROUP;
        const u64 all_bits = ~0ull >> (GROUP - group_size);
        for (i64 node = thread; node < n; node += THREADS)
            scratch.seen[node] = scratch.gained[node] = 0;
        if (thread == 0) {
            reached_count = 0;
            frontier_entries = 0;
            finished_entries = 0;
        }
        if (thread < GROUP) level_sizes[thread] = 0;
        __syncthreads();
        if (thread < group_size) scratch.give(sources[first + thread], 1ull << thread);
        __syncthreads();

        int size = reached_count;
        for (int level = 0; size > 0; ++level) {
            // Make the gains seen, and count them for each source.
            u64 entries = 0;
            u64 finished = 0;
            for (i64 place = thread; warp_has_work(place, size); place += THREADS) {
                const int node = place < size ? scratch.reached[place] : NO_NODE;
                const u64 bits = node == NO_NODE ? 0 : scratch.gained[node];
                if (node != NO_NODE) {
                    scratch.gained[node] = 0;
                    scratch.seen[node] |= bits;
                    entries += length_of(indptr, node);
                    if (scratch.seen[node] == all_bits) finished += length_of(in_indptr, node);
                }
                for (u64 in_warp = warp_reduce(bits, Or()); in_warp; in_warp &= in_warp - 1) {
                    const int source = __ffsll(in_warp) - 1;
                    const bool is_met = bits >> source & 1;
                    const int met_in_warp = __popc(__ballot_sync(ALL_LANES, is_met));
                    if (lane_id() == 0) atomicAdd(level_sizes + source, met_in_warp);
                    if (record && is_met) distances[(first + source) * n + node] = level;
                }
            }
            entries = warp_sum(entries);
            finished = warp_sum(finished);
            if (lane_id() == 0) {
                atomicAdd(&frontier_entries, entries);
                atomicAdd(&finished_entries, finished);
            }
            __syncthreads();

            const bool pulls = PUSH_COST * frontier_entries > indptr[n] - finished_entries + n;
            if (thread < group_size && level > 0 && level_sizes[thread] > 0) {
                double* column = sums + first + thread;
                add_level(column, count, level, level_sizes[thread], power_count, powers);
            }
            __syncthreads();

            if (thread == 0) {
                reached_count = 0;
                frontier_entries = 0;
            }
            if (thread < GROUP) level_sizes[thread] = 0;
            int* spare = frontier;
            frontier = scratch.reached;
            scratch.reached = spare;
            __syncthreads();

            if (pulls) pull(n, in_indptr, in_indices, all_bits, scratch);
            else push(indptr, indices, frontier, size, scratch);
            __syncthreads();
            size = reached_count;
        }
        __syncthreads();
    }
}
