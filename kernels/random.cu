// Counter-based random numbers, with the bits of gpunet/backends/numpy/random.py.
//
// Like every kernel that decides an edge, this is compiled without fused multiply-adds.

#include "warp.cuh"

__device__ inline u64 mix(u64 z) {
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ull;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBull;
    return z ^ (z >> 31);
}

__device__ inline u64 word(u64 position, u64 first, u64 second) {
    return mix(mix(position * 0x9E3779B97F4A7C15ull + first) + second);
}

KERNEL random_bits(i64 count, i64 start, u64 first, u64 second, u64* out) {
    for (i64 i = thread_id(); i < count; i += thread_count()) out[i] = word(start + i, first, second);
}

KERNEL random_exponential(i64 count, i64 start, u64 first, u64 second, double* out) {
    for (i64 i = thread_id(); i < count; i += thread_count()) {
        const i64 bits = __double_as_longlong((double)(word(start + i, first, second) >> 11 | 1));
        const double mantissa = __longlong_as_double((bits & ((1ll << 52) - 1)) | 1022ll << 52);
        const int exponent = (int)(bits >> 52) - (1022 + 53);
        const double s = (mantissa - 0.7071067811865476) / (mantissa + 0.7071067811865476);
        const double square = s * s;
        double series = 1.0 / 19.0 + square * (1.0 / 21.0);
#pragma unroll
        for (int odd = 17; odd > 0; odd -= 2) series = 1.0 / odd + square * series;
        out[i] = fabs((0.5 - exponent) * 0.6931471805599453 - 2.0 * s * series);
    }
}
