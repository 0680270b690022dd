// What every kernel shares: the shape of a block, and sums that are taken in a fixed order.
//
// Every loop that holds a shuffle or a ballot runs equally often in all lanes of a warp.

using i64 = long long;
using u64 = unsigned long long;

constexpr int THREADS = 256;  // of every block; launch.py has the same number
constexpr int WARP = 32;
[[maybe_unused]] constexpr unsigned ALL = 0xffffffffu;

#define KERNEL __global__ void __launch_bounds__(THREADS, 2)  // up to 128 registers

__device__ inline i64 thread_id() { return (i64)blockIdx.x * THREADS + threadIdx.x; }
__device__ inline i64 thread_count() { return (i64)gridDim.x * THREADS; }
__device__ inline i64 warp_id() { return thread_id() / WARP; }
__device__ inline i64 warp_count() { return thread_count() / WARP; }
__device__ inline int lane_id() { return threadIdx.x % WARP; }

// How many of the lanes in `mask` come before this one.
__device__ inline int rank_in(unsigned mask) { return __popc(mask & ((1u << lane_id()) - 1)); }

// The sum over those lanes of a team that lie a multiple of STRIDE apart. Each of them gets it.
template <int STRIDE = 1, int TEAM = WARP, typename T>
__device__ inline T warp_sum(T x) {
#pragma unroll
    for (int apart = TEAM / 2; apart >= STRIDE; apart /= 2) x += __shfl_xor_sync(ALL, x, apart);
    return x;
}

// The sum over this lane and those before it.
template <typename T>
__device__ inline T warp_scan(T x) {
#pragma unroll
    for (int apart = 1; apart < WARP; apart *= 2) {
        T before = __shfl_up_sync(ALL, x, apart);
        if (lane_id() >= apart) x += before;
    }
    return x;
}

// Thread t holds a term of column t % W. The block's W sums go to its own row of `sums`.
template <int W>
__device__ inline void column_sums(double term, double* sums) {
    __shared__ double of_warp[THREADS / WARP][W];
    term = warp_sum<W>(term);
    if (lane_id() < W) of_warp[threadIdx.x / WARP][lane_id()] = term;
    __syncthreads();
    if (threadIdx.x < W) {
        double total = 0;
        for (int warp = 0; warp < THREADS / WARP; ++warp) total += of_warp[warp][threadIdx.x];
        sums[(i64)blockIdx.x * W + threadIdx.x] = total;
    }
}

// The first place in sorted[low, high) whose value is at least `wanted`, or else `high`.
template <typename T>
__device__ inline i64 first_at_least(const T* sorted, i64 low, i64 high, i64 wanted) {
    while (low < high) {
        i64 middle = (low + high) / 2;
        if (sorted[middle] < wanted) low = middle + 1;
        else high = middle;
    }
    return low;
}

// The row that holds an entry. One thread for each entry balances any degrees.
template <typename Offset>
__device__ inline int row_of(const Offset* indptr, i64 rows, i64 entry) {
    return first_at_least(indptr, 1, rows, entry + 1) - 1;
}

struct Plus {
    template <typename T>
    __device__ T operator()(T a, T b) const { return a + b; }
};

template <typename T, typename Combine>
__device__ inline T warp_reduce(T x, Combine combine) {
#pragma unroll
    for (int apart = WARP / 2; apart; apart /= 2) x = combine(x, __shfl_xor_sync(ALL, x, apart));
    return x;
}

// Combines term(row, entry) over each lane's row, in a fixed order. Idle lanes pass -1. A lane
// walks a short row by itself; the whole warp takes each long one in turn, with coalesced loads.
template <typename T, typename Offset, typename Combine, typename Term>
__device__ inline T over_row(int row, const Offset* indptr, Combine combine, Term term) {
    const i64 begin = row < 0 ? 0 : indptr[row], end = row < 0 ? 0 : indptr[row + 1];
    const bool is_long = end - begin > WARP;
    T mine = 0;
    for (i64 at = begin; !is_long && at < end; ++at) mine = combine(mine, term(row, at));
    for (unsigned left = __ballot_sync(ALL, is_long); left; left &= left - 1) {
        const int owner = __ffs(left) - 1, shared = __shfl_sync(ALL, row, owner);
        T part = 0;
        for (i64 at = indptr[shared] + lane_id(); at < indptr[shared + 1]; at += WARP)
            part = combine(part, term(shared, at));
        part = warp_reduce(part, combine);
        if (lane_id() == owner) mine = part;
    }
    return mine;
}
