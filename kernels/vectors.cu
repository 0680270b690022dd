// The vector operations of a Lanczos step, on row-major blocks of W columns. Thread t keeps to
// column t % W. Each kernel finishes its own sums, so scalars never leave the device.

#include "warp.cuh"

constexpr int ROWS_AT_ONCE = 4;  // of Q, for each pass over Y

// Y += factor X. Returns this thread's share of the sum of squares of Y.
__device__ inline double add_multiple(i64 size, const double* X, double* Y, double factor) {
    Total squares;
    for (i64 at = thread_id(); at < size; at += thread_count()) {
        const double y = Y[at] + factor * X[at];
        Y[at] = y;
        squares.add(y * y);
    }
    return squares.value;
}

// Leaves this block's share of QY, for the `count` rows of Q.
template <int W>
__device__ inline void leave_overlaps(i64 n, i64 count, const double* Q, const double* Y,
                                      double* partials) {
    for (i64 first = 0; first < count; first += ROWS_AT_ONCE) {
        Total sums[ROWS_AT_ONCE];
        for (i64 at = thread_id(); at < n * W; at += thread_count()) {
#pragma unroll
            for (int i = 0; i < ROWS_AT_ONCE; ++i)
                if (first + i < count) sums[i].add(Q[(first + i) * n + at / W] * Y[at]);
        }
#pragma unroll
        for (int i = 0; i < ROWS_AT_ONCE; ++i)
            if (first + i < count)
                leave_partial<W>(sums[i].value, partials + (first + i) * gridDim.x * W);
    }
}

// Adds up so many rows of partial sums.
template <int W>
__device__ inline void finish_sums(i64 count, const double* partials, double* sums) {
    for (i64 row = 0; row < count; ++row) {
        const double sum = combine_partials<W>(0, partials + row * gridDim.x * W);
        if (threadIdx.x < W) sums[row * W + threadIdx.x] = sum;
    }
}

// Y -= Q^T overlaps. Returns this thread's share of the sum of squares of Y.
template <int W>
__device__ inline double remove_overlaps(i64 n, i64 count, const double* Q, const double* overlaps,
                                         double* Y) {
    Total squares;
    for (i64 at = thread_id(); at < n * W; at += thread_count()) {
        double y = Y[at];
        for (i64 row = 0; row < count; ++row)
            y -= Q[row * n + at / W] * overlaps[row * W + threadIdx.x % W];
        Y[at] = y;
        squares.add(y * y);
    }
    return squares.value;
}

// Stores beta, and the scales of the next product: (1 / beta, 0, -beta / the last beta).
template <int W>
__device__ inline void end_step(double squares, double* partials, int* ticket, double least_norm,
                                double* scales, double* beta) {
    leave_partial<W>(squares, partials);
    if (!is_last_block(ticket)) return;
    const double norm = sqrt(combine_partials<W>(0, partials));
    if (threadIdx.x >= W) return;
    beta[threadIdx.x] = norm;
    scales[2 * W + threadIdx.x] = -norm * scales[threadIdx.x];
    scales[threadIdx.x] = norm > least_norm ? 1 / norm : 0;
}

template <int W>
KERNEL update(i64 n, const double* X, double* Y, const double* scale, double* partials, int* ticket,
              double* squares) {
    leave_partial<W>(add_multiple(n * W, X, Y, scale[threadIdx.x % W]), partials);
    if (is_last_block(ticket)) finish_sums<W>(1, partials, squares);
}

template <int W>
KERNEL find_overlaps(i64 n, i64 count, const double* Q, const double* Y, double* partials,
                     int* ticket, double* overlaps) {
    leave_overlaps<W>(n, count, Q, Y, partials);
    if (is_last_block(ticket)) finish_sums<W>(count, partials, overlaps);
}

template <int W>
KERNEL deflate(i64 n, i64 count, const double* Q, const double* overlaps, double* Y) {
    remove_overlaps<W>(n, count, Q, overlaps, Y);
}

// Y -= alpha v, where v is V over its norm, and `dots` are those of V with Y. Without LOCKED rows
// in Q, that ends the step. `coefficients` has a row for alpha and one for beta.
template <int W, bool LOCKED>
KERNEL_FITTING(LOCKED ? 3 : 6)
orthogonalise(i64 n, const double* V, double* Y, const double* dots, i64 count, const double* Q,
              double* overlaps, double* partials, int* ticket, double least_norm, double* scales,
              double* coefficients) {
    const double inverse_norm = scales[threadIdx.x % W];
    const double alpha = dots[threadIdx.x % W] * inverse_norm;
    if (thread_id() < W) coefficients[threadIdx.x] = alpha;
    const double squares = add_multiple(n * W, V, Y, -alpha * inverse_norm);
    if constexpr (LOCKED) {
        leave_overlaps<W>(n, count, Q, Y, partials);
        if (is_last_block(ticket)) finish_sums<W>(count, partials, overlaps);
    } else {
        end_step<W>(squares, partials, ticket, least_norm, scales, coefficients + W);
    }
}

template <int W>
KERNEL_FITTING(4)
deflate_step(i64 n, double* Y, i64 count, const double* Q, const double* overlaps, double* partials,
             int* ticket, double least_norm, double* scales, double* coefficients) {
    const double squares = remove_overlaps<W>(n, count, Q, overlaps, Y);
    end_step<W>(squares, partials, ticket, least_norm, scales, coefficients + W);
}

// out = C Q, where C has `rows` rows, and Q `count`.
KERNEL combine(i64 n, i64 rows, i64 count, const double* C, const double* Q, double* out) {
    for (i64 at = thread_id(); at < n; at += thread_count()) {
        for (i64 first = 0; first < rows; first += ROWS_AT_ONCE) {
            double sums[ROWS_AT_ONCE] = {};
            for (i64 k = 0; k < count; ++k) {
#pragma unroll
                for (int i = 0; i < ROWS_AT_ONCE; ++i)
                    if (first + i < rows) sums[i] += C[(first + i) * count + k] * Q[k * n + at];
            }
#pragma unroll
            for (int i = 0; i < ROWS_AT_ONCE; ++i)
                if (first + i < rows) out[(first + i) * n + at] = sums[i];
        }
    }
}
