// The masked product (L L) * L, balanced by edge: a team of lanes intersects the rows of its ends.
//
// They read the shorter row side by side, and look each entry up in the longer. Edges point to the
// node of greater degree, so no row is longer than sqrt(2m). Counts are integers, so the order of
// the atomics does not matter.

#include "warp.cuh"

constexpr int TEAM = 8;  // as in triangles.py

// Marks the entries that point to the greater (degree, index), and counts each row's.
template <typename Offset>
KERNEL mark_upward(i64 n, const Offset* indptr, const int* indices, bool* is_upward, int* counts) {
    for_each_entry(indptr, n, [&](int row, i64 at) {
        const i64 rise = length_of(indptr, indices[at]) - length_of(indptr, row);
        is_upward[at] = rise > 0 || (rise == 0 && indices[at] > row);
        if (is_upward[at]) atomicAdd(counts + row, 1);
    });
}

// For each SEGMENT entries (i, j), the sum of the lengths of the shorter of the rows i and j.
template <typename Offset>
KERNEL measure_work(i64 n, const Offset* indptr, const int* indices, i64* work) {
    for (i64 first = warp_id() * SEGMENT; first < indptr[n]; first += warp_count() * SEGMENT) {
        i64 sum = 0;
        for (i64 at = first + lane_id(); at < min(first + SEGMENT, (i64)indptr[n]); at += WARP)
            sum += min(length_of(indptr, row_of(indptr, n, at)), length_of(indptr, indices[at]));
        sum = warp_sum(sum);
        if (lane_id() == 0) work[first / SEGMENT] = sum;
    }
}

// Adds the triangles of the edges from `first` up to `last`.
template <typename Offset>
KERNEL masked_product(i64 n, const Offset* indptr, const int* indices, i64 first, i64 last,
                      u64* counts) {
    const int team_lane = lane_id() % TEAM;
    for (i64 base = first + warp_id() * (WARP / TEAM); base < last; base += thread_count() / TEAM) {
        const i64 edge = base + lane_id() / TEAM;
        int shorter = 0;
        int longer = 0;
        u64 common = 0;
        if (edge < last) {
            const int u = row_of(indptr, n, edge);
            const int v = indices[edge];
            const bool u_is_shorter = length_of(indptr, u) < length_of(indptr, v);
            shorter = u_is_shorter ? u : v;
            longer = u_is_shorter ? v : u;

            const i64 end = indptr[longer + 1];
            i64 found = indptr[longer];
            for (i64 at = indptr[shorter] + team_lane; at < indptr[shorter + 1]; at += TEAM) {
                const int w = indices[at];
                found = first_at_least(indices, found, end, w);
                if (found < end && indices[found] == w) {
                    ++common;
                    atomicAdd(counts + w, 1ull);
                }
            }
        }
        // The team's first two lanes credit the edge's two ends.
        common = warp_sum<1, TEAM>(common);
        const int credited = team_lane == 0 ? longer : shorter;
        if (common && team_lane < 2) atomicAdd(counts + credited, common);
    }
}

// For each entry (i, j) in [first, last), the dot product of the rows i and j. A team shares the
// shorter row, and seeks its columns in the longer.
template <typename Offset, bool WEIGHTED>
KERNEL row_products(i64 n, const Offset* indptr, const int* indices, const double* weights,
                    i64 first, i64 last, double* products) {
    const i64 tasks = (last - first) * TEAM;
    for (i64 task = thread_id(); warp_has_work(task, tasks); task += thread_count()) {
        const i64 entry = first + task / TEAM;
        double total = 0;
        if (task < tasks) {
            const i64 row = row_of(indptr, n, entry);
            const bool is_own_shorter = length_of(indptr, row) <= length_of(indptr, indices[entry]);
            const i64 shorter = is_own_shorter ? row : indices[entry];
            const i64 longer = is_own_shorter ? indices[entry] : row;
            const i64 end = indptr[longer + 1];
            for (i64 at = indptr[shorter] + task % TEAM; at < indptr[shorter + 1]; at += TEAM) {
                const i64 found = first_at_least(indices, indptr[longer], end, indices[at]);
                if (found < end && indices[found] == indices[at])
                    total += WEIGHTED ? weights[at] * weights[found] : 1.0;
            }
        }
        total = warp_sum<1, TEAM>(total);
        if (task < tasks && task % TEAM == 0) products[entry] = total;
    }
}
