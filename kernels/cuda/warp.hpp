// The source of candidates for one warp a realization.
//
// Each lane holds two ends of coming candidates, and all 64 climb to their roots together, so one
// trip to memory serves many steps. Then every lane runs the same process on the same values,
// which are handed round by shuffles. Lane 0 writes the results back.
//
// Why this equals the sequential process: the window is exact when it is filled, and stays so,
// because each lane applies every take and join to the ends that it holds.
#pragma once
#include "cuda/thread.hpp"

constexpr u32 WARP = 32, ALL_LANES = 0xFFFFFFFFu;

template <class Graph> class WarpSource {
  public:
    static constexpr u32 threads = WARP;

    INLINE WarpSource(const Graph& graph, const Workspace& space, Stream stream, u64 first,
                      u64 budget)
        : graph(graph), forest(space.forest), taken(space.taken), stream(stream),
          window(first - WINDOW), limit(first + budget) {}

    INLINE Candidate next() {
        while (!live) fill_window();
        const u32 draw = __ffsll(live) - 1;
        live &= live - 1;
        used = draw + 1;
        if constexpr (Graph::ends == 2) return {from_lane(a, draw), from_lane(b, draw)};
        const End end = from_lane(choose_end(draw < WARP, a, b), draw % WARP);
        return {end, end};
    }

    INLINE void take(u32 slot) {
        live &= ~draws_where(a.slot == slot, b.slot == slot);
        if (writes()) mark_taken(taken, slot);
    }

    INLINE void join(u32 big, u32 small, u32 size) {
        if (a.root == big || a.root == small) a = {a.slot, big, size};
        if (b.root == big || b.root == small) b = {b.slot, big, size};
        if (writes()) hang(forest, big, small, size);
    }

    INLINE bool writes() const { return lane == 0; }
    INLINE bool spent() const { return window + used >= limit; }

    // The position of the first draw that was not handed out.
    INLINE u64 finish() const {
        __syncwarp(); // every lane has read the tally that lane 0 now overwrites
        return window + used;
    }

  private:
    // A lane holds both ends of one draw, or draws `lane` and `lane + WARP`.
    static constexpr u32 WINDOW = 2 * WARP / Graph::ends;

    const Graph& graph;
    i32* const forest;
    u32* const taken;
    const Stream stream;
    const u32 lane = threadIdx.x;
    u64 window; // the position of its first draw
    const u64 limit;
    u32 used = WINDOW;
    u64 live = 0; // a bit for each draw that is neither handed out, rejected nor taken
    End a = {}, b = {};

    static INLINE End from_lane(End own, u32 source) {
        return {__shfl_sync(ALL_LANES, own.slot, source), __shfl_sync(ALL_LANES, own.root, source),
                __shfl_sync(ALL_LANES, own.size, source)};
    }

    static INLINE u64 draws_where(bool of_a, bool of_b) {
        const u64 first = __ballot_sync(ALL_LANES, of_a);
        return Graph::ends == 2 ? first : first | u64(__ballot_sync(ALL_LANES, of_b)) << WARP;
    }

    INLINE bool is_free(u32 slot) const {
        return slot != NO_SLOT && !(Graph::finite && is_taken(taken, slot));
    }

    INLINE void fill_window() {
        window += WINDOW;
        a.slot = slot_at(graph, stream, window + lane);
        b.slot = Graph::ends == 2 ? a.slot : slot_at(graph, stream, window + WARP + lane);
        __syncwarp(); // lane 0's writes are seen
        const bool free_a = is_free(a.slot), free_b = Graph::ends == 2 ? free_a : is_free(b.slot);
        live = draws_where(free_a, free_b);

        u32 node[2] = {};
        if (free_a) graph.nodes(a.slot, node);
        if constexpr (Graph::ends == 1)
            if (free_b) graph.nodes(b.slot, node + 1);
        // An end that is not free is given a root at once, and loads nothing.
        i32 above_a = free_a ? i32(node[0]) : -1, above_b = free_b ? i32(node[1]) : -1;
        u32 loads_a = 0, loads_b = 0;
        while (__any_sync(ALL_LANES, above_a >= 0 || above_b >= 0)) {
            if (above_a >= 0) above_a = forest[a.root = above_a], ++loads_a;
            if (above_b >= 0) above_b = forest[b.root = above_b], ++loads_b;
        }
        a.size = -above_a;
        b.size = -above_b;
        shorten_path(loads_a > 2, node[0], a.root);
        shorten_path(loads_b > 2, node[1], b.root);
    }

    // Of the lanes that hold one node, only the first writes.
    INLINE void shorten_path(bool is_long, u32 node, u32 root) {
        const u32 peers = __match_any_sync(ALL_LANES, is_long ? node : NO_SLOT);
        __syncwarp(); // every lane has finished with the forest
        if (is_long && __ffsll(peers) - 1 == int(lane)) forest[node] = i32(root);
    }
};
