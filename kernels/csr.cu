// Inspecting and building CSR matrices, with one thread for each entry or each run of entries.

#include "warp.cuh"

// What `properties` counts, in the order of MatrixProperties.from_counts.
constexpr int FAULTS = 0;    // columns out of range or out of order
constexpr int LOOPS = 1;
constexpr int UNPAIRED = 2;  // entries with no mirror image
constexpr int UNEQUAL = 3;   // those whose mirror image has another weight
constexpr int KINDS = 4;

// The columns may hold anything.
template <typename Offset, bool WEIGHTED>
KERNEL properties(i64 n, const Offset* indptr, const int* indices, const double* data,
                  u64* counts) {
    u64 found[KINDS] = {};
    for (i64 at = thread_id(); at < indptr[n]; at += thread_count()) {
        const int row = row_of(indptr, n, at);
        const int column = indices[at];
        const bool is_out_of_order = at > indptr[row] && indices[at - 1] >= column;
        if (column < 0 || column >= n || is_out_of_order) {
            ++found[FAULTS];
            continue;
        }
        found[LOOPS] += column == row;
        const i64 end = indptr[column + 1];
        const i64 mirror = first_at_least(indices, indptr[column], end, row);
        if (mirror == end || indices[mirror] != row) ++found[UNPAIRED];
        else if (WEIGHTED) found[UNEQUAL] += data[mirror] != data[at];
    }
#pragma unroll
    for (int kind = 0; kind < KINDS; ++kind) {
        const u64 total = warp_sum(found[kind]);
        if (lane_id() == 0 && total) atomicAdd(counts + kind, total);
    }
}

// Adds each run of values from first to last, as the CPU does, so that the sums have the same bits.
KERNEL add_runs(i64 runs, const i64* starts, const double* values, double* sums) {
    for (i64 run = thread_id(); run < runs; run += thread_count()) {
        double sum = values[starts[run]];
        for (i64 at = starts[run] + 1; at < starts[run + 1]; ++at) sum += values[at];
        sums[run] = sum;
    }
}

// diag(diagonal) - diag(left) A diag(right), into rows that begin at `starts`. The first threads
// each move an entry, and the next n each place one of the diagonal.
template <typename Offset, bool WEIGHTED>
KERNEL diagonal_minus(i64 n, const Offset* indptr, const int* indices, const double* data,
                      const double* diagonal, const double* left, const double* right,
                      const i64* starts, int* columns, double* values) {
    const i64 nnz = indptr[n];
    for (i64 at = thread_id(); at < nnz + n; at += thread_count()) {
        const int row = at < nnz ? row_of(indptr, n, at) : at - nnz;
        const i64 shift = starts[row] - indptr[row];
        if (at < nnz) {
            const int column = indices[at];
            const bool follows_diagonal = column > row && diagonal[row] != 0;
            const i64 place = at + shift + follows_diagonal;
            columns[place] = column;
            values[place] = -(left[row] * right[column]) * (WEIGHTED ? data[at] : 1);
        } else if (diagonal[row] != 0) {
            const i64 place = first_at_least(indices, indptr[row], indptr[row + 1], row) + shift;
            columns[place] = row;
            values[place] = diagonal[row];
        }
    }
}
