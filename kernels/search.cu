// Breadth-first search, level by level over the whole grid, with a bit of a word for each source.
//
// An item is one word of one node. A small frontier pushes its bits. Once it is large, each item
// that lacks a bit pulls instead. See Then et al. (2014) for the bits, and Beamer, Asanović and
// Patterson (2012) for pulling.

#include "phases.cuh"

constexpr int WORD_BITS = 64;
constexpr int MAX_WORDS = 32;  // to a node, as in search.py
constexpr int PUSH_COST = 3;   // of an entry pushed, against one pulled

// The rows of `sums`, as in contract.py.
constexpr int REACHED = 0;
constexpr int DISTANCE_SUM = 1;
constexpr int FARTHEST = 2;
constexpr int HARMONIC_SUM = 3;
constexpr int FIRST_POWER = 4;

enum SearchPhase { TAKE_IN = START + 1, PUSH, PULL };

struct SearchState {
    Control control;
    int level;
    int reached_count;
    u64 frontier_entries;
    u64 finished_entries;  // into the items that have every bit
};
static_assert(sizeof(SearchState) <= STATE_BYTES);

struct Or {
    __device__ u64 operator()(u64 a, u64 b) const { return a | b; }
};

// Adds a level to one source's column of sums, whose rows lie `stride` apart.
__device__ inline void add_level(double* sums, i64 stride, int level, double size, i64 power_count,
                                 const double* powers) {
    sums[REACHED * stride] += size;
    sums[DISTANCE_SUM * stride] += level * size;
    sums[FARTHEST * stride] += 1;
    sums[HARMONIC_SUM * stride] += size / level;
    for (i64 p = 0; p < power_count; ++p)
        sums[(FIRST_POWER + p) * stride] += level * pow(size, powers[p]);
}

// `words` and `lists` have two for each item. `words` and `level_sizes`, which has one for each
// source, start as zeros. `distances` is written only if `records` is set.
template <typename Offset>
KERNEL search(int* state_memory, u64* segments, i64 shift, i64 n, const Offset* indptr,
              const int* indices, bool can_pull, const Offset* in_indptr, const int* in_indices,
              i64 count, const i64* sources, i64 deepest, i64 power_count, const double* powers,
              u64* words, int* lists, int* level_sizes, double* sums, bool records,
              float* distances) {
    __shared__ int sizes_in_block[MAX_WORDS * WORD_BITS];
    SearchState& state = *(SearchState*)state_memory;
    Control& control = state.control;
    const i64 items = n << shift;
    u64* seen = words;            // for each item, the sources that have reached it
    u64* gained = words + items;  // those that reach it at the next level

    const auto list_of = [&](int level) { return lists + level % 2 * items; };
    const auto all_bits = [&](int word) {
        const i64 used = count - (i64)word * WORD_BITS;
        return used <= 0 ? 0 : used >= WORD_BITS ? ~0ull : (1ull << used) - 1;
    };
    const auto give = [&](int item, u64 bits, int level) {
        if (bits && atomicOr(gained + item, bits) == 0)
            list_of(level)[atomicAdd(&state.reached_count, 1)] = item;
    };

    const auto start = [&](Crew crew) {
        for (i64 source = crew.thread; source < count; source += crew.threads)
            give(crew.item_of(sources[source], source / WORD_BITS), 1ull << source % WORD_BITS, 0);
    };

    // Makes the gains seen, and counts them for each source.
    const auto take_in = [&](Crew crew) {
        const int level = state.level;
        if (crew.thread - threadIdx.x >= control.items) return;
        for (int source = threadIdx.x; source < count; source += THREADS) sizes_in_block[source] = 0;
        __syncthreads();
        u64 entries = 0;
        u64 finished = 0;
        for (i64 place = crew.thread; place < control.items; place += crew.threads) {
            const int item = list_of(level)[place];
            const int node = crew.node_of(item);
            const int word = crew.search_of(item);
            const u64 bits = gained[item];
            gained[item] = 0;
            seen[item] |= bits;
            entries += length_of(indptr, node);
            if (seen[item] == all_bits(word)) finished += length_of(in_indptr, node);

            // Each lane starts at another bit, so that they seldom count for one source at once.
            const int turn = lane_id() + 1;
            for (u64 rest = bits >> turn | bits << (WORD_BITS - turn); rest; rest &= rest - 1) {
                const int source = word * WORD_BITS + (__ffsll(rest) - 1 + turn) % WORD_BITS;
                atomicAdd(sizes_in_block + source, 1);
                if (records) distances[source * n + node] = level;
            }
        }
        entries = block_reduce(entries, Plus());
        finished = block_reduce(finished, Plus());
        if (threadIdx.x == 0) {
            atomicAdd(&state.frontier_entries, entries);
            atomicAdd(&state.finished_entries, finished);
        }
        for (int source = threadIdx.x; source < count; source += THREADS)
            if (sizes_in_block[source]) atomicAdd(level_sizes + source, sizes_in_block[source]);
    };

    const auto push = [&](Crew crew) {
        const int level = state.level;
        const auto in_frontier = [&](i64 place) { return list_of(level)[place]; };
        crew.visit_rows(indptr, in_frontier, [&](int item, i64 at) {
            const int neighbour = crew.item_of(indices[at], crew.search_of(item));
            const u64 new_bits = seen[item] & ~seen[neighbour];
            if (new_bits) give(neighbour, new_bits & ~gained[neighbour], level + 1);
        });
    };

    const auto pull = [&](Crew crew) {
        const int level = state.level;
        const auto is_complete = [&](int item, u64 bits) {
            return (seen[item] | bits) == all_bits(crew.search_of(item));
        };
        const auto if_unfinished = [&](int item) { return is_complete(item, 0) ? NO_NODE : item; };
        const auto of_neighbour = [&](int item, i64 at) {
            return seen[crew.item_of(in_indices[at], crew.search_of(item))];
        };
        const auto take = [&](int item, u64 bits) { give(item, bits & ~seen[item], level + 1); };
        crew.reduce_rows<u64>(in_indptr, if_unfinished, Or(), of_neighbour, is_complete, take);
    };

    const auto work = [&](Crew crew) {
        if (control.phase == START) start(crew);
        else if (control.phase == TAKE_IN) take_in(crew);
        else if (control.phase == PUSH) push(crew);
        else pull(crew);
    };

    const auto advance = [&] {
        const int phase = control.phase;
        for (int source = threadIdx.x; phase == TAKE_IN && source < count; source += THREADS) {
            if (state.level > 0 && level_sizes[source] > 0)
                add_level(sums + source, count, state.level, level_sizes[source], power_count, powers);
            level_sizes[source] = 0;
        }
        __syncthreads();
        if (threadIdx.x != 0) return;

        if (phase == TAKE_IN && state.level == deepest) {
            control.go_to(DONE, 0);
        } else if (phase == TAKE_IN) {
            const i64 used_words = (count + WORD_BITS - 1) / WORD_BITS;
            const u64 pull_cost = indptr[n] * used_words - state.finished_entries + items;
            if (can_pull && PUSH_COST * state.frontier_entries > pull_cost) control.go_to(PULL, items);
            else control.go_to(PUSH, control.items);
            state.frontier_entries = 0;
        } else {
            state.level += phase != START;
            control.go_to(TAKE_IN, state.reached_count);
            state.reached_count = 0;
        }
    };

    run_phases(&control, segments, shift, work, advance);
}
