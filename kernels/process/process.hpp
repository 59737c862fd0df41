// The growth process, written once for every engine.
//
// It reads one stream of slots from a `Source`, which has the realization's arrays:
//
//   next()                 the next slot of the stream that is not taken, with its clusters now
//   take(slot)             uses the slot up
//   join(big, small, size) hangs one root under another; they may be the same
//   writes()               whether this thread stores results (one lane of a warp does)
//   spent()                whether the launch has used its share of draws
//
// Sources differ only in how far they look ahead, so all give the same realization.
#pragma once
#include "process/graphs.hpp"
#include "process/job.hpp"
#include "process/rules.hpp"

struct End {
    u32 slot, root, size;
};

// A source of nodes or stubs fills in `a` alone.
struct Candidate {
    End a, b;

    INLINE Sizes sizes() const { return {a.size, b.size}; }
};

static INLINE End choose_end(bool condition, End yes, End no) {
    return {choose(condition, yes.slot, no.slot), choose(condition, yes.root, no.root),
            choose(condition, yes.size, no.size)};
}

// The forest's side of a join. If the roots are the same, the second store undoes the first.
static INLINE void hang(i32* forest, u32 big, u32 small, u32 size) {
    forest[small] = i32(big);
    forest[big] = -i32(size);
}

// floor(p M). The nudge of four roundoffs makes 0.29 * 100 give 29.
static INLINE u64 links_at(double p, u64 full_links) {
    return u64(p * double(full_links) * (1 + 0x1p-50));
}

static INLINE void note_crossings(const Job& job, Tally& tally) {
    tally.next_level = job.stop_above;
    for (int i = 0; i < 4; ++i) {
        if (tally.largest <= job.levels[i])
            tally.next_level = lesser(tally.next_level, job.levels[i]);
        else
            tally.crossing[i] = lesser(tally.crossing[i], tally.links);
    }
    tally.ended = tally.largest > job.stop_above;
}

// Starts from isolated nodes. For stubs, `slots` has been set by drawing the degrees.
template <class Graph> INLINE void start(const Job& job, Tally& tally) {
    if (Graph::ends == 2) tally.slots = job.slots;
    tally.free_slots = tally.slots;
    tally.full_links = Graph::finite ? tally.slots * Graph::ends / 2 : job.nodes;
    tally.largest = 1;
    tally.squares = job.nodes;
    for (int i = 0; i < 4; ++i) tally.crossing[i] = NEVER;
    note_crossings(job, tally);
}

template <class Graph, class Contest, class Source> class Process {
  public:
    // `degrees` is null if they are not wanted.
    INLINE Process(const Job& job, const Graph& graph, Source& source, Tally& tally, u32* degrees)
        : job(job), graph(graph), choices(Contest::choices(job)), source(source), tally(tally),
          degrees(degrees), skip_intra(job.skip_intra), distinct_ends(job.distinct_ends) {}

    // Adds links up to snapshot `leg`, or after the last up to p_max, recording C1 and the sum of
    // squares at each grid point. Returns false if the launch was spent first.
    INLINE bool run(u64 row, u64 leg) {
        const bool last = leg == job.snapshots;
        if (last) degrees = nullptr;
        const double p = last ? job.p_max : job.snapshot_p[row * job.snapshots + leg];
        const u64 goal = links_at(p, tally.full_links);
        for (; tally.point < job.points; ++tally.point) {
            const u64 links = links_at(job.grid[tally.point], tally.full_links);
            if (links > goal) break;
            if (!grow(links)) return false;
            if (source.writes()) {
                job.largest[row * job.points + tally.point] = u32(tally.largest);
                job.squares[row * job.points + tally.point] = tally.squares;
            }
        }
        return grow(goal);
    }

  private:
    const Job& job;
    const Graph& graph;
    const u32 choices;
    Source& source;
    Tally& tally;
    u32* degrees;
    const bool skip_intra, distinct_ends;

    // The slots of this step's candidates, which no other candidate may share.
    struct Held {
        u32 slot[2 * Contest::most_choices];
        u32 count = 0;

        INLINE bool add(u32 fresh) {
            for (u32 i = 0; i < count; ++i)
                if (RARELY(slot[i] == fresh)) return false;
            slot[count++] = fresh;
            return true;
        }
    };

    INLINE bool grow(u64 goal) {
        while (tally.links < goal && !tally.ended) {
            if (source.spent()) return false;
            step();
        }
        return true;
    }

    INLINE void step() {
        Held held;
        Candidate best, rival;
        if (RARELY(!draw(held, best))) {
            tally.ended = true;
            return;
        }
        for (u32 drawn = 1; drawn < choices && draw(held, rival); ++drawn) {
            const Verdict verdict = Contest::judge(best.sizes(), rival.sizes());
            best = {choose_end(verdict.replace_a, rival.a, best.a),
                    choose_end(verdict.replace_b, rival.b, best.b)};
        }
        add(best);
    }

    // Draws one candidate, or returns false if none is left.
    INLINE bool draw(Held& held, Candidate& link) {
        if constexpr (!Graph::finite) {
            link.a = source.next().a;
            do link.b = source.next().a;
            while (RARELY(link.b.slot == link.a.slot) && distinct_ends);
            return true;
        } else if constexpr (Graph::ends == 1) {
            if (RARELY(tally.free_slots < held.count + 2)) return false;
            do link.a = source.next().a;
            while (!held.add(link.a.slot));
            do link.b = source.next().a;
            while (!held.add(link.b.slot));
            return true;
        } else {
            while (tally.free_slots > held.count) {
                link = source.next();
                if (RARELY(skip_intra) && link.a.root == link.b.root) {
                    if (link.a.size == job.nodes) return false;
                    take(link.a.slot);
                } else if (held.add(link.a.slot)) {
                    return true;
                }
            }
            return false;
        }
    }

    INLINE void take(u32 slot) {
        source.take(slot);
        --tally.free_slots;
    }

    INLINE void add(const Candidate& link) {
        const End a = link.a, b = link.b;
        if constexpr (Graph::finite) take(a.slot);
        if constexpr (Graph::finite && Graph::ends == 1) take(b.slot);
        if constexpr (Graph::degree_bits > 0)
            if (RARELY(degrees) && source.writes()) count_degrees(link);

        const u32 gained = choose(a.root != b.root, b.size, 0);
        const u32 size = a.size + gained;
        const u32 big = choose(a.size < b.size, b.root, a.root);
        source.join(big, a.root ^ b.root ^ big, size);

        const u64 before = tally.largest;
        ++tally.links;
        tally.squares += 2 * u64(a.size) * gained;
        tally.largest = greater(before, u64(size));
        if (RARELY(tally.largest - before > tally.jump)) {
            tally.jump = tally.largest - before;
            tally.jump_link = tally.links;
            tally.jump_from = before;
        }
        if (RARELY(tally.largest > tally.next_level)) note_crossings(job, tally);
    }

    INLINE void count_degrees(const Candidate& link) {
        constexpr u32 per_word = 32 / Graph::degree_bits;
        u32 node[2];
        graph.nodes(link.a.slot, node);
        if constexpr (Graph::ends == 1) graph.nodes(link.b.slot, node + 1);
        for (int i = 0; i < 2; ++i)
            add_to(degrees[node[i] / per_word], 1u << node[i] % per_word * Graph::degree_bits);
    }
};
