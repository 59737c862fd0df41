// The boundary between the Python extension and the builds of simulate.cpp.
#pragma once
#include "process/job.hpp"

constexpr u64 MAX_SLOTS = 0xFFFFFFFFull;

struct Cancelled {};

// One thread's memory, kept from batch to batch.
class Arena {
  public:
    enum Part { FOREST, TAKEN, DEGREES, CLASSES, GUIDE, PARTS };

    Arena() = default;
    Arena(const Arena&) = delete;
    ~Arena();

    // At least this many words, with any contents. Throws std::bad_alloc.
    u32* words(Part part, u64 count);

  private:
    void* base[PARTS] = {};
    u64 bytes[PARTS] = {};
};

// The graph and the rule are named as in process/. Another thread sets *stop to make `simulate`
// throw Cancelled.
struct InstructionSet {
    void (*simulate)(const char* graph, const char* rule, const Job&, Arena&, const u8* stop);
    void (*random_words)(u64 seed, u32 realization, u32 purpose, u64 first, u32 count, u32* words);
};

extern const InstructionSet portable, avx2, avx512;
