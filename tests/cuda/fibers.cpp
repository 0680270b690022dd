// Runs the threads of a block as fibers. Blocks, warps and lanes go in shuffled order, and each runs
// as far ahead as the barriers let it, so that a missing one gives a wrong answer.

#include <ucontext.h>

#include <cstdlib>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

struct Index { unsigned x; };
Index threadIdx, blockIdx, gridDim, blockDim;

namespace {

enum State { READY, AT_WARP, AT_BLOCK, DONE };
struct Fiber {
    void* resume[5];
    const void* stack;
    size_t size;
    State state;
    int line, meetings;
};

constexpr size_t STACK = 1 << 16;
Fiber fibers[1024], scheduler;
unsigned long long words[32][2][32];  // two sets: a lane may reach the next meeting early
void (*thread)(void**);
void** arguments;
const char* fault;
unsigned long long seed = 1;

#define RAW __attribute__((noinline, no_sanitize("address", "undefined")))

RAW void leaving(Fiber& to) {
#ifdef __SANITIZE_ADDRESS__
    static void* unused;
    __sanitizer_start_switch_fiber(&unused, to.stack, to.size);
#endif
}

RAW void arrived(bool in_fiber) {
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(nullptr, in_fiber ? &scheduler.stack : nullptr,
                                    in_fiber ? &scheduler.size : nullptr);
#endif
}

RAW void jump(Fiber& to) { __builtin_longjmp(to.resume, 1); }

RAW void start();

// swapcontext makes a system call each time, so it is used only to start a fiber.
RAW void pass(Fiber& from, Fiber& to) {
    if (!__builtin_setjmp(from.resume)) {
        if (&to == &scheduler || to.stack) {
            leaving(to);
            jump(to);
        }
        static ucontext_t context;
        getcontext(&context);
        to.stack = context.uc_stack.ss_sp = std::malloc(STACK);
        to.size = context.uc_stack.ss_size = STACK;
        makecontext(&context, start, 0);
        leaving(to);
        setcontext(&context);
    }
    arrived(&from != &scheduler);
}

void wait(State state, int line) {
    Fiber& self = fibers[threadIdx.x];
    self.state = state, self.line = line;
    pass(self, scheduler);
}

RAW void start() {
    arrived(true);
    for (;;) {
        thread(arguments);
        wait(DONE, 0);
    }
}

// Calls visit(i) for each i below count, from a random start and by a random stride.
template <typename Visit>
void shuffled(unsigned count, Visit visit) {
    seed = seed * 6364136223846793005ull + 1442695040888963407ull;
    const unsigned long long primes[] = {2147483647, 2147483629, 2147483587, 2147483579};
    const unsigned stride = primes[seed >> 62] % count;
    for (unsigned i = 0, at = (seed >> 20) % count; i < count; ++i) {
        visit(at);
        at += at + stride < count ? stride : stride - count;
    }
}

// The state that so many threads share. It is a fault if they wait in different places.
State agreed(unsigned first, unsigned count, unsigned stride) {
    for (unsigned i = first; i < first + count; i += stride)
        if (fibers[i].state != fibers[first].state || fibers[i].line != fibers[first].line)
            fault = "threads diverged at a barrier or a warp primitive";
    return fault ? DONE : fibers[first].state;
}

void run_warp(unsigned warp) {
    if (fault) return;
    do {
        shuffled(32, [&](unsigned lane) { pass(scheduler, fibers[threadIdx.x = 32 * warp + lane]); });
    } while (agreed(32 * warp, 32, 1) == AT_WARP);
}

}  // namespace

const unsigned long long* meet_warp(unsigned mask, unsigned long long word, int line) {
    if (mask != ~0u) fault = "only whole warps are emulated";
    unsigned long long* ours = words[threadIdx.x / 32][fibers[threadIdx.x].meetings ^= 1];
    ours[threadIdx.x % 32] = word;
    wait(AT_WARP, line);
    return ours;
}

void meet_block(int line) { wait(AT_BLOCK, line); }

extern "C" const char* run_fibers(void (*kernel)(void**), void** given, unsigned blocks,
                                unsigned threads) {
    thread = kernel, arguments = given, gridDim.x = blocks, blockDim.x = threads, fault = nullptr;
    shuffled(blocks, [&](unsigned block) {
        blockIdx.x = block;
        do shuffled(threads / 32, run_warp);
        while (agreed(0, threads, 32) == AT_BLOCK);
    });
    if (fault)  // some are in mid-kernel, so all start afresh
        for (Fiber& fiber : fibers) std::free((void*)fiber.stack), fiber = Fiber();
    return fault;
}
