// What translated PTX and the scheduler share.

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;
using u128 = unsigned __int128;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using s128 = __int128;
using f32 = float;
using f64 = double;

enum State { READY, AT_WARP, AT_BLOCK, DONE };
enum Operation {
    SHUFFLE_UP, SHUFFLE_DOWN, SHUFFLE_BFLY, SHUFFLE_IDX, VOTE, MATCH, SYNC,
    REDUCE_ADD, REDUCE_MIN, REDUCE_MAX, REDUCE_AND, REDUCE_OR,
};
enum Access { READ = 1, WRITTEN = 2 };

struct Thread {
    int resume;  // the pause to go on from; 0 is the start
    int state;
    u32 thread[3], block[3], lane;
    u64 shared;  // the address of its block's shared memory

    // At a meeting of the warp.
    int operation;
    u32 mask, other_lane, clamp, flag;
    u64 word, outcome;
};

struct Description {
    u32 thread_bytes, shared_bytes;
    bool pauses, is_preemptible;
};

struct Grid {
    u32 threads[3], blocks[3];
    void** arguments;
    u32 random, preemption;  // the chance, out of 256
    bool measures_traffic;
};
extern Grid grid;

void count_access(const void* address, int access);

#define INLINE static inline __attribute__((always_inline))

INLINE void touch(const void* address, int access) {
    if (grid.measures_traffic) count_access(address, access);
}

INLINE u32 next_random() { return grid.random = grid.random * 1664525u + 1013904223u; }
INLINE bool is_preempted() { return grid.preemption && next_random() >> 24 < grid.preemption; }

// A register holds an integer extended to 64 bits, or the bits of a float.
template <class T> INLINE T as(u64 bits) {
    T x;
    __builtin_memcpy(&x, &bits, sizeof(T));
    return x;
}

template <class T> INLINE u64 bits_of(T x) {
    if constexpr (T(0.5) == 0) return (u64)x;
    u64 bits = 0;
    __builtin_memcpy(&bits, &x, sizeof(T));
    return bits;
}

template <class T> INLINE T saturated(f64 x) {
    const bool is_signed = T(-1) < 0;
    const T highest = is_signed ? (1ull << (8 * sizeof(T) - 1)) - 1 : ~0ull;
    const T lowest = is_signed ? -highest - 1 : 0;
    if (x != x) return sizeof(T) == 8 ? (T)(1ull << 63) : 0;
    return x <= (f64)lowest ? lowest : x >= (f64)highest ? highest : (T)x;
}

INLINE u64 reversed(u64 x, int width) {
    u64 result = 0;
    for (int bit = 0; bit < width; ++bit) result = result << 1 | (x >> bit & 1);
    return result;
}

// Each nibble of `choices` picks one of the eight bytes, or with its high bit that byte's sign.
INLINE u32 permuted(u32 low, u32 high, u32 choices) {
    const u64 bytes = (u64)high << 32 | low;
    u32 result = 0;
    for (int place = 0; place < 4; ++place) {
        const u32 choice = choices >> 4 * place & 15;
        u32 byte = bytes >> 8 * (choice & 7) & 255;
        if (choice & 8) byte = byte & 128 ? 255 : 0;
        result |= byte << 8 * place;
    }
    return result;
}
