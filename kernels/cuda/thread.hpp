// The source of candidates for one GPU thread a realization: no look-ahead at all.
// It suits small graphs, of which enough fit on a device to hide the latency of memory.
#pragma once
#include "process/process.hpp"

// Word `position` of a realization's stream, as a slot or NO_SLOT.
template <class Graph> INLINE u32 slot_at(const Graph& graph, Stream stream, u64 position) {
    const u32 word = stream.word(position);
    stream.purpose = CANDIDATES_LOW;
    return graph.slot(word, Graph::wide ? stream.word(position) : 0);
}

template <class Graph> class ThreadSource {
  public:
    static constexpr u32 threads = 1;

    INLINE ThreadSource(const Graph& graph, const Workspace& space, Stream stream, u64 first,
                        u64 budget)
        : graph(graph), forest(space.forest), taken(space.taken), stream(stream), position(first),
          limit(first + budget) {}

    INLINE Candidate next() {
        u32 slot, node[2];
        do slot = slot_at(graph, stream, position++);
        while (slot == NO_SLOT || (Graph::finite && is_taken(taken, slot)));
        graph.nodes(slot, node);
        const End a = find(slot, node[0]);
        return {a, Graph::ends == 2 ? find(slot, node[1]) : a};
    }

    INLINE void take(u32 slot) { mark_taken(taken, slot); }
    INLINE void join(u32 big, u32 small, u32 size) { hang(forest, big, small, size); }
    INLINE bool writes() const { return true; }
    INLINE bool spent() const { return position >= limit; }
    INLINE u64 finish() const { return position; }

  private:
    const Graph& graph;
    i32* const forest;
    u32* const taken;
    const Stream stream;
    u64 position;
    const u64 limit;

    INLINE End find(u32 slot, u32 node) {
        u32 root = node, depth = 0;
        i32 entry = forest[root];
        for (; entry >= 0; ++depth) entry = forest[root = entry];
        if (depth > 1) forest[node] = i32(root);
        return {slot, root, u32(-entry)};
    }
};
