// Inspecting a CSR matrix, one thread for each entry, and adding up repeated entries.

#include "warp.cuh"

// Counts the untidy entries, the loops, the entries with no mirror image, and those whose mirror
// image has another weight. The columns may hold anything.
template <typename Offset, bool WEIGHTED>
KERNEL properties(i64 n, const Offset* indptr, const int* indices, const double* data, u64* counts) {
    u64 found[4] = {0, 0, 0, 0};
    for (i64 at = thread_id(); at < indptr[n]; at += thread_count()) {
        const int row = row_of(indptr, n, at), column = indices[at];
        if (column < 0 || column >= n || (at > indptr[row] && indices[at - 1] >= column)) {
            ++found[0];
            continue;
        }
        found[1] += column == row;
        const i64 end = indptr[column + 1], twin = first_at_least(indices, indptr[column], end, row);
        if (twin == end || indices[twin] != row) ++found[2];
        else if (WEIGHTED) found[3] += data[twin] != data[at];
    }
#pragma unroll
    for (int kind = 0; kind < 4; ++kind) {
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
            const i64 to = at + shift + (column > row && diagonal[row] != 0);
            columns[to] = column;
            values[to] = -(left[row] * right[column]) * (WEIGHTED ? data[at] : 1);
        } else if (diagonal[row] != 0) {
            const i64 to = first_at_least(indices, indptr[row], indptr[row + 1], row) + shift;
            columns[to] = row, values[to] = diagonal[row];
        }
    }
}
