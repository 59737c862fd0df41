// The CPU's source of candidates: a software pipeline that hides the latency of memory.
//
// Draws do not depend on the state, so the nodes of future steps are known. They wait in a queue,
// and move up it a chunk at a time. Each move climbs one level of their trees, in SIMD and on
// entries that are already cached, because next() fetched them while it handed out the last chunk.
//
// Why this equals the sequential process: a node's ancestors stay its ancestors and a taken slot
// stays taken, so nothing learnt early can become false. next() finishes the climb, and tests
// the taken bit, on the state as it is then.
//
// On large graphs the limit is the number of fetches that a core keeps in flight, so a longer queue
// or a fourth level gains nothing. In cache the limit is instructions.
#pragma once
#include "cpu/boundary.hpp"
#include "cpu/simd.hpp"
#include "process/process.hpp"

// Into the second-level cache, which can have more fetches in flight than the first.
static INLINE void fetch(const void* address) { __builtin_prefetch(address, 0, 2); }

// The coming ends of candidates, in the order of the stream.
template <class Graph> class Queue {
  public:
    static constexpr u32 BLOCK = 128; // draws made at once
    static constexpr u32 CHUNK = 64;  // ends handed out between two moves
    static constexpr u32 STAGES = 3;  // levels of a tree that are fetched ahead
    static constexpr u32 LEAD = CHUNK * (STAGES + 1), LENGTH = 1024;
    static_assert(2 * LEAD + 2 * BLOCK + 16 <= LENGTH, "top_up moves the lead without overlap");

    alignas(64) u32 slot[LENGTH] = {};
    alignas(64) u32 node[LENGTH] = {};
    alignas(64) u32 ancestor[LENGTH] = {};
    alignas(64) u32 drawn[BLOCK]; // the next block, whose taken bits are being fetched

    Queue(const Job& job, const Graph& graph, const Workspace& space, u32 realization,
          const Watch& watch)
        : graph(graph), stream{job.seed, realization, CANDIDATES}, forest(space.forest),
          taken(space.taken), watch(watch) {
        draw();
        top_up(0);
        __builtin_memcpy(ancestor, node, sizeof node);
    }

    // Readies the chunk at `head`, and returns where it is now.
    __attribute__((noinline)) u64 move_up(u64 head) {
        if (head + LEAD > tail) head = top_up(head);
        const u64 fetched = head + (STAGES - 1) * CHUNK;
        climb(forest, node + fetched, CHUNK, ancestor + fetched);
        climb(forest, ancestor + head, (STAGES - 1) * CHUNK, ancestor + head);
        return head;
    }

  private:
    const Graph graph;
    const Stream stream;
    const i32* const forest;
    const u32* const taken;
    const Watch watch;
    u64 counter = 0, tail = 0;

    INLINE u64 top_up(u64 head) {
        if (head + LEAD + BLOCK * Graph::ends + 16 > LENGTH) {
            for (u32* column : {slot, node, ancestor})
                __builtin_memcpy(column, column + head, LEAD * sizeof(u32));
            tail -= head;
            head = 0;
        }
        while (tail < head + LEAD) {
            append();
            draw();
            watch.check();
        }
        return head;
    }

    INLINE void draw() {
        const Graph local = graph;
        alignas(64) u32 low[BLOCK];
        fill_words(stream, counter, BLOCK, drawn);
        if constexpr (Graph::wide)
            fill_words({stream.seed, stream.realization, CANDIDATES_LOW}, counter, BLOCK, low);
        counter += BLOCK / 4;
        to_slots(local, drawn, low, BLOCK);
    }

    INLINE void append() {
        const Graph local = graph;
        u32 fresh[BLOCK + 16];
        u32* kept = Graph::ends == 1 ? slot + tail : fresh;
        const u32 count = keep_free<Graph::finite>(drawn, BLOCK, taken, kept);
        if constexpr (Graph::ends == 2) {
            u32* twice = slot + tail;
            for (u64 i = 0; i < count; ++i) twice[2 * i] = twice[2 * i + 1] = fresh[i];
        }
        to_nodes(local, kept, count, node + tail);
        tail += count * Graph::ends;
    }
};

template <class Graph> class LookaheadSource {
  public:
    INLINE LookaheadSource(Queue<Graph>& queue, const Workspace& space)
        : queue(queue), forest(space.forest), taken(space.taken) {}

    INLINE bool next(Candidate& link) {
        u64 i;
        do {
            if (RARELY(at % Ends::CHUNK == 0)) at = queue.move_up(at);
            i = at;
            at += Graph::ends;
            look_ahead(i);
            if (Graph::ends == 2) look_ahead(i + 1);
        } while (Graph::finite && RARELY(is_taken(taken, queue.slot[i])));
        link.a = finish(i);
        link.b = Graph::ends == 2 ? finish(i + 1) : link.a;
        return true;
    }

    INLINE void put_back(u32) {}
    INLINE void joined(u32, u32) {}

  private:
    using Ends = Queue<Graph>;
    Ends& queue;
    i32* const forest;
    u32* const taken;
    u64 at = 0;

    INLINE void look_ahead(u64 i) {
        fetch(forest + queue.node[i + Ends::STAGES * Ends::CHUNK]);
        for (u32 stage = 1; stage < Ends::STAGES; ++stage)
            fetch(forest + queue.ancestor[i + stage * Ends::CHUNK]);
        if (Graph::finite) fetch(taken + queue.drawn[i % Ends::BLOCK] / 32);
    }

    INLINE End finish(u64 i) {
        u32 root = queue.ancestor[i];
        i32 entry = forest[root];
        if (RARELY(entry >= 0)) {
            do entry = forest[root = entry];
            while (entry >= 0);
            forest[queue.node[i]] = root; // only paths this long are worth a store
        }
        return {queue.slot[i], root, u32(-entry)};
    }
};
