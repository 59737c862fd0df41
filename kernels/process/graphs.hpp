// The graphs. Each turns a random word into a slot, and a slot into one node or two.
//
//   ends         2 if a slot is a whole link; 1 if it is a node or stub, and a link needs two
//   finite       a slot can be used once
//   wide         a draw takes 64 bits
//   degree_bits  the width of a node's degree counter; 0 if the taken bits tell the degree
//
// The build takes each struct here that has a constructor from a Job for a graph.
#pragma once
#include "process/job.hpp"
#include "process/law.hpp"
#include "process/philox.hpp"

struct UniformSlots {
    static constexpr bool wide = false;
    Uniform uniform;

    INLINE u32 slot(u32 word, u32) const { return uniform(word); }
};

struct ErdosRenyi : UniformSlots {
    static constexpr u32 ends = 1, degree_bits = 8;
    static constexpr bool finite = false;

    INLINE ErdosRenyi(const Job& job, const Workspace&, const Tally&)
        : UniformSlots{Uniform(job.nodes)} {}

    INLINE void nodes(u32 slot, u32* node) const { node[0] = slot; }
};

struct ChungLu {
    static constexpr u32 ends = 1, degree_bits = 32;
    static constexpr bool finite = false, wide = true;
    Law weights;

    INLINE ChungLu(const Job& job, const Workspace&, const Tally&) : weights(job) {}

    INLINE u32 slot(u32 word, u32 low_word) const { return weights(word, low_word) - 1; }
    INLINE void nodes(u32 slot, u32* node) const { node[0] = slot; }
};

// Exact division of numbers below 2^31, by a multiplication, which can be vectorized.
struct Divisor {
    u32 shift, factor;

    INLINE explicit Divisor(u32 n) : shift(32 + top_bit(n - 1)), factor((1ull << shift) / n + 1) {}
    INLINE u32 operator()(u32 dividend) const { return u64(dividend) * factor >> shift; }
};

// Slot axis * N + n joins site n to its successor along that axis.
//
// Sites are stored in tiles of about one cache line, so that a link's ends and a small cluster's
// root often come in one fetch. Rows along axis 0 are bundled, and a bundle is stored across its
// rows: 4 rows in 2d, 2 x 2 in 3d, and 2 x 2 x 2 above. Bundles at the far edges are thinner, so no
// side needs padding. Only the nodes' numbers change, on which no observable depends.
struct Lattice : UniformSlots {
    static constexpr u32 ends = 2, degree_bits = 4;
    static constexpr bool finite = true;
    u32 volume, side, dim;
    Divisor by_side;

    INLINE Lattice(const Job& job, const Workspace&, const Tally&)
        : UniformSlots{Uniform(job.slots)}, volume(job.nodes), side(job.side), dim(job.dim),
          by_side(job.side) {}

    INLINE void nodes(u32 slot, u32* node) const {
        if (dim == 2) return nodes_in<2>(slot, node);
        if (dim == 3) return nodes_in<3>(slot, node);
        nodes_in<MAX_DIM>(slot, node);
    }

    // With MAX_DIM axes it is right from 4d on, since the coordinates that are left over are 0.
    template <u32 axes> INLINE void nodes_in(u32 slot, u32* node) const {
        u32 axis = 0, here[axes], next[axes];
        for (u32 i = 1; i < axes; ++i) {
            const bool further = slot >= volume;
            slot -= further ? volume : 0;
            axis += further;
        }
        for (u32 i = 0; i < axes; ++i) {
            const u32 rest = i + 1 < axes ? by_side(slot) : 0;
            here[i] = slot - rest * side;
            next[i] = here[i] + (i == axis);
            next[i] = next[i] == side ? 0 : next[i];
            slot = rest;
        }
        node[0] = node_at(here);
        node[1] = node_at(next);
    }

  private:
    template <u32 axes> INLINE u32 node_at(const u32 (&site)[axes]) const {
        u32 before = 0, rows = 1, row = 0; // the rows before its bundle, in it, and its own
        for (u32 i = axes - 1; i > 0; --i) {
            const u32 thickness = axes == 2 ? 4 : i <= 3 ? 2 : 1;
            const u32 first = site[i] & -thickness, own = lesser(thickness, side - first);
            before = before * side + first * rows;
            row = row * own + site[i] - first;
            rows *= own;
        }
        return before * side + site[0] * rows + row;
    }
};

struct Network : UniformSlots {
    static constexpr u32 ends = 2, degree_bits = 32;
    static constexpr bool finite = true;
    const u32* pairs;

    INLINE Network(const Job& job, const Workspace&, const Tally&)
        : UniformSlots{Uniform(job.slots)}, pairs(job.network) {}

    INLINE void nodes(u32 slot, u32* node) const {
        node[0] = pairs[2 * u64(slot)];
        node[1] = pairs[2 * u64(slot) + 1];
    }
};

// The nodes of one degree. Nodes are numbered by rising degree, and stubs by node.
struct DegreeClass {
    u32 first_stub, first_node, degree;

    INLINE DegreeClass after(u32 members) const {
        return {first_stub + members * degree, first_node + members, 0};
    }
};

// A stub finds its node through the table of degree classes, which ends with an empty class.
// The guide gives the class in which each run of 2^shift stubs begins.
struct Stubs : UniformSlots {
    static constexpr u32 ends = 1, degree_bits = 0;
    static constexpr bool finite = true;
    const DegreeClass* classes;
    const u32* guide;
    u32 class_count, shift;

    INLINE Stubs(const Job&, const Workspace& space, const Tally& tally)
        : UniformSlots{Uniform(tally.slots)},
          classes(reinterpret_cast<const DegreeClass*>(space.classes)), guide(space.guide),
          class_count(tally.classes), shift(top_bit(u32(tally.slots / space.guide_cells) | 1) + 1) {
    }

    INLINE void nodes(u32 stub, u32* node) const {
        const DegreeClass* own = classes + guide[stub >> shift];
        own += own[1].first_stub <= stub;
        while (RARELY(own[1].first_stub <= stub)) ++own;
        node[0] = own->first_node + (stub - own->first_stub) / own->degree;
    }

    // The last class whose `key` is at most `limit`.
    INLINE u32 search(u32 DegreeClass::* key, u64 limit) const {
        u32 found = 0;
        for (u32 span = class_count; span > 1; span -= span / 2)
            if (classes[found + span / 2].*key <= limit) found += span / 2;
        return found;
    }

    INLINE u32 guide_entry(u32 cell) const {
        return search(&DegreeClass::first_stub, u64(cell) << shift);
    }
};

INLINE bool is_taken(const u32* taken, u32 slot) { return taken[slot / 32] >> slot % 32 & 1; }

// Only for a slot that is free.
INLINE void mark_taken(u32* taken, u32 slot) { add_to(taken[slot / 32], 1u << slot % 32); }
