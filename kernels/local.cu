// Lanczos from single nodes, on the ball that each has reached. A team takes a node: a warp if its
// ball is small, and a block if it is large.
//
// The ball's entries form one list, which the team takes side by side whatever the degrees. Members
// are found in a hash table and numbered in the order of that list, so runs repeat.

#include "warp.cuh"

constexpr unsigned GOLDEN_RATIO = 2654435761u;  // of 2^32, for multiplicative hashing
constexpr int WEAK_HASH_BITS = 7;
constexpr int EMPTY = 0;      // in the hash table, which stores a node or a number plus 1
constexpr int CLAIMS = 4096;  // so many that two members of one round seldom share one

// What the SIZE threads of a team do together.
template <int SIZE>
struct Team {
    static __device__ int rank() { return threadIdx.x % SIZE; }
    static __device__ i64 id() { return thread_id() / SIZE; }

    static __device__ void sync() {
        if constexpr (SIZE == WARP) __syncwarp();
        else __syncthreads();
    }

    template <typename T>
    static __device__ T sum(T x) {
        if constexpr (SIZE == WARP) return warp_sum(x);
        else return block_reduce(x, Plus());
    }

    template <typename T>
    static __device__ T scan(T x, T& total) {
        if constexpr (SIZE == WARP) {
            x = warp_scan(x);
            total = __shfl_sync(ALL_LANES, x, WARP - 1);
            return x;
        } else {
            return block_scan(x, total);
        }
    }
};

// One team's share of the scratch space. local.py works out its size.
template <int SIZE>
struct Ball {
    using Own = Team<SIZE>;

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
        keys = integers + Own::id() * (2 * slot_count + 3 * room + 2 * limit);
        numbers = keys + slot_count;
        nodes = numbers + slot_count;
        slots = nodes + room;
        starts = slots + room;
        rows = starts + room;
        columns = rows + limit;
        slot_mask = slot_count - 1;
        size = 0;
    }

    // The number of each thread's node, which becomes a member if it is new.
    __device__ int admit(int node) {
        unsigned slot = ((unsigned)node * GOLDEN_RATIO >> WEAK_HASH_BITS) & slot_mask;
        while (node != NO_NODE) {
            const int key_before = atomicCAS(keys + slot, EMPTY, node + 1);
            if (key_before == EMPTY || key_before == node + 1) break;
            slot = (slot + 1) & slot_mask;
        }
        // Of the threads that bring one new node, the first numbers it.
        const int claim = Own::rank() - SIZE;
        if (node != NO_NODE && numbers[slot] <= EMPTY) atomicMin(numbers + slot, claim);
        Own::sync();
        const int is_new = node != NO_NODE && numbers[slot] == claim;
        int admitted;
        const int number = size + Own::scan(is_new, admitted) - 1;
        Own::sync();
        if (is_new) {
            numbers[slot] = number + 1;
            nodes[number] = node;
            slots[number] = slot;
        }
        size += admitted;
        Own::sync();
        return node == NO_NODE ? NO_NODE : numbers[slot] - 1;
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
        for (; first < size; first += SIZE) {
            const int member = first + Own::rank();
            const i64 length = member < size ? length_of(indptr, nodes[member]) : 0;
            i64 total;
            const i64 end = entries + Own::scan(length, total);
            if (member < size && end <= limit) starts[member + 1] = end;
            entries += total;
        }
        return entries;
    }

    // Copies the entries from `first` up to `last`, and admits their columns.
    template <typename Offset>
    __device__ void copy_entries(const Offset* indptr, const int* indices, int first, i64 last) {
        const int members = size;
        for (; first < last; first += SIZE) {
            const int entry = first + Own::rank();
            const bool is_entry = entry < last;
            const int row = is_entry ? row_of(starts, members, entry) : 0;
            const int column = admit(is_entry ? indices[in_graph(indptr, row, entry)] : NO_NODE);
            if (is_entry) {
                rows[entry] = row;
                columns[entry] = column;
            }
        }
    }

    // w[member] += term, in the order of the threads wherever several add to one member.
    __device__ void add_in_order(int member, double term, double* w, int* claims) const {
        const unsigned peers = __match_any_sync(ALL_LANES, member);
        double sum = 0;
        for (unsigned rest = member == NO_NODE ? 0 : peers; __any_sync(ALL_LANES, rest); rest &= rest - 1) {
            const double of_peer = __shfl_sync(ALL_LANES, term, rest ? __ffs(rest) - 1 : 0);
            if (rest) sum += of_peer;
        }
        int is_pending = member != NO_NODE && rank_in(peers) == 0;
        if constexpr (SIZE == WARP) {
            if (is_pending) w[member] += sum;
            Own::sync();
        } else {
            int* claim = claims + (unsigned)member % CLAIMS;
            while (Own::sum(is_pending)) {
                if (is_pending) atomicMin(claim, Own::rank());
                Own::sync();
                const bool has_turn = is_pending && *claim == Own::rank();
                Own::sync();
                if (!has_turn) continue;
                w[member] += sum;
                *claim = SIZE;
                is_pending = false;
            }
        }
    }

    // w += A v.
    template <bool WEIGHTED, typename Offset>
    __device__ void add_product(const Offset* indptr, const double* data, i64 entries,
                                const double* v, double* w, int* claims) const {
        for (int first = 0; first < entries; first += SIZE) {
            const int entry = first + Own::rank();
            double term = 0;
            if (entry < entries) {
                const int row = rows[entry];
                term = v[row] * (WEIGHTED ? data[in_graph(indptr, row, entry)] : 1);
            }
            add_in_order(entry < entries ? columns[entry] : NO_NODE, term, w, claims);
        }
    }

    __device__ void clear() {
        for (int member = Own::rank(); member < size; member += SIZE)
            keys[slots[member]] = numbers[slots[member]] = EMPTY;
        size = 0;
    }
};

// Does the runs from `first` up to `last`, of `count` in all. It skips those that have all their
// steps from a launch with a smaller limit, and sets `is_unfinished` if any falls short.
template <typename Offset, bool WEIGHTED, int SIZE>
KERNEL local_lanczos(const Offset* indptr, const int* indices, const double* data, i64 first,
                     i64 last, i64 count, const i64* nodes, i64 steps, i64 limit, i64 teams,
                     i64 slot_count, i64 room, int* integers, double* floats, bool* is_unfinished,
                     double* diagonal, double* off_diagonal, i64* steps_taken, i64* visited) {
    using Own = Team<SIZE>;
    __shared__ int claims[SIZE == WARP ? 1 : CLAIMS];
    if (Own::id() >= teams) return;
    const int rank = Own::rank();
    for (int claim = rank; SIZE != WARP && claim < CLAIMS; claim += SIZE) claims[claim] = SIZE;
    Ball<SIZE> ball(integers, slot_count, room, limit);

    for (i64 run = first + Own::id(); run < last; run += teams) {
        if (steps_taken[run] == steps) continue;
        double* v = floats + Own::id() * 3 * room;
        double* w = v + room;
        double* previous = w + room;
        if (rank == 0) {
            v[0] = 1;
            previous[0] = 0;
            ball.starts[0] = 0;
        }
        ball.admit(rank == 0 ? (int)nodes[run] : NO_NODE);
        double beta = 0;
        int copied = 0;  // the members before this one have their rows in the ball
        i64 total_entries = 0;

        int step = 0;
        for (; step < steps; ++step) {
            const int support = ball.size;  // of v
            const int first_new_entry = ball.starts[copied];
            const i64 entries = ball.count_entries(indptr, copied, limit);
            if (entries > limit) break;
            Own::sync();
            ball.copy_entries(indptr, indices, first_new_entry, entries);
            copied = support;
            total_entries += entries;

            // beta' w = A v - beta previous - alpha v, with w of length 1.
            for (int member = rank; member < ball.size; member += SIZE) {
                w[member] = member < support ? -beta * previous[member] : 0;
                if (member >= support) v[member] = 0;
            }
            Own::sync();
            ball.template add_product<WEIGHTED>(indptr, data, entries, v, w, claims);

            Total dot;
            for (int member = rank; member < support; member += SIZE) dot.add(w[member] * v[member]);
            const double alpha = Own::sum(dot.value);
            Total squares;
            for (int member = rank; member < ball.size; member += SIZE) {
                w[member] -= alpha * v[member];
                squares.add(w[member] * w[member]);
            }
            beta = sqrt(Own::sum(squares.value));
            for (int member = rank; member < ball.size; member += SIZE)
                w[member] = beta > 0 ? w[member] / beta : 0;

            if (rank == 0) {
                diagonal[step * count + run] = alpha;
                off_diagonal[step * count + run] = beta;
            }
            double* spare = previous;
            previous = v;
            v = w;
            w = spare;
            Own::sync();
        }

        ball.clear();
        if (rank == 0) {
            steps_taken[run] = step;
            visited[run] = total_entries;
            if (step < steps) *is_unfinished = true;
        }
        Own::sync();
    }
}
