// Inspecting and building CSR matrices, with one thread for each entry or each run of entries.

#include "warp.cuh"

// What `properties` counts, in the order of MatrixProperties.from_counts.
constexpr int FAULTS = 0;    // columns out of range or out of order
constexpr int LOOPS = 1;
constexpr int UNPAIRED = 2;  // not 0 if an entry has no mirror image
constexpr int UNEQUAL = 3;   // the same, if it has none of its weight
constexpr int KINDS = 4;

__device__ inline u64 mixed(u64 z) {
    z = (z ^ z >> 32) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
}

// The columns may hold anything. Symmetry is tested by the keyed hash of numba/properties.py.
template <typename Offset, bool WEIGHTED>
KERNEL_FITTING(4) properties(i64 n, const Offset* indptr, const int* indices, const double* data,
                             i64 key, u64* counts) {
    u64 found[KINDS] = {};
    for_each_entry(indptr, n, [&](int row, i64 at) {
        const int column = indices[at];
        const bool is_out_of_order = at > indptr[row] && indices[at - 1] >= column;
        found[FAULTS] += column < 0 || column >= n || is_out_of_order;
        found[LOOPS] += column == row;

        const u64 sign = (row < column) - (row > column);
        const u64 pair = (u64)min(row, column) << 32 | (unsigned)max(row, column);
        const u64 hash = mixed(pair ^ key);
        found[UNPAIRED] += sign * hash;
        if (WEIGHTED) found[UNEQUAL] += sign * mixed(mixed(hash ^ __double_as_longlong(data[at])));
    });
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
