// Brandes's dependencies. A block takes one source after another through all its levels, and the
// blocks of one launch fill the card. Each node gathers from its neighbours in the order of its
// row, so no sum of floats uses an atomic, and runs repeat.

#include "warp.cuh"

// For each block, `integers` has 4(n + 2), `paths` n, and `totals` n that start at zero. A level
// with more than `most` paths at a node passes them on times `shrink`.
template <typename Offset>
KERNEL dependencies(i64 n, const Offset* indptr, const int* indices, const Offset* in_indptr,
                    const int* in_indices, i64 count, const i64* sources, double most,
                    double fewest, double shrink, int* integers, double* paths, double* totals) {
    __shared__ int size;
    int *depth = integers + 4 * (n + 2) * blockIdx.x, *order = depth + n + 2;
    int *starts = order + n + 2, *shrunk = starts + n + 2;
    paths += n * blockIdx.x, totals += n * blockIdx.x;
    const int me = threadIdx.x, warp_start = me - lane_id();

    for (i64 which = blockIdx.x; which < count; which += gridDim.x) {
        const int source = sources[which];
        for (i64 node = me; node < n; node += THREADS) depth[node] = node == source ? 0 : -1;
        if (me == 0) order[0] = source, paths[source] = size = 1, starts[0] = shrunk[0] = 0;
        __syncthreads();

        int level = 0;
        for (int begin = 0, end = 1; begin < end; ++level) {
            if (me == 0) starts[level + 1] = end, shrunk[level + 1] = 0;
            for (i64 place = begin + me; place - lane_id() < end; place += THREADS)
                over_row<int>(place < end ? order[place] : -1, indptr, Plus(), [&](int, i64 at) {
                    const int other = indices[at];
                    if (depth[other] < 0 && atomicCAS(depth + other, -1, level + 1) < 0)
                        order[atomicAdd(&size, 1)] = other;
                    return 0;
                });
            __syncthreads();
            begin = end, end = size;
            for (i64 place = begin + me; place - lane_id() < end; place += THREADS) {
                const int node = place < end ? order[place] : -1;
                const double sum = over_row<double>(node, in_indptr, Plus(), [&](int, i64 at) {
                    return depth[in_indices[at]] == level ? paths[in_indices[at]] : 0.0;
                }) * (shrunk[level] ? shrink : 1.0);
                if (node >= 0) paths[node] = sum;
                if (sum > most) shrunk[level + 1] = 1;
            }
            __syncthreads();
        }

        // On the way back, a node's paths give way to (1 + its dependency) / its paths.
        while (--level > 0) {
            const int end = starts[level + 1];
            for (i64 base = starts[level] + warp_start; base < end; base += THREADS) {
                const int node = base + lane_id() < end ? order[base + lane_id()] : -1;
                const double sum = over_row<double>(node, indptr, Plus(), [&](int, i64 at) {
                    return depth[indices[at]] == level + 1 ? paths[indices[at]] : 0.0;
                });
                if (node < 0) continue;
                const double dependency = paths[node] * (shrunk[level] ? shrink : 1.0) * sum;
                totals[node] += paths[node] < fewest ? __longlong_as_double(-1) : dependency;
                paths[node] = (1 + dependency) / paths[node];
            }
            __syncthreads();
        }
    }
}
