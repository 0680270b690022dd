// Counter-based random numbers, with the bits of gpunet/backends/numpy/random.py.
//
// Like every kernel that decides an edge, this is compiled without fused multiply-adds.

#include "warp.cuh"

constexpr u64 GOLDEN_GAMMA = 0x9E3779B97F4A7C15ull;
constexpr double ROOT_OF_HALF = 0.7071067811865476;
constexpr double LOG_2 = 0.6931471805599453;

// A double stores 52 bits of fraction, under an exponent that is 1022 for a value in [1/2, 1).
constexpr int MANTISSA_BITS = 53;
constexpr int FRACTION_BITS = 52;
constexpr i64 FRACTION_MASK = (1ll << FRACTION_BITS) - 1;
constexpr i64 EXPONENT_OF_HALF = 1022;

// The finaliser of SplitMix64.
__device__ inline u64 mix(u64 z) {
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ull;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBull;
    return z ^ (z >> 31);
}

__device__ inline u64 word(u64 position, u64 first_half, u64 second_half) {
    return mix(mix(position * GOLDEN_GAMMA + first_half) + second_half);
}

// -log(mantissa 2^exponent), from log(mantissa / sqrt(1/2)) = 2s (1 + s^2/3 + ... + s^20/21).
__device__ inline double minus_log(double mantissa, int exponent) {
    const double s = (mantissa - ROOT_OF_HALF) / (mantissa + ROOT_OF_HALF);
    const double square = s * s;
    double series = 1.0 / 19.0 + square * (1.0 / 21.0);
#pragma unroll
    for (int odd = 17; odd > 0; odd -= 2) series = 1.0 / odd + square * series;
    return fabs((0.5 - exponent) * LOG_2 - 2.0 * s * series);
}

KERNEL random_bits(i64 count, i64 start, u64 first_half, u64 second_half, u64* out) {
    for (i64 i = thread_id(); i < count; i += thread_count())
        out[i] = word(start + i, first_half, second_half);
}

KERNEL random_exponential(i64 count, i64 start, u64 first_half, u64 second_half, double* out) {
    for (i64 i = thread_id(); i < count; i += thread_count()) {
        const u64 odd = word(start + i, first_half, second_half) >> (64 - MANTISSA_BITS) | 1;
        const i64 bits = __double_as_longlong((double)odd);
        const i64 mantissa_bits = (bits & FRACTION_MASK) | EXPONENT_OF_HALF << FRACTION_BITS;
        const int exponent = (bits >> FRACTION_BITS) - (EXPONENT_OF_HALF + MANTISSA_BITS);
        out[i] = minus_log(__longlong_as_double(mantissa_bits), exponent);
    }
}
