// Breadth-first search, with a bit of every node's word for each of 64 sources.
//
// A block takes its 64 sources through all their levels, so a graph that is thousands of levels
// deep costs one launch and no wait; the blocks of one launch fill the card. A small frontier
// pushes its bits. Once it is large, each unfinished node pulls instead.

#include "warp.cuh"

struct Either {
    __device__ u64 operator()(u64 a, u64 b) const { return a | b; }
};

// `words` has 2n for each block, and `lists` 2n. `sums` has a row for each of the four sums and
// each power. `distances` is written only if `record` is set.
template <typename Offset>
KERNEL search(i64 n, const Offset* indptr, const int* indices, const Offset* in_indptr,
              const int* in_indices, i64 count, const i64* sources, i64 power_count,
              const double* powers, u64* words, int* lists, double* sums, bool record,
              float* distances) {
    __shared__ int size, sizes[64];
    __shared__ u64 ahead, finished;  // the entries of the frontier, and of nodes with every bit
    u64 *seen = words + 2 * n * blockIdx.x, *gained = seen + n;
    int *frontier = lists + 2 * n * blockIdx.x, *reached = frontier + n;
    const int me = threadIdx.x, warp_start = me - lane_id();

    for (i64 first = 64ll * blockIdx.x; first < count; first += 64ll * gridDim.x) {
        const int lanes = min(64ll, count - first);
        const u64 everyone = ~0ull >> (64 - lanes);
        for (i64 at = me; at < 2 * n; at += THREADS) seen[at] = 0;
        if (me == 0) size = 0, ahead = finished = 0;
        if (me < 64) sizes[me] = 0;
        __syncthreads();
        if (me < lanes && !atomicOr(gained + sources[first + me], 1ull << me))
            reached[atomicAdd(&size, 1)] = sources[first + me];
        __syncthreads();

        for (int level = 0, width = size; width; ++level) {
            // Take the gains in, and count them for each source.
            u64 entries = 0, done = 0;
            for (int base = warp_start; base < width; base += THREADS) {
                const int node = base + lane_id() < width ? reached[base + lane_id()] : -1;
                const u64 bits = node < 0 ? 0 : gained[node];
                if (node >= 0) {
                    gained[node] = 0, entries += indptr[node + 1] - indptr[node];
                    if ((seen[node] |= bits) == everyone) done += in_indptr[node + 1] - in_indptr[node];
                }
                for (u64 left = warp_reduce(bits, Either()); left; left &= left - 1) {
                    const int lane = __ffsll(left) - 1;
                    const unsigned having = __ballot_sync(ALL, bits >> lane & 1);
                    if (lane_id() == 0) atomicAdd(sizes + lane, __popc(having));
                    if (record && bits >> lane & 1) distances[(first + lane) * n + node] = level;
                }
            }
            entries = warp_sum(entries), done = warp_sum(done);
            if (lane_id() == 0) atomicAdd(&ahead, entries), atomicAdd(&finished, done);
            __syncthreads();
            const bool pull = 3 * ahead > indptr[n] - finished + n;
            if (me < lanes && level && sizes[me]) {
                double *mine = sums + first + me, found = sizes[me];
                mine[0] += found, mine[count] += level * found;
                mine[2 * count] += 1, mine[3 * count] += found / level;
                for (i64 p = 0; p < power_count; ++p) mine[(4 + p) * count] += level * pow(found, powers[p]);
            }
            __syncthreads();
            if (me == 0) size = 0, ahead = 0;
            if (me < 64) sizes[me] = 0;
            int* spare = frontier;
            frontier = reached, reached = spare;
            __syncthreads();

            for (i64 base = warp_start; base < (pull ? n : width); base += THREADS) {
                const i64 place = base + lane_id();
                if (pull) {
                    const int node = place < n && seen[place] != everyone ? place : -1;
                    u64 have = node < 0 ? 0 : seen[node];
                    const u64 around = over_row<u64>(node, in_indptr, Either(), [&](int row, i64 at) {
                        if (row == node && have == everyone) return 0ull;  // it needs no more
                        const u64 bits = seen[in_indices[at]];
                        if (row == node) have |= bits;
                        return bits;
                    });
                    if (node >= 0 && (gained[node] = around & ~seen[node]))
                        reached[atomicAdd(&size, 1)] = node;
                } else {
                    over_row<u64>(place < width ? frontier[place] : -1, indptr, Either(), [&](int node, i64 at) {
                        const int other = indices[at];
                        const u64 bits = seen[node] & ~seen[other];
                        if (bits && !atomicOr(gained + other, bits)) reached[atomicAdd(&size, 1)] = other;
                        return 0ull;
                    });
                }
            }
            __syncthreads();
            width = size;
        }
        __syncthreads();
    }
}
