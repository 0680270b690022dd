// Recurrences on many small tridiagonal matrices, a thread to each: one launch, and not one for
// each step. A matrix is a column of each array, so that adjacent threads read adjacent numbers.

#include "warp.cuh"

// d_k = d_k - squares_{k-1} / d_{k-1}, in place, and NaN from any d_k <= 0 on.
KERNEL pivots(i64 size, i64 count, const double* squares, double* d) {
    const double not_a_number = __longlong_as_double(0x7FF8000000000000ll);
    for (i64 column = thread_id(); column < count; column += thread_count()) {
        for (i64 at = column; at < size * count; at += count) {
            const double pivot = at < count ? d[at] : d[at] - squares[at - count] / d[at - count];
            d[at] = pivot > 0 ? pivot : not_a_number;
        }
    }
}

// The first column of the Taylor polynomial of exp(T), for the diagonal a and the off-diagonal b.
// x starts at zero, and Horner's rule repeats x = e_1 + T x / k.
KERNEL exponential_series(i64 size, i64 count, i64 degree, const double* a, const double* b,
                          double* x) {
    for (i64 column = thread_id(); column < count; column += thread_count()) {
        for (i64 k = degree + 1; k > 0; --k) {
            const double inverse = 1.0 / k;
            double from_above = 0;
            for (i64 at = column; at < size * count; at += count) {
                double y = from_above + a[at] * x[at];
                if (at + count < size * count) {
                    y += b[at] * x[at + count];
                    from_above = b[at] * x[at];
                }
                x[at] = y * inverse;
            }
            x[column] += 1;
        }
    }
}
