// Brandes's dependencies. With paths(v) shortest paths from a source to v, its dependency on v is
//
//     dependency(v) = paths(v) * sum of (1 + dependency(w)) / paths(w),
//
// over the successors w of v in the next level (Brandes, 2001).
//
// A block takes one source after another through all its levels, and the blocks of one launch fill
// the card. Each node gathers from its neighbours in the order of its row, so no sum of floats uses
// an atomic, and runs repeat.

#include "warp.cuh"

constexpr int UNREACHED = -1;

__device__ inline double not_a_number() { return __longlong_as_double(-1); }

// For each block, `integers` has 4(n + 2), `paths` n, and `totals` n that start at zero. A level
// with more than `most_paths` at a node passes them on times `path_scale`.
template <typename Offset>
KERNEL dependencies(i64 n, const Offset* indptr, const int* indices, const Offset* in_indptr,
                    const int* in_indices, i64 count, const i64* sources, double most_paths,
                    double fewest_paths, double path_scale, int* integers, double* paths,
                    double* totals) {
    __shared__ int listed;
    int* depth = integers + 4 * (n + 2) * blockIdx.x;
    int* order = depth + n + 2;       // the nodes, level by level
    int* starts = order + n + 2;      // of each level in that list
    int* is_scaled = starts + n + 2;  // for each level
    paths += n * blockIdx.x;
    totals += n * blockIdx.x;

    for (i64 which = blockIdx.x; which < count; which += gridDim.x) {
        const int source = sources[which];
        for (i64 node = threadIdx.x; node < n; node += THREADS)
            depth[node] = node == source ? 0 : UNREACHED;
        if (threadIdx.x == 0) {
            order[0] = source;
            listed = 1;
            paths[source] = 1;
            starts[0] = 0;
            is_scaled[0] = false;
        }
        __syncthreads();

        int level = 0;
        int begin = 0;
        int end = 1;
        for (; begin < end; ++level) {
            if (threadIdx.x == 0) {
                starts[level + 1] = end;
                is_scaled[level + 1] = false;
            }
            // List the next level.
            for (i64 place = begin + threadIdx.x; warp_has_work(place, end); place += THREADS) {
                visit_row(place < end ? order[place] : NO_NODE, indptr, [&](int, i64 at) {
                    const int neighbour = indices[at];
                    if (depth[neighbour] != UNREACHED) return;
                    if (atomicCAS(depth + neighbour, UNREACHED, level + 1) == UNREACHED)
                        order[atomicAdd(&listed, 1)] = neighbour;
                });
            }
            __syncthreads();
            begin = end;
            end = listed;

            // A node's paths are the sum of its predecessors'.
            for (i64 place = begin + threadIdx.x; warp_has_work(place, end); place += THREADS) {
                const int node = place < end ? order[place] : NO_NODE;
                double sum = reduce_row<double>(node, in_indptr, Plus(), [&](int, i64 at) {
                    const int neighbour = in_indices[at];
                    return depth[neighbour] == level ? paths[neighbour] : 0.0;
                });
                if (is_scaled[level]) sum *= path_scale;
                if (node != NO_NODE) paths[node] = sum;
                if (sum > most_paths) is_scaled[level + 1] = true;
            }
            __syncthreads();
        }

        // On the way back, a node's paths give way to (1 + its dependency) / its paths.
        while (--level > 0) {
            begin = starts[level];
            end = starts[level + 1];
            for (i64 place = begin + threadIdx.x; warp_has_work(place, end); place += THREADS) {
                const int node = place < end ? order[place] : NO_NODE;
                const double shares = reduce_row<double>(node, indptr, Plus(), [&](int, i64 at) {
                    const int neighbour = indices[at];
                    return depth[neighbour] == level + 1 ? paths[neighbour] : 0.0;
                });
                if (node == NO_NODE) continue;
                const double scale = is_scaled[level] ? path_scale : 1.0;
                const double dependency = paths[node] * scale * shares;
                totals[node] += paths[node] < fewest_paths ? not_a_number() : dependency;
                paths[node] = (1 + dependency) / paths[node];
            }
            __syncthreads();
        }
    }
}
