// Weak components by lock-free union-find, in one pass over the entries whatever the diameter.
//
// A root is only ever hooked under a smaller node, so each component ends at its least node in
// whichever order the threads run.

#include "warp.cuh"

__device__ inline int root_of(volatile int* parent, int node) {
    for (int above = parent[node]; above != node; above = parent[node]) {
        const int higher = parent[above];
        if (higher != above) parent[node] = higher;  // a race can only store another ancestor
        node = higher;
    }
    return node;
}

template <typename Offset>
KERNEL unite(i64 n, const Offset* indptr, const int* indices, int* parent) {
    for (i64 at = thread_id(); at < indptr[n]; at += thread_count()) {
        int one = root_of(parent, row_of(indptr, n, at)), other = root_of(parent, indices[at]);
        while (one != other) {
            const int low = min(one, other), high = max(one, other);
            const int seen = atomicCAS(parent + high, high, low);
            one = low;
            other = seen == high ? low : root_of(parent, seen);
        }
    }
}

KERNEL find_roots(i64 n, int* parent, int* roots) {
    for (i64 node = thread_id(); node < n; node += thread_count())
        roots[node] = root_of(parent, node);
}
