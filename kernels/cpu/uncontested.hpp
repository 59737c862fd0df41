// Sites that have no rivals, a block of steps at a time.
//
// Without a contest, which sites are occupied does not depend on the clusters. So a first pass
// occupies a block of them, and lists the links that each makes to an occupied neighbour. The next
// passes climb the trees of all those links together, and the last joins them. Their loops are
// flat, where the loops of one step have lengths that no processor predicts.
//
// Why this equals the sequential process: the links are joined in the order of their steps, and a
// step's cluster is what its last link leaves. A block ends at a grid point.
#pragma once
#include "cpu/scouts.hpp"
#include "process/link.hpp"

template <class Graph, class Scout> class Uncontested {
  public:
    static constexpr u32 STEPS = 256, LINKS = 1024; // a block ends at either
    static constexpr u32 CLIMBS = 2;                // levels above a parent; few trees are deeper

    // On a network most links lead into the largest cluster, and one of a step's is enough.
    static constexpr bool SHORT_CUT = std::is_same_v<Graph, NetworkSites>;

    struct Joint {
        u32 step, neighbour, ancestor, k;
    };

    // For `Workspace::scratch`. A hub's links can overrun a block.
    static u64 words(const Job& job) { return (LINKS + job.top_degree) * sizeof(Joint) / 4; }

    INLINE Uncontested(const Job& job, const Graph& graph, const Workspace& space, Scout& scout,
                       Tally& tally, u64 row)
        : job(job), graph(graph), scout(scout), tally(tally), forest(space.forest),
          sites(space.sites), joints(reinterpret_cast<Joint*>(space.scratch)),
          windings(job, space, row) {}

    INLINE bool writes() const { return true; }

    INLINE bool grow(u64 goal) {
        while (tally.links < goal) {
            u32 steps = lesser(goal - tally.links, u64(STEPS));
            const u32 links = occupy(steps);
            for (u32 pass = 0; pass < CLIMBS; ++pass) climb(links);
            tally.squares += steps + join(links);
            if constexpr (Graph::winds) wind(links);
            for (u32 step = 0; step < steps; ++step) {
                if (SHORT_CUT)
                    tally.leader =
                        choose<u64>(size[step] > tally.largest, root[step], tally.leader);
                note_link(job, tally, size[step]);
                tally.summed_largest += tally.largest;
            }
        }
        return true;
    }

  private:
    const Job& job;
    const Graph& graph;
    Scout& scout;
    Tally& tally;
    i32* const forest;
    u32* const sites;
    Joint* const joints;
    WindingsIf<Graph::winds> windings;
    u32 root[STEPS], size[STEPS]; // of each step's cluster

    // Returns the number of links, and lowers `steps` if they fill the block.
    INLINE u32 occupy(u32& steps) {
        const i32 leader = tally.leader;
        Joint* next = joints;
        u32 step = 0;
        for (u64 front = tally.links; step < steps && next < joints + LINKS; ++step, ++front) {
            const u32 site = swap_to(sites, front, scout.place(front, front));
            const auto around = scout.around(front, site);
            bool meets_leader = false;
            for (u32 k = 0; k < around.degree(); ++k) {
                const u32 neighbour = around[k];
                next->step = step, next->neighbour = neighbour;
                if (Graph::winds) next->k = k;
                const bool leads = SHORT_CUT && forest[neighbour] == leader;
                meets_leader |= leads;
                next += (forest[neighbour] != EMPTY_SITE) & !leads;
            }
            next->step = step, next->neighbour = leader;
            next += meets_leader;
            forest[root[step] = around.node()] = -1;
            size[step] = 1;
        }
        steps = step;
        const u32 links = next - joints;
        for (Joint* each = joints; each < next; ++each) {
            const i32 entry = forest[each->neighbour];
            fetch(forest + (each->ancestor = choose(entry < 0, each->neighbour, u32(entry))));
        }
        return links;
    }

    INLINE void climb(u32 links) {
        for (Joint* each = joints; each < joints + links; ++each) {
            const i32 entry = forest[each->ancestor];
            fetch(forest + (each->ancestor = choose(entry < 0, each->ancestor, u32(entry))));
        }
    }

    // Returns what that adds to the sum of squares.
    INLINE u64 join(u32 links) {
        u64 squares = 0;
        for (const Joint* each = joints; each < joints + links; ++each) {
            scout.fetch_a_place();
            u32 other = each->ancestor;
            i32 entry = forest[other];
            while (RARELY(entry >= 0)) entry = forest[other = entry];
            forest[each->neighbour] = other; // at a root, `hang` undoes this
            const u32 step = each->step;
            const Candidate link = {{0, other, u32(-entry)}, {0, root[step], size[step]}};
            hang(forest, link, root[step] = bigger_root(link));
            size[step] = link.size();
            squares += u64(link.added_squares());
        }
        return squares;
    }

    INLINE void wind(u32 links) {
        for (const Joint* each = joints; each < joints + links && windings.are_wanted(); ++each) {
            const u64 step = tally.links + each->step;
            windings.join(graph.hop(sites[step], each->k), step + 1);
        }
    }
};
