// The pairs of close points, a thread for each point. Points lie in the order of their cells, so
// the threads of a warp read the same few runs, and uniform points give them equal work.
//
// Compiled without fused multiply-adds, so that a pair at the radius falls as it does on a CPU.

#include "warp.cuh"

constexpr i64 OFF_GRID = -1;

// The cell that one move leads to. A cell's coordinates are its digits to the base `side`.
__device__ inline i64 moved_cell(i64 cell, const int* move, i64 axes, i64 side, bool periodic) {
    i64 moved = 0;
    i64 stride = 1;
    for (int axis = axes - 1; axis >= 0; --axis) {
        i64 there = cell % side + move[axis];
        if (there < 0 || there == side) {
            if (!periodic) return OFF_GRID;
            there = there < 0 ? side - 1 : 0;
        }
        moved += there * stride;
        cell /= side;
        stride *= side;
    }
    return moved;
}

// The distance in the norm 1 or infinity, or its square in the norm 2.
__device__ inline double separation(const double* x, const double* y, i64 dim, double norm,
                                    bool periodic) {
    double total = 0;
    for (i64 axis = 0; axis < dim; ++axis) {
        double gap = fabs(x[axis] - y[axis]);
        if (periodic) gap = min(gap, 1 - gap);
        if (norm > 2) total = max(total, gap);
        else total += norm == 2 ? gap * gap : gap;
    }
    return total;
}

// The first launch counts each point's pairs. The second writes them, from places[point] on.
template <bool WRITE>
KERNEL close_pairs(i64 first, i64 count, const double* points, i64 dim, const i64* ids,
                   const int* starts, const int* moves, i64 move_count, i64 axes, i64 side,
                   double limit, double norm, bool periodic, i64* places, int* rows, int* columns) {
    for (i64 point = thread_id(); point < count; point += thread_count()) {
        const i64 i = first + point;
        i64 place = WRITE ? places[point] : 0;
        for (int move = 0; move < move_count; ++move) {
            const i64 cell = moved_cell(ids[i], moves + move * axes, axes, side, periodic);
            if (cell == OFF_GRID) continue;
            // In its own cell, a point is compared only with those after it.
            for (i64 j = move == 0 ? i + 1 : starts[cell]; j < starts[cell + 1]; ++j) {
                if (separation(points + i * dim, points + j * dim, dim, norm, periodic) > limit)
                    continue;
                if (WRITE) {
                    rows[place] = i;
                    columns[place] = j;
                }
                ++place;
            }
        }
        if (!WRITE) places[point] = place;
    }
}
