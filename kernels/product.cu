// The block product, fused with the Lanczos recurrence and its dot products.
//
// Blocks are row-major with W columns, and adjacent lanes hold adjacent columns, so that a
// neighbour's row is one coalesced load. A short row belongs to a team of lanes, and a middling one
// to their whole warp. A long row is cut into segments, a warp to each, in a launch of their own. It
// then counts as a middling row of their sums. No sum uses an atomic, so runs repeat.

#include "warp.cuh"

constexpr int LONGEST_SHORT_ROW = 64;
constexpr int LONGEST_MIDDLING_ROW = 2048;  // as in long_rows.py
constexpr int TERMS_PER_PIECE = 128;  // of one lane's sum, as in contract.py

// Gathers wait on memory. On an H200, a multiprocessor that is full of blocks gains more than the
// spilled registers lose. Other architectures are not measured, and get a number that spills none.
template <int W>
#if __CUDA_ARCH__ == 900
constexpr int BLOCKS = W == 1 ? 6 : 8;
#else
constexpr int BLOCKS = 4;
#endif

// The slots of what `list_long_rows` finds, as in long_rows.py. Three for each row follow.
constexpr int COUNT = 0;
constexpr int LONGEST = 1;
constexpr int FIRST_ROW = 2;

template <typename Offset>
KERNEL list_long_rows(i64 n, const Offset* indptr, u64* found) {
    u64 longest = 0;
    for (i64 row = thread_id(); row < n; row += thread_count()) {
        longest = max(longest, (u64)length_of(indptr, row));
        if (length_of(indptr, row) <= LONGEST_MIDDLING_ROW) continue;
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

// The same over all lanes of the warp.
template <int W, bool WEIGHTED>
__device__ inline double gather_by_warp(const int* indices, const double* data, const double* X,
                                        i64 begin, i64 end) {
    constexpr int PIECE = TERMS_PER_PIECE * WARP / W;
    double sum = 0;
    for (; begin < end; begin += PIECE) {
        const i64 last = min(begin + PIECE, end);
        sum += gather<W, WEIGHTED>(indices, data, X, begin + lane_id() / W, last, WARP / W);
    }
    return warp_sum<W>(sum);
}

// Segment s has the entries from spans[2s] up to spans[2s + 1].
template <int W, bool WEIGHTED>
KERNEL_FITTING(BLOCKS<W>) sum_segments(i64 count, const i64* spans, const int* indices,
                                       const double* data, const double* X, double* sums) {
    for (i64 s = warp_id(); s < count; s += warp_count()) {
        const i64* span = spans + 2 * s;
        const double sum = gather_by_warp<W, WEIGHTED>(indices, data, X, span[0], span[1]);
        if (lane_id() < W) sums[s * W + lane_id()] = sum;
    }
}

// out = a A source + b X + c Z, and the column sums of X * out. `out` may be Z. Long row i has the
// segments from first_segment[i] on.
template <typename Offset, int W, bool WEIGHTED>
KERNEL_FITTING(BLOCKS<W>) product(i64 n, const Offset* indptr, const int* indices,
                                  const double* data, i64 long_count, const i64* long_rows,
                                  const i64* first_segment, const double* segment_sums,
                                  const double* source, const double* X, const double* Z,
                                  double* out, const double* scales, double* partials,
                                  int* ticket, double* dots) {
    constexpr int TEAM = W == 1 ? 2 : W;  // lanes to a row, as in product.py
    constexpr int SLOTS = TEAM / W;       // entries that a team reads at once
    const int column = threadIdx.x % W;
    const int slot = threadIdx.x % TEAM / W;

    const auto by_warp = [&](int row) {
        if (length_of(indptr, row) <= LONGEST_MIDDLING_ROW)
            return gather_by_warp<W, WEIGHTED>(indices, data, source, indptr[row], indptr[row + 1]);
        const i64* segments = first_segment + first_at_least(long_rows, 0, long_count, row);
        Total sum;
        for (i64 s = segments[0] + lane_id() / W; s < segments[1]; s += WARP / W)
            sum.add(segment_sums[s * W + column]);
        return warp_sum<W>(sum.value);
    };

    Total dot;
    for (i64 place = thread_id(); warp_has_work(place, n * TEAM); place += thread_count()) {
        const int row = min(place / TEAM, n);
        const Offset begin = indptr[row];
        const Offset end = row < n ? indptr[row + 1] : begin;
        const bool is_short = end - begin <= LONGEST_SHORT_ROW;
        const Offset team_end = is_short ? end : 0;
        double sum = gather<W, WEIGHTED>(indices, data, source, begin + slot, team_end, SLOTS);
        sum = warp_sum<W, TEAM>(sum);

        unsigned owners = __ballot_sync(ALL_LANES, !is_short && lane_id() % TEAM == 0);
        for (; owners; owners &= owners - 1) {
            const int shared_row = __shfl_sync(ALL_LANES, row, __ffs(owners) - 1);
            const double whole = by_warp(shared_row);
            if (row == shared_row) sum = whole;
        }
        if (row == n || slot != 0) continue;
        const i64 at = (i64)row * W + column;
        const double x = X[at];
        const double* scale = scales + column;
        const double y = scale[0] * sum + scale[W] * x + scale[2 * W] * Z[at];
        out[at] = y;
        dot.add(x * y);
    }
    leave_partial<W>(dot.value, partials);
    if (!is_last_block(ticket)) return;
    const double whole_dot = combine_partials<W>(0, partials);
    if (threadIdx.x < W) dots[column] = whole_dot;
}
