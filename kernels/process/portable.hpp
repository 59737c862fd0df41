// The few things that NVRTC and a host compiler spell differently.
// NVRTC has no standard library, so the shared headers use none.
#pragma once

using u8 = unsigned char;
using i32 = int;
using u32 = unsigned int;
using u64 = unsigned long long;

#ifdef __CUDACC__
#define INLINE __device__ __forceinline__
#else
#define INLINE inline __attribute__((always_inline))
#endif

#ifdef __CUDACC_RTC__
#define RARELY(condition) (condition)
// An array stays in a GPU's registers only if every loop over it is unrolled.
#define PRAGMA(text) _Pragma(#text)
#define UNROLL(times) PRAGMA(unroll times)
#else
#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define UNROLL(times)
#endif

template <class T> static INLINE T lesser(T a, T b) { return b < a ? b : a; }
template <class T> static INLINE T greater(T a, T b) { return a < b ? b : a; }

#ifdef __CUDACC__

static INLINE u32 top_bit(u32 x) { return 31 - __clz(x); }
static INLINE u32 count_bits(u32 x) { return __popc(x); }
static INLINE u32 choose(bool condition, u32 yes, u32 no) { return condition ? yes : no; }
static INLINE u32 quotient(u32 a, u32 b) { return a / b; }
// An atomic whose result is unused does not wait for memory, as `+=` would.
static INLINE void add_to(u32& word, u32 amount) { atomicAdd(&word, amount); }

#else

static INLINE u32 top_bit(u32 x) { return 31 - __builtin_clz(x); }
static INLINE u32 count_bits(u32 x) { return __builtin_popcount(x); }
// A mask, because compilers turn `?:` into a branch, and these conditions are coin tosses.
static INLINE u32 choose(bool condition, u32 yes, u32 no) {
    return no ^ ((yes ^ no) & -u32(condition));
}
// Exact for operands below 2^31, and unlike integer division it can be vectorized.
static INLINE u32 quotient(u32 a, u32 b) { return i32(double(i32(a)) / double(i32(b))); }
static INLINE void add_to(u32& word, u32 amount) { word += amount; }

#endif
