// CUDA's built-ins for g++, so that the product's .cu files run on the host. See fibers.cpp.

#define __global__
#define __device__
#define __launch_bounds__(...)
#define __shared__ static  // blocks run one after another

struct Index { unsigned x; };
extern Index threadIdx, blockIdx, gridDim, blockDim;

// Waits for the whole warp, and returns the word that each lane brought.
const unsigned long long* meet_warp(unsigned mask, unsigned long long word, int line);
void meet_block(int line);
extern "C" const char* run_fibers(void (*thread)(void**), void** arguments, unsigned blocks,
                                unsigned threads);

#define HERE int line = __builtin_LINE()

inline void __syncthreads(HERE) { meet_block(line); }
inline void __threadfence() {}
inline void __syncwarp(unsigned mask = ~0u, HERE) { meet_warp(mask, 0, line); }

template <typename To, typename From> To same_bits(From from) {
    To to = 0;
    __builtin_memcpy(&to, &from, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
    return to;
}
template <typename T> T __shfl_sync(unsigned mask, T x, int lane, HERE) {
    return same_bits<T>(meet_warp(mask, same_bits<unsigned long long>(x), line)[lane & 31]);
}
template <typename T> T __shfl_xor_sync(unsigned mask, T x, int flip, HERE) {
    return __shfl_sync(mask, x, (threadIdx.x & 31) ^ flip, line);
}
template <typename T> T __shfl_up_sync(unsigned mask, T x, int by, HERE) {
    const int lane = threadIdx.x & 31;
    return __shfl_sync(mask, x, lane < by ? lane : lane - by, line);
}
inline unsigned lanes_with(const unsigned long long* words, unsigned long long word) {
    unsigned lanes = 0;
    for (int lane = 0; lane < 32; ++lane) lanes |= unsigned(words[lane] == word) << lane;
    return lanes;
}
inline unsigned __ballot_sync(unsigned mask, bool vote, HERE) {
    return lanes_with(meet_warp(mask, vote, line), 1);
}
inline bool __any_sync(unsigned mask, bool vote, HERE) { return __ballot_sync(mask, vote, line); }
inline unsigned __match_any_sync(unsigned mask, int x, HERE) {
    return lanes_with(meet_warp(mask, (unsigned)x, line), (unsigned)x);
}

// Only the types that CUDA has: there is no atomicAdd on long long.
#define ATOMIC(name, T, result) \
    inline T name(T* at, T x) { T old = *at; *at = result; return old; }
#define ATOMICS(T) \
    ATOMIC(atomicAdd, T, old + x) ATOMIC(atomicSub, T, old - x) ATOMIC(atomicExch, T, x) \
    ATOMIC(atomicOr, T, old | x) ATOMIC(atomicMin, T, old < x ? old : x) \
    ATOMIC(atomicMax, T, old > x ? old : x) \
    inline T atomicCAS(T* at, T expected, T x) { T old = *at; if (old == expected) *at = x; return old; }
ATOMICS(int)
ATOMICS(unsigned)
ATOMICS(unsigned long long)

template <typename T> T min(T a, T b) { return a < b ? a : b; }
template <typename T> T max(T a, T b) { return a > b ? a : b; }
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
inline int __ffs(unsigned x) { return __builtin_ffs(x); }
inline int __ffsll(unsigned long long x) { return __builtin_ffsll(x); }
inline double sqrt(double x) { return __builtin_sqrt(x); }
inline double exp(double x) { return __builtin_exp(x); }
inline double log(double x) { return __builtin_log(x); }
inline double fmin(double x, double y) { return __builtin_fmin(x, y); }
inline double fmax(double x, double y) { return __builtin_fmax(x, y); }
inline double fabs(double x) { return __builtin_fabs(x); }
inline double pow(double x, double y) { return __builtin_pow(x, y); }
inline long long __double_as_longlong(double x) { return same_bits<long long>(x); }
inline double __longlong_as_double(long long x) { return same_bits<double>(x); }

// Calls a kernel from an array of its arguments' addresses.
template <auto kernel> struct Entry;
template <typename... P, void (*kernel)(P...)> struct Entry<kernel> {
    template <int... I> struct Places {
        static void call(void** arguments) { kernel(*(P*)arguments[I]...); }
    };
    static void thread(void** arguments) {
        Places<__integer_pack(int(sizeof...(P)))...>::call(arguments);
    }
};

#define EXPORT(number, ...) \
    extern "C" const char* launch_##number(void** arguments, unsigned blocks, unsigned threads) { \
        return run_fibers(Entry<__VA_ARGS__>::thread, arguments, blocks, threads); \
    }
