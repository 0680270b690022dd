// Choosing among the values of an array: those that a mask marks, and the largest.
//
// Counts are 64-bit, and no temporary has the length of the array.

#include "warp.cuh"

// Each block has one run of the array, so that the order is kept.
__device__ inline i64 start_of_run(i64 size, i64 block) {
    return min((size + gridDim.x - 1) / gridDim.x * block, size);
}

// starts[b] counts the marks before block b's run. It has one more, for all of them.
KERNEL count_marked(i64 size, const bool* mask, int* ticket, i64* starts) {
    i64 count = 0;
    const i64 end = start_of_run(size, blockIdx.x + 1);
    for (i64 at = start_of_run(size, blockIdx.x) + threadIdx.x; at < end; at += THREADS)
        count += mask[at];
    count = block_reduce(count, Plus());
    if (threadIdx.x == 0) starts[blockIdx.x] = count;
    if (!is_last_block(ticket)) return;

    i64 before = 0;
    for (int first = 0; first <= gridDim.x; first += THREADS) {
        const int block = first + threadIdx.x;
        const i64 own = block < gridDim.x ? starts[block] : 0;
        i64 total;
        const i64 through = block_scan(own, total);
        if (block <= gridDim.x) starts[block] = before + through - own;
        before += total;
    }
}

template <typename T>
KERNEL copy_marked(i64 size, const bool* mask, const i64* starts, const T* values, T* out) {
    i64 place = starts[blockIdx.x];
    const i64 end = start_of_run(size, blockIdx.x + 1);
    for (i64 first = start_of_run(size, blockIdx.x); place < starts[blockIdx.x + 1]; first += THREADS) {
        const i64 at = first + threadIdx.x;
        const int is_marked = at < end && mask[at];
        int total;
        const int through = block_scan(is_marked, total);
        if (is_marked) out[place + through - 1] = values[at];
        place += total;
    }
}

// Value i fills `out` from offsets[i] up to offsets[i + 1].
template <typename T>
KERNEL repeat(i64 count, const i64* offsets, const T* values, T* out) {
    for_each_entry(offsets, count, [&](int i, i64 at) { out[at] = values[i]; });
}

constexpr int DIGIT_BITS = 11;  // as in select.py
constexpr int DIGITS = 1 << DIGIT_BITS;
constexpr u64 SIGN = 1ull << 63;

// A key that falls as the number rises. As in NumPy's sort, NaN is the largest.
__device__ inline u64 key_of(double x) {
    const u64 bits = __double_as_longlong(x);
    return x != x ? 0 : bits & SIGN ? bits : ~bits & ~SIGN;
}

// Radix selection: each launch settles the digit at `shift` of the kth least key. `found` holds the
// digits so far, and how many keys lie below them. It and `counts` start as zeros.
KERNEL select_digit(i64 size, const double* values, i64 k, i64 shift, u64* counts, int* ticket,
                    u64* found, double* kth_largest) {
    __shared__ int in_block[DIGITS];
    const u64 prefix = found[0];
    const u64 rank = k - found[1];
    for (int digit = threadIdx.x; digit < DIGITS; digit += THREADS) in_block[digit] = 0;
    __syncthreads();
    for (i64 at = thread_id(); at < size; at += thread_count()) {
        const u64 digit = (key_of(values[at]) ^ prefix) >> shift;
        if (digit < DIGITS) atomicAdd(in_block + digit, 1);
    }
    __syncthreads();
    for (int digit = threadIdx.x; digit < DIGITS; digit += THREADS)
        if (in_block[digit]) atomicAdd(counts + digit, (u64)in_block[digit]);
    if (!is_last_block(ticket)) return;

    u64 before = 0;
    for (int digit = threadIdx.x; digit < DIGITS; digit += THREADS) {
        const u64 own = counts[digit];
        counts[digit] = 0;
        u64 total;
        const u64 through = before + block_scan(own, total);
        before += total;
        if (through < rank || through - own >= rank) continue;
        const u64 key = prefix | (u64)digit << shift;
        found[0] = key;
        found[1] += through - own;
        *kth_largest = __longlong_as_double(key & SIGN ? key : ~key & ~SIGN);
    }
}

// target[places[i]] = max(that, values[i]), for numbers that are not NaN.
KERNEL maximum_at(i64 size, const int* places, const double* values, double* target) {
    for (i64 i = thread_id(); i < size; i += thread_count()) {
        u64* word = (u64*)(target + places[i]);
        for (u64 old = *word; values[i] > __longlong_as_double(old);) {
            const u64 expected = old;
            old = atomicCAS(word, expected, (u64)__double_as_longlong(values[i]));
            if (old == expected) break;
        }
    }
}
