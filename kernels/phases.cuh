// Jobs that go level by level, such as a search: a series of phases, each over the whole grid.
//
// A launch does one phase. Its last block then chooses the next, so the host only queues launches,
// and looks now and then whether the job is done. While phases are narrow, that block goes on by
// itself, so a long path does not cost a launch for each level.
//
// A phase works on items. With 2^shift searches side by side, item i is search i % 2^shift at node
// i >> shift, so adjacent lanes read adjacent words.
//
// Rows are balanced by degree. A lane walks a short row, and a warp a middling one. A longer row is
// listed as segments, which a further phase gives to a warp each. Sums are in a fixed order.
// A block that is alone lists middling rows too, so that it can leave many entries to the grid.

#include "warp.cuh"

constexpr int START = 0;  // the first phase of every job, as its state starts as zeros
constexpr int DONE = -1;

constexpr int NARROW_ITEMS = THREADS;  // as in phases.py
constexpr int NARROW_ENTRIES = WARPS * SEGMENT;  // in segments
constexpr int MAX_PHASES_ALONE = 512;  // keeps a launch short
[[maybe_unused]] constexpr int STATE_BYTES = 128;  // as in phases.py

// The start of a job's state. phases.py reads `phase`.
struct Control {
    int phase;
    int ticket;
    i64 items;  // that this phase has
    u64 segment_entries;
    int segment_count;
    int is_on_segments;

    __device__ void go_to(int next_phase, i64 next_items) {
        phase = next_items ? next_phase : DONE;
        items = next_items;
    }
};

// phases.py allocates these.
struct Segment {
    int item;
    int first;       // the place of its row's first segment
    int unfinished;  // in that one: how many of them are still to be done
    u64 part;        // its own result
};

// The threads that do a phase: the whole grid, or one block.
struct Crew {
    i64 thread;
    i64 threads;
    int shift;
    Control* control;
    Segment* segments;
    bool is_alone;

    __device__ int node_of(int item) const { return item >> shift; }
    __device__ int search_of(int item) const { return item & ((1 << shift) - 1); }
    __device__ int item_of(int node, int search) const { return node << shift | search; }

    // Calls finish(item, result), where the result combines term(item, entry) over the item's row.
    // item_at(place) is called once for each place of the phase, and may give NO_NODE. A row may be
    // left once is_complete(item, result so far).
    template <typename T, typename Offset, typename ItemAt, typename Combine, typename Term,
              typename IsComplete, typename Finish>
    __device__ void reduce_rows(const Offset* indptr, ItemAt item_at, Combine combine, Term term,
                                IsComplete is_complete, Finish finish) const {
        const auto by_lane = [&](int item, i64 at, i64 end, int stride) {
            T result = 0;
            for (; at < end && !is_complete(item, result); at += stride)
                result = combine(result, term(item, at));
            return result;
        };
        const auto by_warp = [&](int item, i64 begin, i64 end) {
            return warp_reduce(by_lane(item, begin + lane_id(), end, WARP), combine);
        };
        if (control->is_on_segments) reduce_segments<T>(indptr, by_warp, combine, finish);
        else reduce_items<T>(indptr, item_at, by_lane, by_warp, finish);
    }

    // Calls finish(item, the sum of its terms).
    template <typename Offset, typename ItemAt, typename Term, typename Finish>
    __device__ void sum_rows(const Offset* indptr, ItemAt item_at, Term term, Finish finish) const {
        using T = decltype(term(0, 0));
        reduce_rows<T>(indptr, item_at, Plus(), term, [](int, T) { return false; }, finish);
    }

    // Calls visit(item, entry) over each item's row.
    template <typename Offset, typename ItemAt, typename Visit>
    __device__ void visit_rows(const Offset* indptr, ItemAt item_at, Visit visit) const {
        const auto term = [&](int item, i64 at) {
            visit(item, at);
            return 0;
        };
        sum_rows(indptr, item_at, term, [](int, int) {});
    }

  private:
    template <typename T, typename Offset, typename ItemAt, typename ByLane, typename ByWarp,
              typename Finish>
    __device__ void reduce_items(const Offset* indptr, ItemAt item_at, ByLane by_lane,
                                 ByWarp by_warp, Finish finish) const {
        // Few items are spread over all the warps, whose other lanes help with middling rows.
        const i64 items = control->items;
        const i64 warps = threads / WARP;
        const int taken = min((items + warps - 1) / warps, (i64)WARP);
        for (i64 first = thread / WARP * taken; first < items; first += warps * taken) {
            const i64 place = first + lane_id();
            const int item = lane_id() < taken && place < items ? item_at(place) : NO_NODE;
            const i64 begin = item == NO_NODE ? 0 : indptr[node_of(item)];
            const i64 end = item == NO_NODE ? 0 : indptr[node_of(item) + 1];
            const bool is_short = end - begin <= WARP;
            const bool is_long = end - begin > (is_alone ? WARP : SEGMENT);

            T result = is_short ? by_lane(item, begin, end, 1) : 0;
            unsigned owners = __ballot_sync(ALL_LANES, !is_short && !is_long);
            for (; owners; owners &= owners - 1) {
                const int owner = __ffs(owners) - 1;
                const int shared_item = __shfl_sync(ALL_LANES, item, owner);
                const int node = node_of(shared_item);
                const T whole = by_warp(shared_item, indptr[node], indptr[node + 1]);
                if (lane_id() == owner) result = whole;
            }
            if (is_long) list_segments(item, end - begin);
            else if (item != NO_NODE) finish(item, result);
        }
    }

    __device__ void list_segments(int item, i64 entries) const {
        const int count = (entries + SEGMENT - 1) / SEGMENT;
        atomicAdd(&control->segment_entries, (u64)entries);
        const int first = atomicAdd(&control->segment_count, count);
        for (int place = first; place < first + count; ++place)
            segments[place] = {item, first, count, 0};
    }

    // Whichever warp ends a row's last segment combines them all, in their order.
    template <typename T, typename Offset, typename ByWarp, typename Combine, typename Finish>
    __device__ void reduce_segments(const Offset* indptr, ByWarp by_warp, Combine combine,
                                    Finish finish) const {
        for (i64 place = thread / WARP; place < control->segment_count; place += threads / WARP) {
            const int item = segments[place].item;
            const int first = segments[place].first;
            const i64 row_begin = indptr[node_of(item)];
            const i64 row_end = indptr[node_of(item) + 1];
            const i64 begin = row_begin + (place - first) * SEGMENT;
            const T part = by_warp(item, begin, min(begin + SEGMENT, row_end));
            if (lane_id() != 0) continue;

            *(volatile T*)&segments[place].part = part;
            __threadfence();
            if (atomicSub(&segments[first].unfinished, 1) != 1) continue;
            __threadfence();
            T result = 0;
            for (i64 other = 0; other * SEGMENT < row_end - row_begin; ++other)
                result = combine(result, (T) * (volatile T*)&segments[first + other].part);
            finish(item, result);
        }
    }
};

// work(crew) does the current phase. advance() is then called by all the threads of one block, of
// which the first must call `Control::go_to`.
template <typename Work, typename Advance>
__device__ inline void run_phases(Control* control, u64* segments, int shift, Work work,
                                  Advance advance) {
    Crew crew = {thread_id(), thread_count(), shift, control, (Segment*)segments, false};
    for (int alone = 0; control->phase != DONE; ++alone) {
        work(crew);
        if (alone == 0 && !is_last_block(&control->ticket)) return;
        crew.thread = threadIdx.x;
        crew.threads = THREADS;
        crew.is_alone = true;

        __syncthreads();
        const bool segments_follow = control->segment_count > 0 && !control->is_on_segments;
        __syncthreads();
        if (!segments_follow) advance();
        if (threadIdx.x == 0) {
            control->is_on_segments = segments_follow;
            if (!segments_follow) control->segment_count = control->segment_entries = 0;
        }
        __syncthreads();

        const bool is_narrow = segments_follow ? control->segment_entries <= NARROW_ENTRIES
                                               : control->items <= NARROW_ITEMS;
        if (!is_narrow || alone == MAX_PHASES_ALONE) return;
    }
}
