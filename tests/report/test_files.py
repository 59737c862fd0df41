from pathlib import Path

import pytest

import gpu_perc


def test_reports_in_other_formats_do_not_go_stale():
    gpu_perc.ensemble(nodes=99, realizations=3, out="a.nc", format="png,svg")
    gpu_perc.analyze("a.nc", out=".", format="csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert len(before) == 8
    gpu_perc.ensemble(nodes=99, realizations=4, out="a.nc", format="pdf")
    assert all(path.read_bytes() != content for path, content in before.items())


@pytest.mark.slow
def test_those_of_a_scan_neither(run):
    run("scan --sizes 50,100,200 --realizations 10 --out s")
    before = Path("s/scaling.png").read_bytes()
    run("analyze s --p-c 0.8 --format csv")
    assert Path("s/scaling.png").read_bytes() != before


def test_an_edited_figure_is_left_and_named():
    gpu_perc.ensemble(nodes=99, realizations=3, out="a.nc", format="svg")
    Path("a.svg").write_text(edited := Path("a.svg").read_text().replace("#0072b2", "#000000"))
    Path("a.png").write_text("mine")
    with pytest.warns(UserWarning, match="a.svg may have been edited"):
        gpu_perc.ensemble(nodes=99, realizations=4, out="a.nc", format=())
    assert (Path("a.svg").read_text(), Path("a.png").read_text()) == (edited, "mine")


def test_a_result_named_like_a_table_gets_a_warning():
    with pytest.warns(UserWarning, match="x.csv is a netCDF file"):
        gpu_perc.ensemble(nodes=99, realizations=3, out="x.csv", format=())
