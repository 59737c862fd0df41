// What the kernels see of CUDA when a host compiler builds them. warp.cpp runs the lanes.
#pragma once
#include <utility>

#define __CUDACC__
#define __device__
#define __global__
#define __forceinline__ inline
#define __shared__ static

namespace warp {

struct Index {
    unsigned x;
};

unsigned lane(), block(), blocks();
// Waits for all 32 lanes at the collective on this line, and returns lane `source`'s value.
unsigned from(unsigned mask, int line, unsigned value, unsigned source);
// The same, but returns the lanes whose value is `wanted`.
unsigned matching(unsigned mask, int line, unsigned value, unsigned wanted);
// The only collective that orders memory between lanes.
void barrier(int line);
// Returns a fault, or null.
const char* launch(unsigned blocks, void (*kernel)(void**), void** arguments);

template <class... Argument> void call(void (*kernel)(Argument...), void** arguments) {
    [&]<unsigned long... i>(std::index_sequence<i...>) {
        kernel(*static_cast<Argument*>(arguments[i])...);
    }(std::index_sequence_for<Argument...>{});
}

} // namespace warp

#define threadIdx (warp::Index{warp::lane()})
#define blockIdx (warp::Index{warp::block()})
#define gridDim (warp::Index{warp::blocks()})
#define __shfl_sync(mask, value, source) warp::from(mask, __LINE__, value, source)
#define __ballot_sync(mask, holds) warp::matching(mask, __LINE__, bool(holds), 1)
#define __any_sync(mask, holds) (__ballot_sync(mask, holds) != 0)
#define __match_any_sync(mask, value) warp::matching(mask, __LINE__, value, value)
#define __syncwarp() warp::barrier(__LINE__)
#define __clz __builtin_clz
#define __popc __builtin_popcount
#define __ffsll __builtin_ffsll

template <class T> T atomicAdd(T* word, T amount) {
    return __atomic_fetch_add(word, amount, __ATOMIC_RELAXED);
}

template <class T> void atomicMax(T* word, T value) {
    if (__atomic_load_n(word, __ATOMIC_RELAXED) < value)
        __atomic_store_n(word, value, __ATOMIC_RELAXED); // lanes never run at the same time
}

#define ENTRY(name)                                                                                \
    extern "C" const char* launch_##name(unsigned blocks, void** arguments) {                      \
        return warp::launch(blocks, [](void** all) { warp::call(name, all); }, arguments);         \
    }
