// Weak components by lock-free union-find, in one pass over the entries whatever the diameter.
//
// A root is only ever hooked under a smaller node, so each component ends at its least node in
// whichever order the threads run.

#include "warp.cuh"

// With path halving. A race can only store another ancestor.
__device__ inline int root_of(volatile int* parent, int node) {
    for (int above = parent[node]; above != node; above = parent[node]) {
        const int grandparent = parent[above];
        if (grandparent != above) parent[node] = grandparent;
        node = grandparent;
    }
    return node;
}

template <typename Offset>
KERNEL unite(i64 n, const Offset* indptr, const int* indices, int* parent) {
    for_each_entry(indptr, n, [&](int row, i64 at) {
        // Most ends are joined already. A parent from the cache shows that, as an old one is an
        // ancestor too, and spares the root the reads of every thread.
        if (parent[row] == parent[indices[at]]) return;
        int one = root_of(parent, row);
        int other = root_of(parent, indices[at]);
        while (one != other) {
            const int low = min(one, other);
            const int high = max(one, other);
            const int parent_before = atomicCAS(parent + high, high, low);
            const bool is_hooked = parent_before == high;  // or another thread was first
            one = low;
            other = is_hooked ? low : root_of(parent, parent_before);
        }
    });
}

KERNEL find_roots(i64 n, int* parent, int* roots) {
    for (i64 node = thread_id(); node < n; node += thread_count())
        roots[node] = root_of(parent, node);
}
