// Cores by peeling. The nodes of degree k are collected, and then removed in rounds: each round
// queues the neighbours that it leaves with degree k. The next k is chosen here, on the device.

#include "phases.cuh"

constexpr int UNPEELED = -1;
constexpr int NO_DEGREE = 0x7fffffff;

enum PeelingPhase { COLLECT = START + 1, REMOVE };

struct PeelingState {
    Control control;
    int k;
    int round;
    int head;  // this round has the queue's nodes from here
    int tail;
    int least_degree;  // among those that were not collected
};
static_assert(sizeof(PeelingState) <= STATE_BYTES);

template <typename Offset>
KERNEL peel(int* state_memory, u64* segments, i64 shift, i64 n, const Offset* indptr,
            const int* indices, int* degrees, int* queue, int* cores, int* rounds) {
    PeelingState& state = *(PeelingState*)state_memory;
    Control& control = state.control;

    const auto start = [&](Crew crew) {
        for (i64 node = crew.thread; node < n; node += crew.threads) {
            degrees[node] = length_of(indptr, node);
            rounds[node] = UNPEELED;
        }
    };

    const auto collect = [&](Crew crew) {
        if (crew.thread - threadIdx.x >= n) return;
        int least = NO_DEGREE;
        for (i64 node = crew.thread; node < n; node += crew.threads) {
            if (rounds[node] != UNPEELED) continue;
            if (degrees[node] == state.k) queue[atomicAdd(&state.tail, 1)] = node;
            else least = min(least, degrees[node]);
        }
        least = block_reduce(least, Minimum());
        if (threadIdx.x == 0) atomicMin(&state.least_degree, least);
    };

    const auto remove = [&](Crew crew) {
        const int k = state.k;
        const auto take_from_queue = [&](i64 place) {
            const int node = queue[state.head + place];
            cores[node] = k;
            rounds[node] = state.round;
            return node;
        };
        crew.visit_rows(indptr, take_from_queue, [&](int, i64 at) {
            const int neighbour = indices[at];
            if (degrees[neighbour] > k && atomicSub(degrees + neighbour, 1) == k + 1)
                queue[atomicAdd(&state.tail, 1)] = neighbour;
        });
    };

    const auto work = [&](Crew crew) {
        if (control.phase == START) start(crew);
        else if (control.phase == COLLECT) collect(crew);
        else remove(crew);
    };

    const auto advance = [&] {
        if (threadIdx.x != 0) return;
        if (control.phase == REMOVE) {
            state.head += control.items;
            ++state.round;
        }
        if (state.head < state.tail) return control.go_to(REMOVE, state.tail - state.head);

        if (control.phase == REMOVE) ++state.k;
        if (control.phase == COLLECT) state.k = state.least_degree;
        state.least_degree = NO_DEGREE;
        control.go_to(state.head == n ? DONE : COLLECT, n);
    };

    run_phases(&control, segments, shift, work, advance);
}
