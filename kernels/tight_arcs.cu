// Brandes's dependencies along lengths, once the distances are known. contract.py says which arcs
// are tight. With paths(v) paths along them to v, the arc from v to w carries
//
//     paths(v) / paths(w) * (1 + dependency(w)),
//
// and dependency(v) is the sum of what v's arcs carry (Brandes, 2001). An item is one source at one
// node. It joins a layer once all its tight arcs in come from earlier layers (Kahn, 1962).
//
// Sums are gathered in the order of a row, and sources are added in their order. So the bits of the
// result do not depend on how many go at once.

#include "phases.cuh"

constexpr int SMALLEST_EXPONENT = -1022;  // of a double
constexpr int EXPONENT_BIAS = 1023;
constexpr int FRACTION_BITS = 52;

enum TightPhase { COUNT_ARCS_IN = START + 1, RELEASE, COUNT_PATHS, ACCUMULATE };

struct TightState {
    Control control;
    int layer;
    int listed;
};
static_assert(sizeof(TightState) <= STATE_BYTES);

__device__ inline bool is_tight(double near, double length, double far, double tie) {
    return near < far && far < infinity() && near + length <= far * tie;
}

// x times 2^exponent, for an exponent that is not positive, in two steps that stay in range.
__device__ inline double rescaled(double x, int exponent) {
    const auto power_of_two = [](i64 power) {
        return __longlong_as_double((power + EXPONENT_BIAS) << FRACTION_BITS);
    };
    if (exponent == 0) return x;
    if (exponent < 2 * SMALLEST_EXPONENT) return 0;
    return x * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
}

// The number of paths to an item is paths times 2^exponent: a large grid has more than a double can
// count.
struct Counts {
    const int* exponents;
    const double* paths;
    const double* dependency;

    __device__ double carried(i64 tail, i64 head) const {
        const double share = rescaled(paths[tail] / paths[head], exponents[tail] - exponents[head]);
        return share * (1 + dependency[head]);
    }
};

// From `distances` on, the arrays have one for each item, but `starts` has n + 2. `exponents` and
// `paths` start as zeros, and `paths` stays so where no tight arcs lead.
template <typename Offset>
KERNEL tight_dependencies(int* state_memory, u64* segments, i64 shift, i64 n, const Offset* indptr,
                          const int* indices, const double* lengths, const Offset* in_indptr,
                          const int* in_indices, const double* in_lengths, i64 count,
                          const i64* sources, double tie, double most_paths, i64 exponent_step,
                          const double* distances, int* waiting, int* order, int* starts,
                          int* exponents, double* paths, double* dependency) {
    TightState& state = *(TightState*)state_memory;
    Control& control = state.control;
    const Counts counts = {exponents, paths, dependency};

    const auto start = [&](Crew crew) {
        for (i64 source = crew.thread; source < count; source += crew.threads) {
            order[source] = crew.item_of(sources[source], source);
            paths[order[source]] = 1;
        }
    };

    const auto work = [&](Crew crew) {
        if (control.phase == START) return start(crew);
        const int* of_layer = order + starts[state.layer];
        const auto in_layer = [&](i64 place) { return of_layer[place]; };
        // The other end of an entry, or NO_NODE unless it is tight.
        const auto head_of = [&](int item, i64 at) {
            const int head = crew.item_of(indices[at], crew.search_of(item));
            return is_tight(distances[item], lengths[at], distances[head], tie) ? head : NO_NODE;
        };
        const auto tail_of = [&](int item, i64 at) {
            const int tail = crew.item_of(in_indices[at], crew.search_of(item));
            return is_tight(distances[tail], in_lengths[at], distances[item], tie) ? tail : NO_NODE;
        };

        if (control.phase == COUNT_ARCS_IN) {
            const auto if_reached = [&](int item) { return distances[item] < infinity() ? item : NO_NODE; };
            const auto one_if_tight = [&](int item, i64 at) { return int(tail_of(item, at) != NO_NODE); };
            crew.sum_rows(in_indptr, if_reached, one_if_tight, [&](int item, int arcs) { waiting[item] = arcs; });
        } else if (control.phase == RELEASE) {
            crew.visit_rows(indptr, in_layer, [&](int item, i64 at) {
                const int head = head_of(item, at);
                if (head == NO_NODE) return;
                if (exponents[item]) atomicMax(exponents + head, exponents[item]);
                if (atomicSub(waiting + head, 1) == 1) order[atomicAdd(&state.listed, 1)] = head;
            });
        } else if (control.phase == COUNT_PATHS) {
            const auto of_tail = [&](int item, i64 at) {
                const int tail = tail_of(item, at);
                return tail == NO_NODE ? 0.0 : rescaled(paths[tail], exponents[tail] - exponents[item]);
            };
            crew.sum_rows(in_indptr, in_layer, of_tail, [&](int item, double sum) {
                const int step = sum > most_paths ? exponent_step : 0;
                paths[item] = rescaled(sum, -step);
                exponents[item] += step;
            });
        } else {
            const auto carried = [&](int item, i64 at) {
                const int head = head_of(item, at);
                return head == NO_NODE ? 0.0 : counts.carried(item, head);
            };
            crew.sum_rows(indptr, in_layer, carried, [&](int item, double sum) { dependency[item] = sum; });
        }
    };

    const auto advance = [&] {
        if (threadIdx.x != 0) return;
        int& layer = state.layer;
        const auto go_to = [&](int phase) { control.go_to(phase, starts[layer + 1] - starts[layer]); };
        if (control.phase == START) {
            starts[0] = 0;
            starts[1] = state.listed = count;
            control.go_to(COUNT_ARCS_IN, n << shift);
        } else if (control.phase == COUNT_ARCS_IN || control.phase == COUNT_PATHS) {
            go_to(RELEASE);
        } else if (control.phase == RELEASE && state.listed > starts[layer + 1]) {
            ++layer;
            starts[layer + 1] = state.listed;
            go_to(COUNT_PATHS);
        } else if (layer == 0) {
            go_to(DONE);
        } else {
            layer -= control.phase == ACCUMULATE;
            go_to(layer == 0 ? DONE : ACCUMULATE);
        }
    };

    run_phases(&control, segments, shift, work, advance);
}

KERNEL add_by_node(i64 n, i64 shift, i64 count, const double* distances, const double* paths,
                   const double* dependency, double* totals) {
    for (i64 node = thread_id(); node < n; node += thread_count()) {
        double total = totals[node];
        for (i64 item = node << shift; item < (node << shift) + count; ++item) {
            if (distances[item] == 0 || distances[item] == infinity()) continue;
            total += paths[item] > 0 ? dependency[item] : not_a_number();
        }
        totals[node] = total;
    }
}

template <typename Offset>
KERNEL add_by_entry(i64 n, i64 shift, i64 count, const Offset* indptr, const int* indices,
                    const double* lengths, double tie, const double* distances,
                    const int* exponents, const double* paths, const double* dependency,
                    double* totals) {
    const Counts counts = {exponents, paths, dependency};
    for (i64 at = thread_id(); at < indptr[n]; at += thread_count()) {
        i64 tail = row_of(indptr, n, at) << shift;
        i64 head = (i64)indices[at] << shift;
        double total = totals[at];
        for (i64 search = 0; search < count; ++search, ++tail, ++head) {
            if (distances[head] < infinity() && paths[head] == 0) total = not_a_number();
            else if (is_tight(distances[tail], lengths[at], distances[head], tie))
                total += counts.carried(tail, head);
        }
        totals[at] = total;
    }
}
