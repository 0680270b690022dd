// What every kernel shares: the shape of a block, and sums that are taken in a fixed order.
//
// Every loop that holds a shuffle or a ballot runs equally often in all lanes of a warp. A lane
// that has no node in such a loop holds NO_NODE.

using i64 = long long;
using u64 = unsigned long long;

// launch.py has the same numbers.
constexpr int THREADS = 256;  // of every block
constexpr int WARP = 32;
[[maybe_unused]] constexpr int SEGMENT = 1024;  // entries; a longer row is shared among warps

[[maybe_unused]] constexpr int WARPS = THREADS / WARP;
[[maybe_unused]] constexpr unsigned ALL_LANES = 0xffffffffu;
[[maybe_unused]] constexpr int NO_NODE = -1;

// A kernel that waits on memory is compiled so that more blocks fit a multiprocessor. Turing holds
// only four in any case.
#if __CUDA_ARCH__ == 750
#define KERNEL_FITTING(blocks) __global__ void __launch_bounds__(THREADS, (blocks) < 4 ? (blocks) : 4)
#else
#define KERNEL_FITTING(blocks) __global__ void __launch_bounds__(THREADS, (blocks))
#endif
#define KERNEL KERNEL_FITTING(2)  // up to 128 registers

__device__ inline i64 thread_id() { return (i64)blockIdx.x * THREADS + threadIdx.x; }
__device__ inline i64 thread_count() { return (i64)gridDim.x * THREADS; }
__device__ inline i64 warp_id() { return thread_id() / WARP; }
__device__ inline i64 warp_count() { return thread_count() / WARP; }
__device__ inline int lane_id() { return threadIdx.x % WARP; }

__device__ inline double not_a_number() { return __longlong_as_double(-1); }
__device__ inline double infinity() { return __longlong_as_double(0x7FFll << 52); }

// Whether the first lane of this warp is before the end, where the lanes hold adjacent places.
__device__ inline bool warp_has_work(i64 place, i64 end) { return place - lane_id() < end; }

// How many of the lanes in `mask` come before this one.
__device__ inline int rank_in(unsigned mask) { return __popc(mask & ((1u << lane_id()) - 1)); }

// A thread's own sum of any number of terms, by Kahan's compensation: it errs by two roundings.
// Bounds rest on that, as MAX_ROUNDINGS in contract.py says.
struct Total {
    double value = 0;
    double excess = 0;  // by which rounding has left the value too large

    __device__ void add(double term) {
        const double corrected = term - excess;
        const double sum = value + corrected;
        excess = fabs(sum) < infinity() ? (sum - value) - corrected : 0;
        value = sum;
    }
};

struct Plus {
    template <typename T>
    __device__ T operator()(T a, T b) const { return a + b; }
};

// As NumPy's, these two keep a NaN.
struct Maximum {
    template <typename T>
    __device__ T operator()(T a, T b) const { return a > b || a != a ? a : b; }
};

struct Minimum {
    template <typename T>
    __device__ T operator()(T a, T b) const { return a < b || a != a ? a : b; }
};

// Combines those lanes of a team that lie a multiple of STRIDE apart. Each of them gets the result.
template <int STRIDE = 1, int TEAM = WARP, typename T, typename Combine>
__device__ inline T warp_reduce(T x, Combine combine) {
#pragma unroll
    for (int apart = TEAM / 2; apart >= STRIDE; apart /= 2)
        x = combine(x, __shfl_xor_sync(ALL_LANES, x, apart));
    return x;
}

template <int STRIDE = 1, int TEAM = WARP, typename T>
__device__ inline T warp_sum(T x) {
    return warp_reduce<STRIDE, TEAM>(x, Plus());
}

// The sum over this lane and those before it.
template <typename T>
__device__ inline T warp_scan(T x) {
#pragma unroll
    for (int apart = 1; apart < WARP; apart *= 2) {
        const T before = __shfl_up_sync(ALL_LANES, x, apart);
        if (lane_id() >= apart) x += before;
    }
    return x;
}

// Thread t holds a term of column t % W, and gets that column's result over the block.
template <int W = 1, typename T, typename Combine>
__device__ inline T block_reduce(T x, Combine combine) {
    __shared__ T of_warp[WARPS][W];
    x = warp_reduce<W>(x, combine);
    __syncthreads();
    if (lane_id() < W) of_warp[threadIdx.x / WARP][lane_id()] = x;
    __syncthreads();
    x = of_warp[0][threadIdx.x % W];
    for (int warp = 1; warp < WARPS; ++warp) x = combine(x, of_warp[warp][threadIdx.x % W]);
    return x;
}

// The sum over this thread and those before it in the block. `total` gets that over all.
template <typename T>
__device__ inline T block_scan(T x, T& total) {
    __shared__ T of_warp[WARPS];
    x = warp_scan(x);
    __syncthreads();
    if (lane_id() == WARP - 1) of_warp[threadIdx.x / WARP] = x;
    __syncthreads();
    total = 0;
    for (int warp = 0; warp < WARPS; ++warp) {
        if (warp == threadIdx.x / WARP) x += total;
        total += of_warp[warp];
    }
    return x;
}

// True in the block that gets here last, which then sees all that the others have written. So a
// kernel can finish its own sums, with no second launch. The ticket is 0 before and afterwards.
__device__ inline bool is_last_block(int* ticket) {
    __shared__ bool is_last;
    __threadfence();
    __syncthreads();
    if (threadIdx.x == 0) {
        is_last = atomicAdd(ticket, 1) == gridDim.x - 1;
        if (is_last) *ticket = 0;
    }
    __syncthreads();
    if (is_last) __threadfence();
    return is_last;
}

// The two halves of a reduction over the grid: every block leaves its row of W partial results, and
// the last block combines those. The order is fixed, whichever block that is.
template <int W = 1, typename Combine = Plus>
__device__ inline void leave_partial(double term, double* partials, Combine combine = Combine()) {
    term = block_reduce<W>(term, combine);
    if (threadIdx.x < W) partials[(i64)blockIdx.x * W + threadIdx.x] = term;
}

template <int W = 1, typename Combine = Plus>
__device__ inline double combine_partials(double first, const double* partials,
                                          Combine combine = Combine()) {
    for (int at = threadIdx.x; at < gridDim.x * W; at += THREADS)
        first = combine(first, partials[at]);
    return block_reduce<W>(first, combine);
}

// The first place in sorted[low, high) whose value is at least `wanted`, or else `high`.
template <typename T>
__device__ inline i64 first_at_least(const T* sorted, i64 low, i64 high, i64 wanted) {
    while (low < high) {
        const i64 middle = (low + high) / 2;
        if (sorted[middle] < wanted) low = middle + 1;
        else high = middle;
    }
    return low;
}

// The row that holds an entry. One thread for each entry balances any degrees.
template <typename Offset>
__device__ inline i64 row_of(const Offset* indptr, i64 rows, i64 entry) {
    return first_at_least(indptr, 1, rows, entry + 1) - 1;
}

template <typename Offset>
__device__ inline i64 length_of(const Offset* indptr, i64 row) {
    return indptr[row + 1] - indptr[row];
}

// Calls visit(row, entry) for each entry. A warp takes a run of them, in which a lane finds its
// next row by a few doubling steps from its last, where `row_of` would search them all.
template <typename Offset, typename Visit>
__device__ inline void for_each_entry(const Offset* indptr, i64 rows, Visit visit) {
    const i64 entries = indptr[rows];
    const i64 run = WARP * min((entries + thread_count() - 1) / thread_count(), (i64)WARP);
    for (i64 first = warp_id() * run; first < entries; first += warp_count() * run) {
        const i64 end = min(first + run, entries);
        i64 at = first + lane_id();
        for (i64 row = at < end ? row_of(indptr, rows, at) : 0; at < end; at += WARP) {
            i64 step = 1;
            for (; row + step < rows && indptr[row + step] <= at; step *= 2) row += step;
            row = first_at_least(indptr, row + 1, min(row + step, rows), at + 1) - 1;
            visit((int)row, at);
        }
    }
}
