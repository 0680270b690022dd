// Lanczos from single nodes, on the ball that each has reached: a warp for each node.
//
// The ball's entries form one list, which the lanes take 32 at a time whatever the degrees. Members
// are found in a hash table and numbered in the order of that list, so runs repeat.

#include "warp.cuh"

constexpr unsigned GOLDEN_RATIO = 2654435761u;  // of 2^32, for multiplicative hashing
constexpr int WEAK_HASH_BITS = 7;
constexpr int EMPTY = 0;  // a slot's key; a node's is the node + 1

// One warp's share of the scratch space. local.py works out its size.
struct Ball {
    int* keys;     // the hash table
    int* numbers;  // the member in each of its slots
    int* nodes;    // of each member
    int* slots;    // of each member
    int* starts;   // each member's first entry
    int* rows;     // the two members of each entry
    int* columns;
    unsigned slot_mask;
    int size;

    __device__ Ball(int* integers, i64 slot_count, i64 room, i64 limit) {
        keys = integers + warp_id() * (2 * slot_count + 3 * room + 2 * limit);
        numbers = keys + slot_count;
        nodes = numbers + slot_count;
        slots = nodes + room;
        starts = slots + room;
        rows = starts + room;
        columns = rows + limit;
        slot_mask = slot_count - 1;
        size = 0;
    }

    // The number of each lane's node, which becomes a member if it is new.
    __device__ int admit(int node) {
        const int leader = __ffs(__match_any_sync(ALL_LANES, node)) - 1;
        const bool leads = node != NO_NODE && lane_id() == leader;
        unsigned slot = ((unsigned)node * GOLDEN_RATIO >> WEAK_HASH_BITS) & slot_mask;
        bool is_new = false;
        while (leads) {
            const int key_before = atomicCAS(keys + slot, EMPTY, node + 1);
            is_new = key_before == EMPTY;
            if (is_new || key_before == node + 1) break;
            slot = (slot + 1) & slot_mask;
        }
        const unsigned new_lanes = __ballot_sync(ALL_LANES, is_new);
        if (is_new) {
            const int number = size + rank_in(new_lanes);
            numbers[slot] = number;
            nodes[number] = node;
            slots[number] = slot;
        }
        size += __popc(new_lanes);
        __syncwarp();
        return __shfl_sync(ALL_LANES, leads ? numbers[slot] : 0, leader);
    }

    // Where one of the ball's entries, in this member's row, lies in the graph.
    template <typename Offset>
    __device__ i64 in_graph(const Offset* indptr, int member, int entry) const {
        return indptr[nodes[member]] + (entry - starts[member]);
    }

    // Sets `starts` for the members from `first` on, within the limit. Returns all the entries.
    template <typename Offset>
    __device__ i64 count_entries(const Offset* indptr, int first, i64 limit) {
        i64 entries = starts[first];
        for (int member = first + lane_id(); warp_has_work(member, size); member += WARP) {
            const bool is_member = member < size;
            const i64 length = is_member ? length_of(indptr, nodes[member]) : 0;
            const i64 end = entries + warp_scan(length);
            if (is_member && end <= limit) starts[member + 1] = end;
            entries = __shfl_sync(ALL_LANES, end, WARP - 1);
        }
        return entries;
    }

    // Copies the entries from `first` up to `last`, and admits their columns.
    template <typename Offset>
    __device__ void copy_entries(const Offset* indptr, const int* indices, int first, i64 last) {
        const int members = size;
        for (int entry = first + lane_id(); warp_has_work(entry, last); entry += WARP) {
            const bool is_entry = entry < last;
            const int row = is_entry ? row_of(starts, members, entry) : 0;
            const int column = admit(is_entry ? indices[in_graph(indptr, row, entry)] : NO_NODE);
            if (is_entry) {
                rows[entry] = row;
                columns[entry] = column;
            }
        }
    }

    // w += A v. Lanes that add to one member take turns.
    template <bool WEIGHTED, typename Offset>
    __device__ void add_product(const Offset* indptr, const double* data, i64 entries,
                                const double* v, double* w) const {
        for (int entry = lane_id(); warp_has_work(entry, entries); entry += WARP) {
            const bool is_entry = entry < entries;
            const int column = is_entry ? columns[entry] : NO_NODE;
            const int own_turn = rank_in(__match_any_sync(ALL_LANES, column));
            double term = 0;
            if (is_entry) {
                const int row = rows[entry];
                term = v[row] * (WEIGHTED ? data[in_graph(indptr, row, entry)] : 1);
            }
            for (int turn = 0; __any_sync(ALL_LANES, is_entry && own_turn >= turn); ++turn) {
                if (is_entry && own_turn == turn) w[column] += term;
                __syncwarp();
            }
        }
    }

    __device__ void clear() {
        for (int member = lane_id(); member < size; member += WARP) keys[slots[member]] = EMPTY;
        size = 0;
    }
};

// Nodes that have all their steps from a launch with a smaller limit are skipped.
template <typename Offset, bool WEIGHTED>
KERNEL local_lanczos(const Offset* indptr, const int* indices, const double* data, i64 count,
                     const i64* nodes, i64 steps, i64 limit, i64 warps, i64 slot_count, i64 room,
                     int* integers, double* floats, double* diagonal, double* off_diagonal,
                     i64* steps_taken, i64* visited) {
    if (warp_id() >= warps) return;
    const int lane = lane_id();
    Ball ball(integers, slot_count, room, limit);

    for (i64 run = warp_id(); run < count; run += warps) {
        if (__any_sync(ALL_LANES, steps_taken[run] == steps)) continue;
        double* v = floats + warp_id() * 3 * room;
        double* w = v + room;
        double* previous = w + room;
        if (lane == 0) {
            v[0] = 1;
            previous[0] = 0;
            ball.starts[0] = 0;
        }
        ball.admit(lane == 0 ? (int)nodes[run] : NO_NODE);
        double beta = 0;
        int copied = 0;  // the members before this one have their rows in the ball
        i64 total_entries = 0;

        int step = 0;
        for (; step < steps; ++step) {
            const int support = ball.size;  // of v
            const int first_new_entry = ball.starts[copied];
            const i64 entries = ball.count_entries(indptr, copied, limit);
            if (entries > limit) break;
            __syncwarp();
            ball.copy_entries(indptr, indices, first_new_entry, entries);
            copied = support;
            total_entries += entries;

            // beta' w = A v - beta previous - alpha v, with w of length 1.
            for (int member = lane; member < ball.size; member += WARP) {
                w[member] = member < support ? -beta * previous[member] : 0;
                if (member >= support) v[member] = 0;
            }
            __syncwarp();
            ball.add_product<WEIGHTED>(indptr, data, entries, v, w);

            double alpha = 0;
            for (int member = lane; member < support; member += WARP)
                alpha += w[member] * v[member];
            alpha = warp_sum(alpha);
            double squares = 0;
            for (int member = lane; member < ball.size; member += WARP) {
                w[member] -= alpha * v[member];
                squares += w[member] * w[member];
            }
            beta = sqrt(warp_sum(squares));
            for (int member = lane; member < ball.size; member += WARP)
                w[member] = beta > 0 ? w[member] / beta : 0;

            if (lane == 0) {
                diagonal[step * count + run] = alpha;
                off_diagonal[step * count + run] = beta;
            }
            double* spare = previous;
            previous = v;
            v = w;
            w = spare;
            __syncwarp();
        }

        ball.clear();
        if (lane == 0) {
            steps_taken[run] = step;
            visited[run] = total_entries;
        }
        __syncwarp();
    }
}
