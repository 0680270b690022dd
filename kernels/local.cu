// Lanczos from single nodes, on the ball that each has reached: a warp for each node.
//
// The ball's entries form one list, which the lanes take 32 at a time whatever the degrees. Members
// are found in a hash table and numbered in the order of that list, so runs repeat.

#include "warp.cuh"

// One warp's share of the scratch space.
struct Ball {
    int *keys, *numbers;              // the hash table, from node + 1 to the member's number
    int *members, *places, *starts;   // each member's node, slot in the table, and first entry
    int *sources, *columns;           // the two members of each entry
    unsigned mask;
    int size;

    // The number of each lane's node, which becomes a member if it is new. Idle lanes pass -1.
    __device__ int admit(int node) {
        const int leader = __ffs(__match_any_sync(ALL, node)) - 1;
        const bool leads = node >= 0 && lane_id() == leader;
        unsigned slot = ((unsigned)node * 2654435761u >> 7) & mask;
        int seen = -1;
        while (leads && (seen = atomicCAS(keys + slot, 0, node + 1)) && seen != node + 1)
            slot = (slot + 1) & mask;
        const unsigned fresh = __ballot_sync(ALL, seen == 0);
        if (seen == 0) {
            const int number = size + rank_in(fresh);
            numbers[slot] = number, members[number] = node, places[number] = slot;
        }
        size += __popc(fresh);
        __syncwarp();
        return __shfl_sync(ALL, leads ? numbers[slot] : 0, leader);
    }
};

// Nodes that have all their steps from a launch with a smaller limit are skipped.
template <typename Offset, bool WEIGHTED>
KERNEL local_lanczos(const Offset* indptr, const int* indices, const double* data, i64 count,
                     const i64* nodes, i64 steps, i64 limit, i64 warps, i64 slots, i64 room,
                     int* integers, double* reals, double* alpha, double* beta, i64* done,
                     i64* visited) {
    if (warp_id() >= warps) return;
    const int lane = lane_id();
    Ball ball;
    ball.keys = integers + warp_id() * (2 * slots + 3 * room + 2 * limit);
    ball.numbers = ball.keys + slots, ball.members = ball.numbers + slots;
    ball.places = ball.members + room, ball.starts = ball.places + room;
    ball.sources = ball.starts + room, ball.columns = ball.sources + limit;
    ball.mask = slots - 1;

    for (i64 which = warp_id(); which < count; which += warps) {
        if (__any_sync(ALL, done[which] == steps)) continue;
        double *v = reals + warp_id() * 3 * room, *w = v + room, *behind = w + room, norm = 0;
        if (lane == 0) v[0] = 1, behind[0] = 0, ball.starts[0] = 0;
        ball.size = 0;
        ball.admit(lane == 0 ? (int)nodes[which] : -1);
        int copied = 0, step = 0;
        i64 total = 0;
        for (; step < steps; ++step) {
            const int support = ball.size, known = ball.starts[copied];
            i64 entries = known;
            for (int base = copied; base < support; base += WARP) {
                const int u = base + lane, row = u < support ? ball.members[u] : -1;
                const i64 end = entries + warp_scan<i64>(row < 0 ? 0 : indptr[row + 1] - indptr[row]);
                if (row >= 0 && end <= limit) ball.starts[u + 1] = end;
                entries = __shfl_sync(ALL, end, WARP - 1);
            }
            if (entries > limit) break;
            __syncwarp();
            for (int base = known; base < entries; base += WARP) {
                const int e = base + lane, u = e < entries ? row_of(ball.starts, support, e) : -1;
                const int number =
                    ball.admit(u < 0 ? -1 : indices[indptr[ball.members[u]] + (e - ball.starts[u])]);
                if (u >= 0) ball.sources[e] = u, ball.columns[e] = number;
            }
            for (int u = lane; u < ball.size; u += WARP) {
                w[u] = u < support ? -norm * behind[u] : 0;
                if (u >= support) v[u] = 0;
            }
            __syncwarp();

            for (int base = 0; base < entries; base += WARP) {
                const int e = base + lane, column = e < entries ? ball.columns[e] : -1;
                const int rank = rank_in(__match_any_sync(ALL, column));
                double x = 0;
                if (column >= 0) {
                    const int u = ball.sources[e];
                    x = v[u] * (WEIGHTED ? data[indptr[ball.members[u]] + (e - ball.starts[u])] : 1);
                }
                // Lanes that add to one member take turns.
                for (int turn = 0; __any_sync(ALL, column >= 0 && rank >= turn); ++turn) {
                    if (column >= 0 && rank == turn) w[column] += x;
                    __syncwarp();
                }
            }

            double diagonal = 0, squares = 0;
            for (int u = lane; u < support; u += WARP) diagonal += w[u] * v[u];
            diagonal = warp_sum(diagonal);
            for (int u = lane; u < ball.size; u += WARP) {
                w[u] -= diagonal * v[u];
                squares += w[u] * w[u];
            }
            norm = sqrt(warp_sum(squares));
            for (int u = lane; u < ball.size; u += WARP) w[u] = norm > 0 ? w[u] / norm : 0;
            if (lane == 0) alpha[step * count + which] = diagonal, beta[step * count + which] = norm;
            double* spare = behind;
            behind = v, v = w, w = spare;
            copied = support, total += entries;
            __syncwarp();
        }
        for (int u = lane; u < ball.size; u += WARP) ball.keys[ball.places[u]] = 0;
        if (lane == 0) done[which] = step, visited[which] = total;
        __syncwarp();
    }
}
