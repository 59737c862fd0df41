import networkx
import numpy as np
import pytest

from gpu_perc.model.definition import make_model

# Neighbours of a site, the length of the shortest cycle, and how many sites are two links away.
LATTICES = {
    "hypercubic": (4, 4, 8),
    "triangular": (6, 3, 12),
    "honeycomb": (3, 6, 6),
    "kagome": (4, 3, 8),
    "bcc": (8, 4, 26),
    "fcc": (12, 3, 42),
}


def graph_of(lattice):
    return networkx.Graph(lattice.bonds(np.arange(lattice.slots))[0].T.tolist())


@pytest.mark.parametrize("name", LATTICES)
def test_coordination_and_shortest_cycle(name):
    (coordination, girth, second), lattice = LATTICES[name], make_model(lattice=name, side=7).graph
    graph = graph_of(lattice)
    assert len(graph) == lattice.nodes and networkx.is_connected(graph)
    assert {degree for _, degree in graph.degree} == {coordination} == {lattice.cell.coordination}
    assert networkx.girth(graph) == girth
    assert {len(networkx.descendants_at_distance(graph, node, 2)) for node in graph} == {second}


@pytest.mark.parametrize("name", LATTICES)
def test_the_least_side_has_no_link_twice_and_sites_have_the_same_links(name):
    lattice = make_model(lattice=name, side=3).graph
    assert graph_of(lattice).number_of_edges() == lattice.slots
    hops = np.repeat(lattice.cell.hops, lattice.cells, axis=0)
    ends = lattice.follow(hops, np.arange(len(hops)) % lattice.cells)[0]
    assert set(zip(*ends, strict=True)) == set(graph_of(lattice).to_directed().edges)
