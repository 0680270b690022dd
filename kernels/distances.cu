// Distances along lengths from many sources side by side; an item is one source at one node.
//
// Each round relaxes the arcs of the listed items that lie within `step` of the nearest one, and
// puts the others off. So there is a wide front to work on, and few arcs are relaxed twice: the
// near-far method of Davidson et al. (2014). Whatever the order, it ends at Dijkstra's very bits.

#include "phases.cuh"

// The rows of `sums`, as in contract.py.
constexpr int REACHED = 0;
constexpr int DISTANCE_SUM = 1;
constexpr int FARTHEST = 2;
constexpr int HARMONIC_SUM = 3;
constexpr int SUMS = 4;

constexpr int CHUNK = 256;  // nodes to a partial sum, as in lengths.py

enum DistancePhase { RELAX = START + 1 };

struct DistanceState {
    Control control;
    int round;
    int listed;
    u64 nearest;  // of the items listed for the next round
    double threshold;
};
static_assert(sizeof(DistanceState) <= STATE_BYTES);

// Numbers that are not negative are ordered as their bits are, which have an atomic minimum.
__device__ inline u64 bits_of(double x) { return __double_as_longlong(x); }

// `distances` and `listed_for` have one for each item, and start as inf and 0. `lists` has two.
template <typename Offset>
KERNEL relax(int* state_memory, u64* segments, i64 shift, i64 n, const Offset* indptr,
             const int* indices, const double* lengths, i64 count, const i64* sources, double limit,
             const double* step, double* distances, int* listed_for, int* lists) {
    DistanceState& state = *(DistanceState*)state_memory;
    Control& control = state.control;
    const auto list_of = [&](int round) { return lists + round % 2 * (n << shift); };

    const auto start = [&](Crew crew) {
        for (i64 source = crew.thread; source < count; source += crew.threads) {
            const int item = crew.item_of(sources[source], source);
            distances[item] = 0;
            list_of(0)[source] = item;
        }
    };

    const auto work = [&](Crew crew) {
        if (control.phase == START) return start(crew);
        const int round = state.round;
        u64 nearest = bits_of(infinity());
        const auto list_for_next_round = [&](int item, double distance) {
            nearest = min(nearest, bits_of(distance));
            if (atomicExch(listed_for + item, round + 1) != round + 1)
                list_of(round + 1)[atomicAdd(&state.listed, 1)] = item;
        };
        const auto if_near = [&](i64 place) {
            const int item = list_of(round)[place];
            const double distance = distances[item];
            if (distance <= state.threshold) return item;
            list_for_next_round(item, distance);
            return NO_NODE;
        };
        crew.visit_rows(indptr, if_near, [&](int item, i64 at) {
            const int head = crew.item_of(indices[at], crew.search_of(item));
            const double onward = distances[item] + lengths[at];
            if (onward >= distances[head] || onward > limit) return;
            if (bits_of(onward) < atomicMin((u64*)distances + head, bits_of(onward)))
                list_for_next_round(head, onward);
        });
        nearest = warp_reduce(nearest, Minimum());
        if (lane_id() == 0 && nearest < state.nearest) atomicMin(&state.nearest, nearest);
    };

    const auto advance = [&] {
        if (threadIdx.x != 0) return;
        const bool is_first = control.phase == START;
        state.round += !is_first;
        state.threshold = __longlong_as_double(state.nearest) + *step;
        control.go_to(RELAX, is_first ? count : state.listed);
        state.nearest = bits_of(infinity());
        state.listed = 0;
    };

    run_phases(&control, segments, shift, work, advance);
}

// For each chunk of nodes and each search, SUMS numbers. The chunks are the same however many
// searches go at once, and so are the bits of the result.
KERNEL sum_chunks(i64 n, i64 shift, i64 chunks, const double* distances, double* partials) {
    const i64 width = 1ll << shift;
    for (i64 task = thread_id(); task < chunks << shift; task += thread_count()) {
        const i64 first = (task >> shift) * CHUNK;
        double reached = 0, total = 0, farthest = 0, harmonic = 0;
        for (i64 node = first; node < min(first + CHUNK, n); ++node) {
            const double distance = distances[node * width + task % width];
            if (distance == infinity()) continue;
            reached += 1;
            total += distance;
            farthest = Maximum()(farthest, distance);
            if (distance > 0) harmonic += 1 / distance;
        }
        double* own = partials + SUMS * task;
        own[REACHED] = reached;
        own[DISTANCE_SUM] = total;
        own[FARTHEST] = farthest;
        own[HARMONIC_SUM] = harmonic;
    }
}

// A warp for each of the SUMS × count results.
KERNEL add_chunks(i64 shift, i64 chunks, i64 count, const double* partials, double* sums) {
    for (i64 task = warp_id(); task < SUMS * count; task += warp_count()) {
        const int row = task / count;
        const auto combine = [&](double a, double b) { return row == FARTHEST ? Maximum()(a, b) : a + b; };
        double result = 0;
        for (i64 chunk = lane_id(); chunk < chunks; chunk += WARP)
            result = combine(result, partials[SUMS * ((chunk << shift) + task % count) + row]);
        result = warp_reduce(result, combine);
        if (lane_id() == 0) sums[task] = row == REACHED ? result - 1 : result;  // not the source
    }
}
