// Totals of whole numbers by label, for which the order of the atomics does not matter.

#include "warp.cuh"

// One label often has most of the places, as a giant component has. So a warp adds up the lanes
// that share its first lane's label, and they take one atomic.
template <bool WEIGHTED>
KERNEL add_by_label(i64 size, const int* labels, const i64* weights, u64* totals) {
    for (i64 at = thread_id(); warp_has_work(at, size); at += thread_count()) {
        const int label = at < size ? labels[at] : NO_NODE;
        const u64 weight = WEIGHTED && at < size ? weights[at] : 1;
        const bool is_as_first = label == __shfl_sync(ALL_LANES, label, 0);
        const u64 together = warp_sum(is_as_first ? weight : 0);
        if (lane_id() == 0) atomicAdd(totals + label, together);
        if (!is_as_first && at < size) atomicAdd(totals + label, weight);
    }
}
