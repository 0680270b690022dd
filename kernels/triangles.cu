// The masked product (L L) * L, balanced by edge: eight lanes intersect the rows of an edge's ends.
//
// They read the shorter row side by side, and look each entry up in the longer. Edges point to the
// node of greater degree, so no row is longer than sqrt(2m). Counts are integers, so the order of
// the atomics does not matter.

#include "warp.cuh"

template <typename Offset>
KERNEL masked_product(i64 n, const Offset* indptr, const int* indices, u64* counts) {
    constexpr int TEAM = 8;
    const i64 edges = indptr[n];
    for (i64 base = warp_id() * (WARP / TEAM); base < edges; base += thread_count() / TEAM) {
        const i64 edge = base + lane_id() / TEAM;
        int few = 0, many = 0;
        u64 common = 0;
        if (edge < edges) {
            const int u = row_of(indptr, n, edge), v = indices[edge];
            const bool shorter = indptr[u + 1] - indptr[u] < indptr[v + 1] - indptr[v];
            few = shorter ? u : v, many = shorter ? v : u;
            const i64 end = indptr[many + 1];
            i64 found = indptr[many];
            for (i64 at = indptr[few] + lane_id() % TEAM; at < indptr[few + 1]; at += TEAM) {
                const int w = indices[at];
                found = first_at_least(indices, found, end, w);
                if (found < end && indices[found] == w) ++common, atomicAdd(counts + w, 1ull);
            }
        }
        common = warp_sum<1, TEAM>(common);
        if (common && lane_id() % TEAM < 2) atomicAdd(counts + (lane_id() % TEAM ? few : many), common);
    }
}
