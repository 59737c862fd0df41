"""`compare`, and single panels on a user's own axes."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import gpu_perc
from gpu_perc import InputError
from gpu_perc.report import content, style


@pytest.fixture(scope="module")
def scans():
    options = {"sizes": [200, 400, 800, 1600], "realizations": 40}
    return gpu_perc.scan(**options), gpu_perc.scan(**options, rule="random")


@pytest.fixture(scope="module")
def ensembles(scans):
    return [scan.sizes[-1] for scan in scans]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def row_of(text, label):
    [line] = (line for line in text.splitlines() if line.strip().startswith(label))
    return line.strip().removeprefix(label).split()


def test_ensembles_stand_side_by_side_in_the_order_given(run, ensembles):
    for ensemble, name in zip(ensembles, ["z.nc", "a.nc"], strict=True):
        ensemble.save(name)
    status, out, _ = run("compare z.nc a.nc")
    assert status == 0 and "N = 1,600\n\nA: product rule\nB: random growth" in out
    assert row_of(out, "largest jump of P") == [str(result.jump_size) for result in ensembles]
    assert Path("comparison.png").read_bytes().startswith(b"\x89PNG")

    record = json.loads(run("compare z.nc a.nc --json --out both.pdf")[1])
    assert (record["kind"], record["labels"]) == ("ensembles", ["product rule", "random growth"])
    assert record["results"] == [gpu_perc.show(name).to_dict() for name in ("z.nc", "a.nc")]
    assert Path("both.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_scans_stand_side_by_side(run, scans):
    for scan, name in zip(scans, "ab", strict=True):
        scan.save(name)
    _, out, _ = run("compare a b --labels first --labels second")
    assert "A: first\nB: second" in out
    assert row_of(out, "p_c (threshold)") == [str(scan.p_c) for scan in scans]
    comparison = gpu_perc.compare(*scans)
    assert comparison.to_dict()["results"] == [scan.to_dict() for scan in scans]
    jumps = next(panel for panel in comparison.plot().axes if "jump of" in panel.get_ylabel())
    for line, scan in zip(jumps.lines, scans, strict=True):
        assert line.get_ydata().tolist() == [size.jump_size.value for size in scan.sizes]


def test_a_lattice_beside_another_graph_is_plotted_against_N(scans):
    lattice = gpu_perc.scan(lattice="square", sizes=[8, 16], realizations=10)
    comparison = gpu_perc.compare(lattice, scans[0])
    panel = comparison.plot("jump_size", ax=Figure().subplots())
    assert panel.get_xlabel() == "$N$" and panel.lines[0].get_xdata().tolist() == [64, 256]
    assert row_of(str(comparison), "size in β/ν and γ/ν") == ["L", "N"]
    with pytest.warns(UserWarning, match="both N and the side"):
        lattice.plot("jump_size", ax=panel)


def test_the_curves_share_one_grid(ensembles):
    sparse = gpu_perc.ensemble(nodes=99, realizations=5, at=[0.25, 0.75])
    comparison = gpu_perc.compare(ensembles, sparse, labels=["a", "b", "=c"], curves="c.csv")
    P = comparison.to_dataframe("curves").pivot(index="p", columns="result", values="P")
    for label, ensemble in zip("ab", ensembles, strict=True):
        recorded = ensemble.data.P.mean("realization")
        np.testing.assert_allclose(P[label], recorded.interp(p=P.index.values))
    assert (P.a - P.b).count() > 100 and P["=c"].dropna().index.tolist() == [0.25, 0.75]
    assert pandas.read_csv("c.csv").result.unique().tolist() == ["a", "b", "'=c"]
    assert set(comparison.to_dataframe().result) == {"a", "b", "=c"}


def test_labels_always_differ_and_many_results_fit_the_terminal():
    runs = [gpu_perc.ensemble(nodes=60, realizations=3, seed=seed) for seed in range(9)]
    comparison = gpu_perc.compare(*runs, runs[0])
    assert comparison.labels[:2] == ("seed 0, result 1", "seed 1")
    assert len(set(comparison.labels)) == 10
    rows = [line for line in str(comparison).splitlines() if line.startswith("realizations")]
    assert len(rows) > 1 and sum(row.count("3") for row in rows) == 10


def test_what_cannot_be_compared_or_written_is_refused(scans, ensembles):
    Path("mine.png").write_text("mine")
    ensembles[0].save("first.png")
    for results, options, cause in [
        ((), {}, "No result"),
        ((scans[0], ensembles[0]), {}, "cannot be compared with a scan"),
        ((0.5,), {}, "A float is no result"),
        (ensembles, {"labels": "ab"}, "each of the 2 results"),
        (ensembles, {"labels": ["a", "a"]}, "a different label"),
        (ensembles, {"out": "x.nc"}, "let `out` end in"),
        (ensembles, {"out": "mine.png"}, "not written by gpu-perc"),
        (ensembles, {"out": "first.png"}, "belongs to an ensemble"),
        (ensembles, {"out": "x.png", "curves": "no/x.csv"}, "change `curves`"),
        (ensembles, {"out": "x.csv", "curves": "x.csv"}, "a file of its own"),
    ]:
        with pytest.raises(InputError, match=cause):
            gpu_perc.compare(*results, **options)
    assert sorted(path.name for path in Path().iterdir()) == ["first.png", "mine.png"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["c.json", "c.csv", "c.html", "c.svg"])
def test_a_comparison_replaces_its_own_files_only(ensembles, name):
    gpu_perc.compare(*ensembles, out=name).save(name)
    with pytest.raises(InputError, match="belongs to a comparison"):
        ensembles[0].save(name)


def test_the_default_name_spares_a_users_file(run, ensembles):
    ensembles[0].save("a.nc")
    Path("comparison.png").write_text("mine")
    assert run("compare a.nc a.nc")[0] == 0 and Path("comparison-2.png").exists()
    assert Path("comparison.png").read_text() == "mine"


def test_a_users_text_is_never_parsed(ensembles):
    name = r"$\no_such$ \$x.txt"
    Path(name).write_text("".join(f"{node} {node + 1}\n" for node in range(20)))
    network = gpu_perc.ensemble(network=name, realizations=3)
    panel = network.plot(ax=Figure().subplots())
    panel.legend()
    labelled = gpu_perc.compare(*ensembles, labels=["_a", r"$\no_such$"])
    for figure, text in [
        (panel.figure, name),
        (gpu_perc.compare(network, network).plot(), name),
        (labelled.plot("S"), r"$\no_such$"),
        (labelled.plot(), "_a"),
    ]:
        with pyplot.rc_context({"svg.fonttype": "none"}):
            assert text in style.render(figure, "svg").decode()


def test_two_results_share_a_users_axes(ensembles):
    panel = Figure().subplots()
    assert ensembles[0].plot(ax=panel) is panel
    ensembles[1].plot("P", ax=panel, c="red", ls="--", lw=3, label="mine")
    assert not pyplot.get_fignums()
    first, second = panel.lines
    np.testing.assert_allclose(second.get_ydata(), ensembles[1].data.P.mean("realization"))
    assert (second.get_color(), second.get_linestyle(), second.get_linewidth()) == ("red", "--", 3)
    assert panel.get_legend_handles_labels()[1] == ["Erdős–Rényi, N = 1,600, product rule", "mine"]
    assert panel.get_xlim()[0] <= 0 and panel.get_xlim()[1] >= first.get_xdata().max()


def test_every_panel_takes_the_keywords_of_a_line(scans):
    lattice = gpu_perc.ensemble(lattice="square", side=6, wrapping=True, realizations=9, at=0.5)
    for result in lattice, scans[1]:
        for name in content.panel_names(type(result)):
            panel = result.plot(panel=name, ax=Figure().subplots(), marker="s", ms=7, alpha=0.5)
            [line] = panel.lines
            assert (line.get_marker(), line.get_markersize()) == ("s", 7) and len(line.get_xdata())
    assert len(lattice.plot("S").axes) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [("transition", "whole figure"), ("x", "one of P, S"), ("wrapping", "did not record")],
)
def test_what_is_no_panel_is_refused(ensembles, name, cause):
    with pytest.raises(InputError, match=cause):
        ensembles[0].plot(name, ax=Figure().subplots())
    with pytest.raises(InputError, match="one matplotlib Axes"):
        ensembles[0].plot(ax=Figure().subplots(2))
