// Runs a grid of translated threads, with warps and barriers. thread.h is put before this file.
//
// Blocks run one after another. Under preemption four are resident, and their threads interleave.

#include <sys/mman.h>

#include <cstring>
#include <vector>

Grid grid;

namespace {

using Code = int (*)(Thread*);

constexpr u32 WARP = 32;
constexpr u32 MAX_RESIDENT = 4;
constexpr u64 SHARED_BYTES = 1 << 17;
constexpr u8 RUBBISH = 0xAB;
constexpr s64 DEADLOCK = -1;

// For each sector of memory, the last launch that touched it, and how. Addresses 4 GB apart collide.
constexpr u64 SECTOR = 32;
constexpr u64 SECTORS = 1 << 27;
u32* last_touches;
u32 launch_number;
s64 traffic;

// A launch lasts as long as its busiest thread, however many others are idle.
constexpr u32 MAX_THREADS = 1024;
u32 accesses[MAX_THREADS];  // by each thread of the block
u32 running;
u32 most_accesses;

int resume(Code code, Thread& t) {
    running = t.thread[0];
    return code(&t);
}

thread_local int card;
u32 preemption;

void* reserve(u64 size, int flags) {
    flags |= MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    return mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, -1, 0);
}

u32 random_below(u32 limit) { return grid.preemption ? (next_random() >> 10) % limit : 0; }

void start(Thread& t, u64 block, u32 thread, u32 slot) {
    // PTX keeps the addresses of shared memory in 32-bit registers.
    static char* shared = (char*)reserve(MAX_RESIDENT * SHARED_BYTES, MAP_32BIT);
    t.resume = 0;
    t.state = READY;
    t.lane = thread % WARP;
    t.shared = (u64)shared + slot * SHARED_BYTES;
    for (int axis = 0; axis < 3; ++axis) {
        t.thread[axis] = thread ? thread % grid.threads[axis] : 0;
        t.block[axis] = block ? block % grid.blocks[axis] : 0;
        if (thread) thread /= grid.threads[axis];
        if (block) block /= grid.blocks[axis];
    }
    accesses[t.thread[0]] = 0;
}

// Some threads, which lie `stride` bytes apart.
struct Threads {
    char* memory;
    u64 stride;
    u32 count;

    Thread& operator[](u32 i) const { return *(Thread*)(memory + i * stride); }
    Threads part(u32 first, u32 size) const {
        return {memory + first * stride, stride, count - first < size ? count - first : size};
    }
};

#define FOR_LANES(lane, mask) \
    for (u32 rest = mask, lane; rest && (lane = __builtin_ctz(rest), true); rest &= rest - 1)

void shuffle(Threads warp, Thread& t) {
    const int fixed_bits = t.clamp >> 8 & 31;
    const int other = t.other_lane & 31;
    const int first = t.lane & fixed_bits;
    const int limit = first | (t.clamp & 31 & ~fixed_bits);
    int source = first | (other & ~fixed_bits);
    if (t.operation == SHUFFLE_UP) source = (int)t.lane - other;
    if (t.operation == SHUFFLE_DOWN) source = t.lane + other;
    if (t.operation == SHUFFLE_BFLY) source = t.lane ^ other;
    t.flag = t.operation == SHUFFLE_UP ? source >= limit : source <= limit;
    if (!t.flag) source = t.lane;
    t.outcome = source < (int)warp.count ? warp[source].word : 0;
}

s64 combined(int operation, s64 x, s64 y) {
    if (operation == REDUCE_ADD) return x + y;
    if (operation == REDUCE_MIN) return x < y ? x : y;
    if (operation == REDUCE_MAX) return x > y ? x : y;
    return operation == REDUCE_AND ? x & y : x | y;
}

// Gives the lanes of `group` the outcome of their meeting, unless they came to different ones.
bool meet(Threads warp, u32 group, int operation, u32 mask) {
    u32 votes = 0;
    FOR_LANES(lane, group) {
        if (warp[lane].operation != operation || warp[lane].mask != mask) return false;
        votes |= u32(warp[lane].word != 0) << lane;
    }
    FOR_LANES(lane, group) {
        Thread& t = warp[lane];
        t.state = READY;
        if (operation <= SHUFFLE_IDX) {
            shuffle(warp, t);
        } else if (operation == VOTE) {
            t.outcome = votes;
            t.flag = votes == group;
        } else if (operation == MATCH) {
            t.outcome = 0;
            FOR_LANES(other, group) t.outcome |= u64(warp[other].word == t.word) << other;
        } else if (operation != SYNC) {
            t.outcome = t.word;
            FOR_LANES(other, group & ~(1u << lane))
                t.outcome = combined(operation, t.outcome, warp[other].word);
        }
    }
    return true;
}

// Runs each ready lane to its next pause. Returns whether any is ready again.
bool advance_warp(Code code, Threads warp) {
    u32 lanes_in[DONE + 1] = {};
    lanes_in[DONE] = warp.count < WARP ? ~0u << warp.count : 0;
    for (u32 i = 0, lane = random_below(warp.count); i < warp.count; ++i) {
        Thread& t = warp[lane];
        if (t.state == READY) t.state = resume(code, t);
        lanes_in[t.state] |= 1u << lane;
        if (++lane == warp.count) lane = 0;
    }
    for (u32 waiting = lanes_in[AT_WARP]; waiting; ) {
        const u32 lane = __builtin_ctz(waiting);
        const u32 group = warp[lane].mask & ~lanes_in[DONE];
        waiting &= waiting - 1;
        if (group & ~lanes_in[AT_WARP]) continue;
        if (!meet(warp, group, warp[lane].operation, warp[lane].mask)) continue;
        waiting &= ~group;
        lanes_in[AT_WARP] &= ~group;
        lanes_in[READY] |= group;
    }
    return lanes_in[READY];
}

enum Progress { MOVING, STUCK, FINISHED };

Progress advance_block(Code code, Threads block) {
    const u32 warps = (block.count + WARP - 1) / WARP;
    bool is_moving = false;
    for (u32 i = 0, first = random_below(warps); i < warps; ++i) {
        const Threads warp = block.part((first + i) % warps * WARP, WARP);
        if (grid.preemption) is_moving |= random_below(2) ? true : advance_warp(code, warp);
        else while (advance_warp(code, warp)) {}
    }
    u32 threads_in[DONE + 1] = {};
    for (u32 i = 0; i < block.count; ++i) ++threads_in[block[i].state];
    if (threads_in[DONE] == block.count) return FINISHED;
    if (threads_in[AT_BLOCK] + threads_in[DONE] < block.count) return is_moving ? MOVING : STUCK;
    for (u32 i = 0; i < block.count; ++i)
        if (block[i].state == AT_BLOCK) block[i].state = READY;
    return MOVING;
}

// Runs these blocks side by side, to their end. Returns false if they deadlock.
bool run_blocks(Code code, Description description, u64 first, u32 count, u32 threads) {
    static std::vector<u128> memory;
    const u64 stride = (description.thread_bytes + sizeof(u128) - 1) / sizeof(u128);
    if (memory.size() < stride * threads * count) memory.resize(stride * threads * count);
    const Threads all = {(char*)memory.data(), stride * sizeof(u128), threads * count};
    for (u32 slot = 0; slot < count; ++slot) {
        for (u32 i = 0; i < threads; ++i) start(all[slot * threads + i], first + slot, i, slot);
        std::memset((void*)all[slot * threads].shared, RUBBISH, description.shared_bytes);
    }
    for (u32 left = (1u << count) - 1; left; ) {
        FOR_LANES(slot, left) {
            const Progress progress = advance_block(code, all.part(slot * threads, threads));
            if (progress == STUCK) return false;
            if (progress == FINISHED) left &= ~(1u << slot);
        }
    }
    return true;
}

}  // namespace

void count_access(const void* address, int access) {
    u32& last = last_touches[(u64)address / SECTOR % SECTORS];
    if (last >> 2 != launch_number) last = launch_number << 2;
    traffic += SECTOR * __builtin_popcount(access & ~last);
    last |= access;
    if (++accesses[running] > most_accesses) most_accesses = accesses[running];
}

extern "C" {

u32 accesses_of_busiest_thread() { return most_accesses; }
int zero() { return 0; }
int current_card() { return card; }
void set_card(int chosen) { card = chosen; }
void set_preemption(u32 chance) { preemption = chance; }

void measure_traffic(int is_on) {
    if (is_on && !last_touches) last_touches = (u32*)reserve(SECTORS * sizeof(u32), 0);
    grid.measures_traffic = is_on;
}

// `extents` are those of the grid and then of a block. Returns the traffic, or DEADLOCK.
s64 run_grid(Code code, Description (*describe)(), const u32* extents, void** arguments) {
    const Description description = describe();
    std::memcpy(grid.blocks, extents, sizeof(grid.blocks));
    std::memcpy(grid.threads, extents + 3, sizeof(grid.threads));
    grid.arguments = arguments;
    grid.preemption = description.is_preemptible ? preemption : 0;
    ++launch_number;
    traffic = 0;
    most_accesses = 0;

    const u64 blocks = (u64)extents[0] * extents[1] * extents[2];
    const u32 threads = extents[3] * extents[4] * extents[5];
    const u32 resident = grid.preemption ? MAX_RESIDENT : 1;
    for (u64 first = 0; first < blocks; first += resident) {
        if (description.pauses) {
            const u32 count = blocks - first < resident ? blocks - first : resident;
            if (!run_blocks(code, description, first, count, threads)) return DEADLOCK;
            continue;
        }
        for (u32 i = 0; i < threads; ++i) {
            Thread t;
            start(t, first, i, 0);
            resume(code, t);
        }
    }
    return traffic;
}

}  // extern "C"
