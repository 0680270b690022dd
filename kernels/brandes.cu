// Brandes's dependencies. With paths(v) shortest paths from a source to v, its dependency on v is
//
//     dependency(v) = paths(v) * sum of (1 + dependency(w)) / paths(w),
//
// over the successors w of v in the next level (Brandes, 2001).
//
// Many sources go side by side, level by level over the whole grid; an item is one source at one
// node. Each item gathers from its neighbours in the order of its row, and each node adds up its
// sources in their order. So the bits of the result do not depend on how many go at once.

#include "phases.cuh"

// Levels count from 1 here, so that zeroed memory means "not reached".
constexpr int UNREACHED = 0;
constexpr int SOURCE_LEVEL = 1;

enum BrandesPhase { DISCOVER = START + 1, COUNT_PATHS, ACCUMULATE };

struct BrandesState {
    Control control;
    int level;
    int listed;
};
static_assert(sizeof(BrandesState) <= STATE_BYTES);

// `levels`, `order`, `paths` and `dependency` have one for each item. `starts` has n + 3, and
// `is_scaled` as many for each source. `levels` and `is_scaled` start as zeros. A level with more
// than `most_paths` at a node passes them on times `path_scale`.
template <typename Offset>
KERNEL dependencies(int* state_memory, u64* segments, i64 shift, const Offset* indptr,
                    const int* indices, const Offset* in_indptr, const int* in_indices, i64 count,
                    const i64* sources, i64 deepest, double most_paths, double fewest_paths,
                    double path_scale, int* levels, int* order, int* starts, bool* is_scaled,
                    double* paths, double* dependency) {
    BrandesState& state = *(BrandesState*)state_memory;
    Control& control = state.control;

    const auto start = [&](Crew crew) {
        for (i64 source = crew.thread; source < count; source += crew.threads) {
            const int item = crew.item_of(sources[source], source);
            levels[item] = SOURCE_LEVEL;
            paths[item] = 1;
            order[source] = item;
        }
    };

    const auto work = [&](Crew crew) {
        if (control.phase == START) return start(crew);
        const int level = state.level;
        const int* of_level = order + starts[level];
        const auto in_level = [&](i64 place) { return of_level[place]; };
        const auto flag_of = [&](int item, int its_level) -> bool& {
            return is_scaled[((i64)its_level << shift) + crew.search_of(item)];
        };
        const auto paths_in = [&](const int* neighbours, int wanted) {
            return [=](int item, i64 at) {
                const int neighbour = crew.item_of(neighbours[at], crew.search_of(item));
                return levels[neighbour] == wanted ? paths[neighbour] : 0.0;
            };
        };

        if (control.phase == DISCOVER) {
            if (level - SOURCE_LEVEL == deepest) return;
            crew.visit_rows(indptr, in_level, [&](int item, i64 at) {
                const int neighbour = crew.item_of(indices[at], crew.search_of(item));
                if (levels[neighbour] != UNREACHED) return;
                if (atomicCAS(levels + neighbour, UNREACHED, level + 1) == UNREACHED)
                    order[atomicAdd(&state.listed, 1)] = neighbour;
            });
        } else if (control.phase == COUNT_PATHS) {
            // A node's paths are the sum of its predecessors'.
            crew.sum_rows(in_indptr, in_level, paths_in(in_indices, level - 1), [&](int item, double sum) {
                if (flag_of(item, level - 1)) sum *= path_scale;
                if (sum > most_paths) flag_of(item, level) = true;
                paths[item] = sum;
            });
        } else {
            // On the way back, a node's paths give way to (1 + its dependency) / its paths.
            crew.sum_rows(indptr, in_level, paths_in(indices, level + 1), [&](int item, double shares) {
                const double scale = flag_of(item, level) ? path_scale : 1.0;
                const double own = paths[item] * scale * shares;
                dependency[item] = paths[item] < fewest_paths ? not_a_number() : own;
                paths[item] = (1 + own) / paths[item];
            });
        }
    };

    const auto advance = [&] {
        if (threadIdx.x != 0) return;
        int& level = state.level;
        const auto go_to = [&](int phase) { control.go_to(phase, starts[level + 1] - starts[level]); };
        if (control.phase == START) {
            level = SOURCE_LEVEL;
            starts[level] = 0;
            starts[level + 1] = state.listed = count;
            go_to(DISCOVER);
        } else if (control.phase == COUNT_PATHS) {
            go_to(DISCOVER);
        } else if (control.phase == DISCOVER && state.listed > starts[level + 1]) {
            ++level;
            starts[level + 1] = state.listed;
            go_to(COUNT_PATHS);
        } else {
            level -= control.phase == ACCUMULATE;
            go_to(level == SOURCE_LEVEL ? DONE : ACCUMULATE);
        }
    };

    run_phases(&control, segments, shift, work, advance);
}

KERNEL add_dependencies(i64 n, i64 shift, i64 count, const int* levels, const double* dependency,
                        double* totals) {
    for (i64 node = thread_id(); node < n; node += thread_count()) {
        double total = totals[node];
        for (i64 item = node << shift; item < (node << shift) + count; ++item)
            if (levels[item] > SOURCE_LEVEL) total += dependency[item];
        totals[node] = total;
    }
}
