// Moves between communities, for one batch of nodes. contract.py says which are taken.
//
// A warp, or for a hub a block, adds up a node's links to each community in a hash table of its own,
// which lies at twice the offset of its row. Weights are whole numbers, so the order of the atomic
// sums does not matter.
// This file is compiled without fused multiply-adds, so that a gain has the bits that a CPU gives.

#include "warp.cuh"

constexpr unsigned HASH_MULTIPLIER = 0x9E3779B1u;  // as in contract.py
constexpr int EMPTY = -1;
constexpr int LONGEST_FOR_WARP = 256;  // entries, as in moves.py

struct Choice {
    double gain;
    unsigned hash;
    int label;

    __device__ bool beats(Choice other) const {
        return gain > other.gain || (gain == other.gain && hash > other.hash);
    }
};

// The best choice of a team, which is a warp or a block. Its first thread gets it.
template <int TEAM>
__device__ inline Choice best_of_team(Choice best) {
    for (int apart = WARP / 2; apart > 0; apart /= 2) {
        const Choice other = {__shfl_xor_sync(ALL_LANES, best.gain, apart),
                              __shfl_xor_sync(ALL_LANES, best.hash, apart),
                              __shfl_xor_sync(ALL_LANES, best.label, apart)};
        if (other.beats(best)) best = other;
    }
    if constexpr (TEAM > WARP) {
        __shared__ Choice of_warp[WARPS];
        if (lane_id() == 0) of_warp[threadIdx.x / WARP] = best;
        __syncthreads();
        for (int warp = 0; warp < WARPS; ++warp)
            if (of_warp[warp].beats(best)) best = of_warp[warp];
    }
    return best;
}

template <int TEAM>
__device__ inline void meet_team() {
    if constexpr (TEAM > WARP) __syncthreads();
    else __syncwarp();
}

// Warps take the nodes with short rows, and blocks the others.
template <int TEAM>
__device__ inline bool is_for_team(i64 length) {
    return (length > LONGEST_FOR_WARP) == (TEAM > WARP);
}

// `keys` and `links` have two for each entry. `bounds` and `turns` are read only if `is_refining`.
template <typename Offset, bool WEIGHTED, int TEAM>
KERNEL choose_moves(const Offset* indptr, const int* indices, const double* weights, i64 count,
                    const int* nodes, const int* labels, const i64* totals, const i64* degrees,
                    bool is_refining, const int* bounds, const unsigned char* turns, double scale,
                    i64 salt, int* keys, u64* links, bool* is_active, int* targets) {
    const int member = threadIdx.x % TEAM;
    for (i64 place = thread_id() / TEAM; place < count; place += thread_count() / TEAM) {
        const int node = nodes[place];
        if (!is_for_team<TEAM>(length_of(indptr, node))) continue;
        const int own = labels[node];
        const i64 begin = indptr[node];
        const bool stays = is_refining && totals[own] != degrees[node];
        const i64 length = stays ? 0 : length_of(indptr, node);
        volatile int* own_keys = keys + 2 * begin;
        volatile u64* own_links = links + 2 * begin;
        for (i64 slot = member; slot < 2 * length; slot += TEAM) {
            own_keys[slot] = EMPTY;
            own_links[slot] = 0;
        }
        meet_team<TEAM>();

        u64 to_own = 0;
        for (i64 at = begin + member; at < begin + length; at += TEAM) {
            const int neighbour = indices[at];
            const int label = labels[neighbour];
            if (is_refining) {
                const bool may_leave = turns[neighbour] == turns[node] && totals[label] == degrees[neighbour];
                if (bounds[neighbour] != bounds[node] || may_leave) continue;
            }
            const u64 weight = WEIGHTED ? (u64)weights[at] : 1;
            if (label == own) {
                to_own += weight;
                continue;
            }
            i64 slot = (u64)((unsigned)label * HASH_MULTIPLIER) * (2 * length) >> 32;
            while (true) {
                const int found = atomicCAS(keys + 2 * begin + slot, EMPTY, label);
                if (found == EMPTY || found == label) break;
                slot = slot + 1 == 2 * length ? 0 : slot + 1;
            }
            atomicAdd(links + 2 * begin + slot, weight);
        }
        to_own = TEAM > WARP ? block_reduce(to_own, Plus()) : warp_sum(to_own);
        meet_team<TEAM>();

        const double rate = scale * degrees[node];
        Choice best = {-infinity(), 0, own};
        for (i64 slot = member; slot < 2 * length; slot += TEAM) {
            const int label = own_keys[slot];
            if (label == EMPTY) continue;
            const double gain = (double)own_links[slot] - rate * totals[label];
            const Choice choice = {gain, unsigned(label + salt) * HASH_MULTIPLIER, label};
            if (choice.beats(best)) best = choice;
        }
        best = best_of_team<TEAM>(best);
        if (member != 0) continue;
        const double staying = (double)to_own - rate * (totals[own] - degrees[node]);
        targets[place] = best.gain > staying ? best.label : EMPTY;
        is_active[node] = false;
    }
}

KERNEL apply_moves(i64 count, const int* nodes, const int* targets, const i64* degrees, int* labels,
                   u64* totals) {
    for (i64 place = thread_id(); place < count; place += thread_count()) {
        if (targets[place] == EMPTY) continue;
        const int node = nodes[place];
        atomicAdd(totals + labels[node], (u64)-degrees[node]);
        atomicAdd(totals + targets[place], (u64)degrees[node]);
        labels[node] = targets[place];
    }
}

template <typename Offset, int TEAM>
KERNEL wake_neighbours(const Offset* indptr, const int* indices, i64 count, const int* nodes,
                       const int* targets, const int* labels, bool* is_active) {
    for (i64 place = thread_id() / TEAM; place < count; place += thread_count() / TEAM) {
        const int node = nodes[place];
        if (targets[place] == EMPTY || !is_for_team<TEAM>(length_of(indptr, node))) continue;
        for (i64 at = (i64)indptr[node] + threadIdx.x % TEAM; at < indptr[node + 1]; at += TEAM)
            if (labels[indices[at]] != targets[place]) is_active[indices[at]] = true;
    }
}
