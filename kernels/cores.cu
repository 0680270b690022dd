// Cores by peeling. A round removes the nodes in queue[head, tail), and appends each neighbour that
// this leaves with degree k. A wide round takes the whole card. Narrow ones follow each other
// inside one block, so a long path costs one launch.

#include "warp.cuh"

// The slots of `state`, as in cores.py.
constexpr int HEAD = 0;
constexpr int TAIL = 1;
constexpr int ROUND = 2;

// A single block goes on until a round is empty or wider than `narrow_round`.
template <typename Offset>
KERNEL peel(const Offset* indptr, const int* indices, i64 k, i64 head, i64 tail, i64 round,
            i64 narrow_round, int* degrees, int* rounds, int* queue, int* state) {
    do {
        for (i64 place = head + thread_id(); warp_has_work(place, tail); place += thread_count()) {
            const int node = place < tail ? queue[place] : NO_NODE;
            if (node != NO_NODE) rounds[node] = round;
            visit_row(node, indptr, [&](int, i64 at) {
                const int neighbour = indices[at];
                if (degrees[neighbour] > k && atomicSub(degrees + neighbour, 1) == k + 1)
                    queue[atomicAdd(state + TAIL, 1)] = neighbour;
            });
        }
        head = tail;
        ++round;
        if (gridDim.x > 1) break;
        __syncthreads();
        tail = *(volatile int*)(state + TAIL);
        __syncthreads();
    } while (head < tail && tail - head <= narrow_round);

    if (thread_id() == 0) {
        state[HEAD] = head;
        state[ROUND] = round;
    }
}
