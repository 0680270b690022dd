// The block product, fused with the Lanczos recurrence and its dot products.
//
// Blocks are row-major with W columns, and adjacent lanes hold adjacent columns, so that a
// neighbour's row is one coalesced load. A short row belongs to a team of lanes. A long row is
// first cut into segments, a warp to each, and its team adds up the segments. No sum uses an
// atomic, so runs repeat.
//
// Nearby rows go in order of length, so that the teams of a warp finish together. A single column
// keeps the natural order, in which its stores coalesce.

#include "warp.cuh"

// This lane's column of AX, summed over the entries at, at + stride, ... before `end`.
template <int W, bool WEIGHTED>
__device__ inline double gather(const int* __restrict__ indices, const double* __restrict__ data,
                                const double* __restrict__ X, i64 at, i64 end, int stride) {
    double sum = 0;
#pragma unroll 4
    for (; at < end; at += stride) {
        const double x = X[(i64)indices[at] * W + threadIdx.x % W];
        sum += WEIGHTED ? data[at] * x : x;
    }
    return sum;
}

// Segment s holds the entries from spans[2s] up to spans[2s + 1].
template <int W, bool WEIGHTED>
KERNEL add_segments(i64 segments, const i64* spans, const int* indices, const double* data,
                    const double* X, double* segment_sums) {
    for (i64 s = warp_id(); s < segments; s += warp_count()) {
        const i64 first = spans[2 * s] + lane_id() / W;
        double sum = gather<W, WEIGHTED>(indices, data, X, first, spans[2 * s + 1], WARP / W);
        sum = warp_sum<W>(sum);
        if (lane_id() < W) segment_sums[s * W + lane_id()] = sum;
    }
}

// out = a AX + b X + c Z, and this block's share of the column sums of X * out. `out` may be Z.
template <typename Offset, int W, bool WEIGHTED>
KERNEL product(i64 n, const Offset* indptr, const int* indices, const double* data,
               const int* rows_by_length, i64 longest_short_row, const int* first_segment,
               const double* segment_sums, const double* X, const double* Z, double* out,
               const double* scales, double* dots) {
    constexpr int TEAM = W == 1 ? 4 : W == 4 ? 8 : W;  // lanes to a row, as in product.py
    constexpr int SLOTS = TEAM / W;                    // entries that a team reads at once
    constexpr int ROWS = THREADS / TEAM;               // to a block
    const int column = threadIdx.x % W;
    const int slot = threadIdx.x % TEAM / W;
    const double a = scales[column];
    const double b = scales[W + column];
    const double c = scales[2 * W + column];

    double dot = 0;
    for (i64 base = (i64)blockIdx.x * ROWS; base < n; base += (i64)gridDim.x * ROWS) {
        const i64 place = base + threadIdx.x / TEAM;
        const i64 row = W > 1 && place < n ? rows_by_length[place] : place;
        double sum = 0;
        if (row < n) {
            const i64 begin = indptr[row];
            const i64 end = indptr[row + 1];
            if (end - begin <= longest_short_row) {
                sum = gather<W, WEIGHTED>(indices, data, X, begin + slot, end, SLOTS);
            } else {
                for (i64 s = first_segment[row] + slot; s < first_segment[row + 1]; s += SLOTS)
                    sum += segment_sums[s * W + column];
            }
        }
        sum = warp_sum<W, TEAM>(sum);
        if (row < n && slot == 0) {
            const i64 at = row * W + column;
            const double x = X[at];
            const double y = a * sum + b * x + c * Z[at];
            out[at] = y;
            dot += x * y;
        }
    }
    column_sums<W>(dot, dots);
}

// Y += scale X, and this block's share of the column sums of Y * Y.
template <int W>
KERNEL update(i64 size, const double* X, double* Y, const double* scale, double* squares) {
    const double factor = scale[threadIdx.x % W];
    double square = 0;
    for (i64 at = thread_id(); at < size; at += thread_count()) {
        const double y = Y[at] + factor * X[at];
        Y[at] = y;
        square += y * y;
    }
    column_sums<W>(square, squares);
}
