import json
import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from processes import assert_same_run

import gpu_perc
from gpu_perc import InputError


@pytest.fixture(scope="module")
def scan():
    return gpu_perc.scan(sizes=[100, 200, 400, 800], realizations=60, rule="random")


@pytest.mark.slow
def test_a_result_prints_and_converts_as_the_command_does(run, scan):
    for result, name in (scan, "s"), (scan.sizes[-1], "a.nc"):
        result.save(name)
        shown = "\n".join(map(str.rstrip, run(f"show {name}")[1].strip("\n").splitlines()))
        assert str(result) == repr(result) == shown
        assert json.loads(run(f"show {name} --json")[1]) == gpu_perc.show(name).to_dict()
        assert "random growth" in (page := result._repr_html_()) and "image/png" in page


def test_a_scan_has_its_fits(scan):
    assert scan.fits["p_c"] is scan.p_c.fit
    assert scan.fits.keys() == scan.to_dict()["fits"].keys()


def test_plot_gives_a_figure_and_writes_nothing(scan):
    ensemble = scan.sizes[0]
    curve = next(line for line in ensemble.plot().axes[0].lines if line.get_label() == "mean")
    np.testing.assert_allclose(curve.get_ydata(), ensemble.data.P.mean("realization"))
    assert scan.plot("events").axes[0].get_ylabel() == "largest jump of $P$"
    assert len(pyplot.get_fignums()) == 2 and not list(Path().iterdir())
    pyplot.close("all")
    with pytest.raises(InputError, match="scaling, collapse, events"):
        scan.plot("all")


def test_the_curves_have_the_means_and_their_standard_errors(scan):
    result = scan.sizes[-1]
    curves, data = result.to_dataframe("curves"), result.data
    np.testing.assert_allclose(curves.S, data.S.mean("realization"))
    np.testing.assert_allclose(curves.chi, 800 * data.P.std("realization", ddof=1), atol=1e-4)
    # 200 replicas give an error to 5%, and this is four times that.
    np.testing.assert_allclose(curves.P_error, data.P.std("realization") / 59**0.5, 0.2, 1e-12)
    histogram = result.to_dataframe("histogram")
    assert histogram["count"].sum() == 60
    assert (histogram.density * (histogram.P_to - histogram.P_from)).sum() == pytest.approx(1)
    clusters = result.to_dataframe("clusters").query(f"p == {data.snapshot_p[0].item()}")
    total = (clusters.n_s * (clusters.s_to - clusters.s_from + 1)).sum() * 800
    assert total == pytest.approx(data.clusters[:, 0].mean().item() - 1)
    assert scan.to_dataframe("sizes").jump_p.tolist() == [each.jump_p.value for each in scan.sizes]
    assert scan.to_dataframe().set_index("quantity").value["p_c"] == scan.p_c.value


def test_format_csv_writes_those_tables_and_can_write_them_again(scan):
    for _ in range(2):
        gpu_perc.analyze(scan, out="s", format="csv")
        gpu_perc.analyze(scan.sizes[0], out="s", format="csv")
    for name in "curves", "histogram", "clusters", "sizes":
        pandas.testing.assert_frame_equal(pandas.read_csv(f"s/{name}.csv"), scan.to_dataframe(name))
    one = pandas.read_csv("s/er-N100-random-seed0-curves.csv")
    pandas.testing.assert_frame_equal(one, scan.sizes[0].to_dataframe("curves"))


def test_a_saved_result_extends_and_replaces_nothing_else():
    result = gpu_perc.ensemble(nodes=200, realizations=5)
    assert result.save("a.nc") == result.save("a.nc") == Path("a.nc")
    gpu_perc.ensemble(nodes=200, realizations=9, out="a.nc", format=())
    Path("mine.csv").write_text("mine")
    for name in "a.nc", "mine.csv", "no/such.png":
        with pytest.raises(InputError, match="change the path"):
            result.save(name)
    assert_same_run("a.nc", gpu_perc.ensemble(nodes=200, realizations=9))
    assert result.save("mine.csv", force=True).read_text().startswith("quantity,")
    assert result.save("a.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads(result.save("a.json").read_text()) == result.to_dict()


def test_analyze_takes_results_in_memory(scan):
    data = [each.data for each in scan.sizes]
    for given in [scan], [scan.sizes], scan.sizes[::-1], data, [pickle.loads(pickle.dumps(scan))]:
        assert gpu_perc.analyze(*given).p_c == scan.p_c
    with pytest.raises(InputError, match="A float is no result"):
        gpu_perc.analyze(0.5)


def test_the_points_of_at_are_printed(run):
    _, out, _ = run("ensemble --nodes 300 --realizations 9 --at 0.5 --at 1 --out a.nc --format csv")
    result = gpu_perc.show("a.nc")
    assert [point.P.value for point in result.at] == pytest.approx(
        result.data.P.mean("realization")
    )
    assert all(str(each) in out for point in result.at for each in (point.P, point.S, point.chi))


def test_one_realization_shows_its_values():
    result = gpu_perc.ensemble(nodes=300, realizations=1, at=np.linspace(0.5, 1.2, 15))
    assert result.jump_p is None and result.single["jump_p"] == result.data.jump_p.item()
    assert f"{result.single['jump_p']:.6g}" in str(result) and "not determined: one" not in str(
        result
    )
    assert result.to_dict()["at"][3]["P"] == {"value": result.data.P[0, 3].item(), "error": None}


@pytest.mark.parametrize(
    ("name", "start"),
    [("x.eps", b"%!PS"), ("x.jpg", b"\xff\xd8"), ("x.JPEG", b"\xff\xd8"), ("x.html", b"<!DOCTYPE")],
)
def test_save_writes_what_the_ending_says_and_can_write_it_again(scan, name, start, caplog):
    for _ in range(2):
        assert scan.sizes[0].save(name).read_bytes().startswith(start)
    assert "transparency" not in caplog.text


@pytest.mark.parametrize("name", ["x.tiff", "x.xlsx", "x.txt", "x.nc.gz", "x.graphml"])
def test_save_refuses_the_ending_of_any_other_format(scan, name):
    for result in scan, scan.sizes[0]:
        with pytest.raises(InputError, match=r"let the path end in one of \.png.* \.nc"):
            result.save(name)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["run", "run.nc4", "run.h5", "p0.5"])
def test_any_other_name_gets_the_realizations(scan, name):
    assert_same_run(scan.sizes[0].save(name), scan.sizes[0])


def test_lists_take_commas(run):
    status, out, _ = run("ensemble --nodes 99 --realizations 3 --at 0.1,0.3 --at 0.2 --json")
    assert status == 0 and [point["p"] for point in json.loads(out)["at"]] == [0.1, 0.2, 0.3]
    for bad in "0.1,", "0.1,x", "0.1,nan", "0.1,99":
        status, _, error = run(f"ensemble --nodes 99 --at {bad}")
        assert status == 2 and "--at must be a number" in error
    _, _, error = run("scan --sizes 50,99 --fix p_c=0.5,inverse_nu=99")
    assert "not 99.0" in error


@pytest.mark.parametrize(("name", "dim"), [("square", 2), ("cubic", 3), ("sc", 3)])
def test_a_hypercubic_lattice_has_its_usual_name(name, dim):
    named = gpu_perc.ensemble(lattice=name, side=4, realizations=2)
    assert named.data.identical(
        gpu_perc.ensemble(graph="lattice", dim=dim, side=4, realizations=2).data
    )
    with pytest.raises(InputError, match=f"The {name} lattice has {dim} dimensions"):
        gpu_perc.ensemble(lattice=name, dim=4)


def test_chi_is_zero_where_all_realizations_are_alike():
    curves = gpu_perc.ensemble(nodes=5000, realizations=100).to_dataframe("curves")
    assert curves.loc[0, ["p", "chi", "chi_error"]].tolist() == [0, 0, 0]
