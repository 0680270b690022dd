// What every kernel shares: the shape of a block, and sums that are taken in a fixed order.
//
// Every loop that holds a shuffle or a ballot runs equally often in all lanes of a warp. A lane
// that has no node in such a loop holds NO_NODE.

using i64 = long long;
using u64 = unsigned long long;

constexpr int THREADS = 256;  // of every block; launch.py has the same number
constexpr int WARP = 32;
[[maybe_unused]] constexpr unsigned ALL_LANES = 0xffffffffu;
[[maybe_unused]] constexpr int NO_NODE = -1;

#define KERNEL __global__ void __launch_bounds__(THREADS, 2)  // up to 128 registers

__device__ inline i64 thread_id() { return (i64)blockIdx.x * THREADS + threadIdx.x; }
__device__ inline i64 thread_count() { return (i64)gridDim.x * THREADS; }
__device__ inline i64 warp_id() { return thread_id() / WARP; }
__device__ inline i64 warp_count() { return thread_count() / WARP; }
__device__ inline int lane_id() { return threadIdx.x % WARP; }

// Whether the first lane of this warp is before the end, where the lanes hold adjacent places.
__device__ inline bool warp_has_work(i64 place, i64 end) { return place - lane_id() < end; }

// How many of the lanes in `mask` come before this one.
__device__ inline int rank_in(unsigned mask) { return __popc(mask & ((1u << lane_id()) - 1)); }

// The sum over those lanes of a team that lie a multiple of STRIDE apart. Each of them gets it.
template <int STRIDE = 1, int TEAM = WARP, typename T>
__device__ inline T warp_sum(T x) {
#pragma unroll
    for (int apart = TEAM / 2; apart >= STRIDE; apart /= 2)
        x += __shfl_xor_sync(ALL_LANES, x, apart);
    return x;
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
        const i64 middle = (low + high) / 2;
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

template <typename Offset>
__device__ inline i64 length_of(const Offset* indptr, int row) {
    return indptr[row + 1] - indptr[row];
}

struct Plus {
    template <typename T>
    __device__ T operator()(T a, T b) const { return a + b; }
};

template <typename T, typename Combine>
__device__ inline T warp_reduce(T x, Combine combine) {
#pragma unroll
    for (int apart = WARP / 2; apart; apart /= 2)
        x = combine(x, __shfl_xor_sync(ALL_LANES, x, apart));
    return x;
}

// Combines term(row, entry) over each lane's row, in a fixed order. A lane walks a short row by
// itself; the whole warp takes each long one in turn, with coalesced loads.
template <typename T, typename Offset, typename Combine, typename Term>
__device__ inline T reduce_row(int row, const Offset* indptr, Combine combine, Term term) {
    const i64 begin = row == NO_NODE ? 0 : indptr[row];
    const i64 end = row == NO_NODE ? 0 : indptr[row + 1];
    const bool is_long = end - begin > WARP;
    T result = 0;
    for (i64 at = begin; !is_long && at < end; ++at) result = combine(result, term(row, at));

    for (unsigned owners = __ballot_sync(ALL_LANES, is_long); owners; owners &= owners - 1) {
        const int owner = __ffs(owners) - 1;
        const int long_row = __shfl_sync(ALL_LANES, row, owner);
        T part = 0;
        for (i64 at = indptr[long_row] + lane_id(); at < indptr[long_row + 1]; at += WARP)
            part = combine(part, term(long_row, at));
        part = warp_reduce(part, combine);
        if (lane_id() == owner) result = part;
    }
    return result;
}

// Calls visit(row, entry) over each lane's row, with the same balance.
template <typename Offset, typename Visit>
__device__ inline void visit_row(int row, const Offset* indptr, Visit visit) {
    reduce_row<int>(row, indptr, Plus(), [&](int visited, i64 at) {
        visit(visited, at);
        return 0;
    });
}
