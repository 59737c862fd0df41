// Counts the kernels' accesses to the watched arrays, through the hooks that -fsanitize=thread
// plants. A phase runs from one collective to the next; one in which any lane loads is a round.
#include <cstdint>

using Word = unsigned;
using Long = unsigned long long;

static std::uintptr_t watched[8][2];
static bool loaded;

extern "C" {

struct {
    Long loads, stores, rounds;
} traffic;

void watch(int index, std::uintptr_t begin, std::uintptr_t end) {
    watched[index][0] = begin, watched[index][1] = end;
}

static bool is_watched(const volatile void* address) {
    for (const auto& range : watched)
        if (std::uintptr_t(address) - range[0] < range[1] - range[0]) return true;
    return false;
}

void end_of_phase() { traffic.rounds += loaded, loaded = false; }

void __tsan_read4(void* address) {
    if (is_watched(address)) ++traffic.loads, loaded = true;
}
void __tsan_write4(void* address) { traffic.stores += is_watched(address); }

#define ATOMICS(bits, T)                                                                           \
    T __tsan_atomic##bits##_fetch_add(T* word, T amount, int) {                                    \
        traffic.stores += is_watched(word);                                                        \
        return (*word += amount) - amount;                                                         \
    }                                                                                              \
    T __tsan_atomic##bits##_load(T* word, int) { return *word; }                                   \
    void __tsan_atomic##bits##_store(T* word, T value, int) { *word = value; }
ATOMICS(32, Word)
ATOMICS(64, Long)

#define IGNORE(hook)                                                                               \
    void __tsan_##hook() {}
IGNORE(init)
IGNORE(func_entry)
IGNORE(func_exit)
IGNORE(read1)
IGNORE(write1)
IGNORE(read8)
IGNORE(write8)
IGNORE(read16)
IGNORE(write16)
IGNORE(read_range)
IGNORE(write_range)
}
