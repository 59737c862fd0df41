// One warp on a CPU. Its 32 lanes are fibers, and a collective fires when all wait at it.
// This file is never instrumented, so the sanitizers see the kernels' own accesses alone.
#include <setjmp.h>
#include <ucontext.h>

#include <cstdio>
#include <cstdlib>

#include "cuda.hpp"

#ifdef WITH_TSAN
#include <sanitizer/tsan_interface.h>
#define TSAN(call) call
#else
#define TSAN(call)
#endif

extern "C" void end_of_phase() __attribute__((weak)); // in traffic.cpp

namespace warp {
namespace {

constexpr unsigned LANES = 32, HOST = LANES, STACK = 1 << 17;
constexpr int RETURNED = 0, PARTIAL_MASK = -1;

struct Fiber {
    ucontext_t context;
    jmp_buf resume;
    bool started;
    void* sanitizer;
    int line; // of the collective at which it waits
} fibers[LANES + 1];

unsigned current = HOST, this_block, all_blocks, phase;
unsigned offered[2][LANES]; // two sets, since a lane offers its next value before others have read
char launched, returned, barriers[2];
void (*running)(void**);
void** given;

void switch_to(unsigned next) {
    Fiber &from = fibers[current], &to = fibers[next];
    current = next;
    TSAN(__tsan_switch_to_fiber(to.sanitizer, __tsan_switch_to_fiber_no_sync));
#ifdef SANITIZED
    swapcontext(&from.context, &to.context);
#else
    // Much faster than swapcontext, which makes a system call.
    from.started = true;
    if (_setjmp(from.resume)) return;
    if (to.started) _longjmp(to.resume, 1);
    setcontext(&to.context);
#endif
}

void lane_main() {
    for (;;) {
        TSAN(__tsan_acquire(&launched));
        running(given);
        TSAN(__tsan_release(&returned));
        fibers[current].line = RETURNED;
        switch_to(HOST);
    }
}

void make_lanes() {
    for (unsigned i = 0; i < LANES; ++i) {
        Fiber& fiber = fibers[i];
        void* stack = fiber.context.uc_stack.ss_sp;
        getcontext(&fiber.context);
        fiber.context.uc_stack = {stack ? stack : std::malloc(STACK), 0, STACK};
        makecontext(&fiber.context, lane_main, 0);
        fiber.started = false;
        TSAN(fiber.sanitizer = __tsan_create_fiber(0));
    }
}

const unsigned* wait_for_all(unsigned mask, int line, unsigned value) {
    unsigned* values = offered[phase % 2];
    values[current] = value;
    fibers[current].line = mask == ~0u ? line : PARTIAL_MASK;
    switch_to(HOST);
    return values;
}

// Lanes go up in one block and down in the next, so that no result can rest on their order.
const char* run_block() {
    do {
        for (unsigned i = 0; i < LANES; ++i) switch_to(this_block % 2 ? LANES - 1 - i : i);
        ++phase;
        if (end_of_phase) end_of_phase();
        for (unsigned i = 0; i < LANES; ++i) {
            if (fibers[i].line == fibers[0].line && fibers[i].line != PARTIAL_MASK) continue;
            static char fault[100];
            std::snprintf(fault, sizeof fault, "divergent collective: lines %d and %d",
                          fibers[0].line, fibers[i].line);
            make_lanes();
            return fault;
        }
    } while (fibers[0].line != RETURNED);
    return nullptr;
}

} // namespace

unsigned lane() { return current; }
unsigned block() { return this_block; }
unsigned blocks() { return all_blocks; }

unsigned from(unsigned mask, int line, unsigned value, unsigned source) {
    return wait_for_all(mask, line, value)[source % LANES];
}

unsigned matching(unsigned mask, int line, unsigned value, unsigned wanted) {
    const unsigned* values = wait_for_all(mask, line, value);
    unsigned lanes = 0;
    for (unsigned i = 0; i < LANES; ++i) lanes |= unsigned(values[i] == wanted) << i;
    return lanes;
}

void barrier(int line) {
    [[maybe_unused]] char* own = barriers + phase % 2;
    TSAN(__tsan_release(own));
    wait_for_all(~0u, line, 0);
    TSAN(__tsan_acquire(own));
}

const char* launch(unsigned blocks, void (*kernel)(void**), void** arguments) {
    if (!fibers[0].context.uc_stack.ss_sp) make_lanes();
    TSAN(fibers[HOST].sanitizer = __tsan_get_current_fiber());
    all_blocks = blocks, running = kernel, given = arguments;
    for (this_block = 0; this_block < blocks; ++this_block) {
        TSAN(__tsan_release(&launched));
        if (const char* fault = run_block()) return fault;
        TSAN(__tsan_acquire(&returned));
    }
    return nullptr;
}

} // namespace warp
