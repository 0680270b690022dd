// Cores by peeling. A round removes the nodes in queue[head, tail), and appends each neighbour that
// this leaves with k. A wide round takes the whole card. Narrow ones follow each other inside one
// block, so a long path costs one launch.

#include "warp.cuh"

// `state` has the queue's head and tail, and the number of the round. A single block goes on until
// a round is empty or wider than `narrow`.
template <typename Offset>
KERNEL peel(const Offset* indptr, const int* indices, i64 k, i64 head, i64 tail, i64 round,
            i64 narrow, int* degrees, int* rounds, int* queue, int* state) {
    do {
        for (i64 place = head + thread_id(); place - lane_id() < tail; place += thread_count()) {
            const int node = place < tail ? queue[place] : -1;
            if (node >= 0) rounds[node] = round;
            over_row<int>(node, indptr, Plus(), [&](int, i64 at) {
                const int other = indices[at];
                if (degrees[other] > k && atomicSub(degrees + other, 1) == k + 1)
                    queue[atomicAdd(state + 1, 1)] = other;
                return 0;
            });
        }
        head = tail, ++round;
        if (gridDim.x > 1) break;
        __syncthreads();
        tail = *(volatile int*)(state + 1);
        __syncthreads();
    } while (head < tail && tail - head <= narrow);
    if (thread_id() == 0) state[0] = head, state[2] = round;
}
