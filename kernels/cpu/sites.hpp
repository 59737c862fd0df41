// Sites on one core: setting a realization up, growing it, and its snapshots.
#pragma once
#include "cpu/forest.hpp"
#include "cpu/scouts.hpp"

template <class Graph> void simulate_sites(const Job& job, Arena& arena, const Watch& watch) {
    using Scout =
        std::conditional_t<std::is_same_v<Graph, NetworkSites>, NetworkScout, LatticeScout<Graph>>;
    const Graph graph(job);
    Workspace space = {};
    space.forest = arena.array<i32>(Arena::FOREST, job.nodes);
    space.sites = arena.array<u32>(Arena::SITES, job.nodes);
    space.scratch = arena.array<u32>(Arena::SCRATCH, 4 * scratch_part(job));
    space.queue = arena.array<u32>(Arena::GUIDE, Scout::words(job));
    if (Graph::winds) space.windings = arena.array<u32>(Arena::WINDINGS, 2 * job.nodes);

    for (u64 row = 0; row < job.count; ++row) {
        fill(reinterpret_cast<u32*>(space.forest), job.nodes, u32(EMPTY_SITE), watch);
        fill(space.sites, job.nodes, 0, watch, 1);
        fill(space.queue, Scout::words(job), 0, watch);
        if (Graph::winds) fill(space.windings, 2 * job.nodes, ~0u, watch);
        Tally tally = job.tally[row];
        start_sites(job, tally);
        Scout scout(job, graph, space, job.realization[row], watch);
        SiteProcess<Graph, Scout> process(job, graph, space, scout, tally, row);
        for (u64 leg = 0; run_leg(job, row, leg, tally, process) && leg < job.snapshots; ++leg) {
            const u64 place = row * job.snapshots + leg;
            count_sizes(job, space.forest, tally.largest, place, watch);
            for (u64 step = 0; job.used_words && step < tally.links; ++step)
                mark_taken(job.used + place * job.used_words, space.sites[step]);
        }
        job.tally[row] = tally;
    }
}
