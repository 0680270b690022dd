// The pairs of close points, a thread for each point. Points lie in the order of their cells, so
// the threads of a warp read the same few runs, and uniform points give them equal work.
//
// Compiled without fused multiply-adds, so that a pair at the radius falls as it does on a CPU.

#include "warp.cuh"

// The first launch counts each point's pairs. The second writes them, from places[point] on.
template <bool WRITE>
KERNEL close_pairs(i64 first, i64 count, const double* points, i64 dim, const i64* ids,
                   const int* starts, const int* moves, i64 move_count, i64 axes, i64 side,
                   double limit, double norm, bool periodic, i64* places, int* rows, int* columns) {
    for (i64 mine = thread_id(); mine < count; mine += thread_count()) {
        const i64 i = first + mine;
        i64 to = WRITE ? places[mine] : 0;
        for (int move = 0; move < move_count; ++move) {
            i64 cell = 0, rest = ids[i], stride = 1;
            bool inside = true;
            for (int axis = axes - 1; axis >= 0; --axis, rest /= side, stride *= side) {
                const i64 there = rest % side + moves[move * axes + axis];
                inside &= periodic || (there >= 0 && there < side);
                cell += (there < 0 ? side - 1 : there == side ? 0 : there) * stride;
            }
            for (i64 j = move ? starts[cell] : i + 1; inside && j < starts[cell + 1]; ++j) {
                double total = 0;
                for (i64 axis = 0; axis < dim; ++axis) {
                    double gap = fabs(points[i * dim + axis] - points[j * dim + axis]);
                    if (periodic) gap = min(gap, 1 - gap);
                    total = norm > 2 ? max(total, gap) : total + (norm == 2 ? gap * gap : gap);
                }
                if (total > limit) continue;
                if (WRITE) rows[to] = i, columns[to] = j;
                ++to;
            }
        }
        if (!WRITE) places[mine] = to;
    }
}
