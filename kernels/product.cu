// The block product, fused with the Lanczos recurrence and its dot products: one launch.
//
// Blocks are row-major with W columns, and adjacent lanes hold adjacent columns, so that a
// neighbour's row is one coalesced load. A short row belongs to a team of lanes, and a middling one
// to their whole warp. A long row is cut into segments, a warp to each, which the last block adds
// up. No sum uses an atomic, so runs repeat.

#include "warp.cuh"

constexpr int LONGEST_SHORT_ROW = 64;
constexpr int TERMS_PER_PIECE = 128;  // of one lane's sum, as in contract.py

// The slots of what `list_long_rows` finds, as in long_rows.py. Three for each row follow.
constexpr int COUNT = 0;
constexpr int LONGEST = 1;
constexpr int FIRST_ROW = 2;

template <typename Offset>
KERNEL list_long_rows(i64 n, const Offset* indptr, u64* found) {
    u64 longest = 0;
    for (i64 row = thread_id(); row < n; row += thread_count()) {
        longest = max(longest, (u64)length_of(indptr, row));
        if (length_of(indptr, row) <= SEGMENT) continue;
        u64* listed = found + FIRST_ROW + 3 * atomicAdd(found + COUNT, 1ull);
        listed[0] = row;
        listed[1] = indptr[row];
        listed[2] = indptr[row + 1];
    }
    longest = block_reduce(longest, Maximum());
    if (threadIdx.x == 0) atomicMax(found + LONGEST, longest);
}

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

// out = a AX + b X + c Z, and the column sums of X * out. `out` may be Z. Long row i has the
// segments from first_segment[i] on, and segment s the entries from spans[2s] up to spans[2s + 1].
template <typename Offset, int W, bool WEIGHTED>
KERNEL product(i64 n, const Offset* indptr, const int* indices, const double* data, i64 long_count,
               const i64* long_rows, const i64* first_segment, const i64* spans,
               double* segment_sums, const double* source, const double* X, const double* Z,
               double* out, const double* scales, double* partials, int* ticket, double* dots) {
    constexpr int TEAM = W == 1 ? 4 : W == 4 ? 8 : W;  // lanes to a row, as in product.py
    constexpr int SLOTS = TEAM / W;                    // entries that a team reads at once
    const int column = threadIdx.x % W;
    const int slot = threadIdx.x % TEAM / W;
    const double a = scales[column];
    const double b = scales[W + column];
    const double c = scales[2 * W + column];

    const auto by_warp = [&](i64 begin, i64 end) {
        constexpr int PIECE = TERMS_PER_PIECE * WARP / W;
        double sum = 0;
        for (; begin < end; begin += PIECE) {
            const i64 last = min(begin + PIECE, end);
            sum += gather<W, WEIGHTED>(indices, data, source, begin + lane_id() / W, last, WARP / W);
        }
        return warp_sum<W>(sum);
    };
    const auto store = [&](i64 row, double sum) {  // and give its term of the dot product
        const i64 at = row * W + column;
        const double y = a * sum + b * X[at] + c * Z[at];
        out[at] = y;
        return X[at] * y;
    };

    for (i64 s = warp_id(); s < first_segment[long_count]; s += warp_count()) {
        const double sum = by_warp(spans[2 * s], spans[2 * s + 1]);
        if (lane_id() < W) segment_sums[s * W + column] = sum;
    }

    Total dot;
    for (i64 place = thread_id(); warp_has_work(place, n * TEAM); place += thread_count()) {
        const i64 row = place / TEAM;
        const i64 begin = row < n ? indptr[row] : 0;
        const i64 end = row < n ? indptr[row + 1] : 0;
        const bool is_short = end - begin <= LONGEST_SHORT_ROW;
        const bool is_long = end - begin > SEGMENT;
        double sum = is_short ? gather<W, WEIGHTED>(indices, data, source, begin + slot, end, SLOTS) : 0;
        sum = warp_sum<W, TEAM>(sum);

        unsigned owners = __ballot_sync(ALL_LANES, !is_short && !is_long && lane_id() % TEAM == 0);
        for (; owners; owners &= owners - 1) {
            const i64 middling = (place - lane_id() + __ffs(owners) - 1) / TEAM;
            const double whole = by_warp(indptr[middling], indptr[middling + 1]);
            if (row == middling) sum = whole;
        }
        if (row < n && !is_long && slot == 0) dot.add(store(row, sum));
    }
    leave_partial<W>(dot.value, partials);
    if (!is_last_block(ticket)) return;

    Total long_dot;
    for (i64 i = threadIdx.x / W; i < long_count; i += THREADS / W) {
        Total sum;
        for (i64 s = first_segment[i]; s < first_segment[i + 1]; ++s)
            sum.add(segment_sums[s * W + column]);
        long_dot.add(store(long_rows[i], sum.value));
    }
    const double whole_dot = combine_partials<W>(long_dot.value, partials);
    if (threadIdx.x < W) dots[column] = whole_dot;
}
