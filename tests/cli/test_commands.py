import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import finish, start

import gpu_perc


def test_the_main_job_prints_a_summary_and_writes_two_files():
    status, out, err = finish(start("ensemble --nodes 1e4"))
    assert status == 0
    assert "1,000 realizations" in out and "lower peak" in out and "discontinu" not in out
    assert "p-value ≤ 0.0005" in out
    assert "Backend: " in err and "\x1b" not in err
    assert max(map(len, out.splitlines())) <= 80
    assert sorted(p.name for p in Path().iterdir()) == [
        f"er-N10000-product-seed0.{e}" for e in ("nc", "png")
    ]


def test_importing_is_silent_and_help_loads_no_numerics():
    code = "import sys, gpu_perc.cli; assert not {'numpy', 'cupy'} & sys.modules.keys()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.slow
def test_one_size_loads_no_slow_library_that_it_can_do_without():
    code = (
        "import sys, gpu_perc; gpu_perc.ensemble(nodes=2000, out='a.nc')\n"
        "print(*{'scipy.optimize', 'scipy.sparse', 'pandas', 'matplotlib'} & sys.modules.keys())"
    )
    loaded = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert loaded == ["matplotlib\n", "\n"]  # the second finds its figure drawn


def test_a_figure_is_drawn_again_when_its_result_changes(run):
    figures = set()
    for options in "--realizations 3", "--realizations 4", "--realizations 4 --seed 1 --force":
        run(f"ensemble --nodes 99 --out a.nc {options}")
        figures.add(Path("a.png").read_bytes())
    assert len(figures) == 3


def test_json_of_an_ensemble_and_of_its_file(run):
    _, out, _ = run("ensemble --nodes 300 --realizations 20 --at 0.29 --at 0.9 --out a.nc --json")
    record = json.loads(out)
    assert (record["nodes"], record["realizations"]) == (300, 20)
    assert record["pseudo_critical_p"] is record["bimodal"]["verdict"] is None
    assert "edge" in record["notes"]["pseudo_critical_p"]
    assert record["jump_size"].keys() == {"value", "error"}
    assert json.loads(run("analyze a.nc --json --format svg")[1]) == record | {"backend": None}
    assert Path("a.svg").read_text().count('<g id="axes_') == 4


@pytest.mark.slow
def test_analyze_repeats_a_scan_from_its_files(run):
    model = {"graph": "lattice", "rule": "random", "sizes": [16, 24, 40, 64]}
    scan = gpu_perc.scan(**model, realizations=200, p_c=0.5, out="s", format=())
    record = json.loads(run("analyze s --p-c 0.5 --fix inverse_nu=0.375 --format pdf --json")[1])
    assert record["collapse_P"]["inverse_nu"] == {"value": 0.375, "error": 0}
    assert {"p_c", "gamma_over_nu", "tau", "alpha", "alpha_tilde"} < record.keys()
    assert {"p_c", "gap_exponent"} < record["event"].keys()
    with open("s/analysis.csv", encoding="utf-8") as stream:
        table = {row["quantity"]: row for row in csv.DictReader(stream)}
    assert float(table["beta_over_nu"]["value"]) == scan.beta_over_nu.value
    assert record["beta_over_nu"]["value"] == scan.beta_over_nu.value
    assert Path("s/events.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ensemble --nodes 1", "--nodes"),
        ("ensemble --nodes 1e12 --method forest", "2,000,000,000"),
        ("ensemble --nodes 1e12 --graph chung-lu --exponent 3", "2,000,000,000"),
        ("ensemble --nodes 2^41", "1,099,511,627,776"),
        ("ensemble --nodes 1.5", "whole number"),
        ("ensemble --method census --graph lattice", "--graph er"),
        ("ensemble --method guess", "forest, census"),
        ("ensemble --nodes many", "whole number"),
        ("ensemble --realizations 0", "--realizations"),
        ("ensemble --side 10", "--graph lattice"),
        ("ensemble --graph lattice --nodes 1000", "--side 32"),
        ("ensemble --graph lattice --dim 3 --nodes 1000", "--side 10"),
        ("show missing.nc", "Cannot read"),
        ("ensemble --graph lattice --side 2", "--side"),
        ("ensemble --graph lattice --dim 7", "--dim"),
        ("ensemble --graph lattice --p-max 1.1", "--p-max"),
        ("ensemble --graph scale-free", "--exponent"),
        ("ensemble --graph scale-free --exponent nan", "nan"),
        ("ensemble --graph scale-free --exponent 2.1 --mean-degree 1", "cannot be below"),
        ("ensemble --graph lattice --rule da-costa", "--graph er"),
        ("ensemble --intra skip", "lattice"),
        ("ensemble --percolation site", "lattice"),
        ("ensemble --percolation both", "bond, site"),
        ("scan --sizes 99,999 --graph scale-free --exponent 3 --percolation site", "lattice"),
        ("ensemble --wrapping", "--graph lattice"),
        ("ensemble --graph er --lattice kagome", "--graph lattice"),
        ("ensemble --lattice diamond", "kagome"),
        ("ensemble --lattice fcc --dim 2", "--dim"),
        ("ensemble --lattice kagome --nodes 300", "--side 10"),
        ("ensemble --graph lattice --wrapping --intra skip", "no cycle"),
        ("ensemble --graph lattice --percolation site --intra skip", "sites"),
        ("ensemble --graph lattice --percolation site --order degree", "--network"),
        ("ensemble --graph lattice --percolation site --rule da-costa", "--graph er"),
        ("ensemble --lattice bcc --picture", "2d lattice"),
        ("ensemble --choices 17", "16"),
        ("ensemble --at nan", "--at"),
        ("ensemble --at 0.9 --p-max 0.5", "--at"),
        ("ensemble --seed -1", "--seed"),
        ("ensemble --shard 0/4", "--shard"),
        ("ensemble --threads 0", "--threads"),
        ("ensemble --max-memory lots", "4GB"),
        (
            "ensemble --nodes 1e8 --max-memory 10MB --backend cpu --method forest",
            "One realization needs",
        ),
        ("ensemble --out no/such/run.nc", "Cannot write"),
        ("ensemble --format gif", "png"),
        ("ensemble --network missing.txt", "Cannot read"),
        ("ensemble --network x --graph er", "only one"),
        ("ensemble --delimiter tab", "--network"),
        ("ensemble --colour red", "--help"),
        ("scan --sizes 100,x", "--sizes"),
        ("scan --sizes 100,1", "--sizes"),
        ("scan --sizes 100,200 --fix nu=1", "inverse_nu"),
        ("analyze missing.nc", "Cannot read"),
        ("reproduce --scale huge", "quick"),
        ("reproduce --systems 4d", "2d"),
    ],
)
def test_bad_input_gets_one_sentence_before_any_simulation(run, monkeypatch, arguments, cause):
    monkeypatch.setattr("gpu_perc.engines.base.LocalEngine.submit", None)
    status, out, err = run(arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(Path().iterdir())


def test_without_the_extension_numpy_runs_and_the_cure_is_given(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpu_perc._cpu", None)
    monkeypatch.setitem(sys.modules, "cupy", None)
    status, out, err = run("ensemble --nodes 50 --realizations 3 --json")
    assert (status, json.loads(out)["backend"]) == (0, "numpy")
    assert "compiler" in err
    assert run("ensemble --backend cpu")[0] == 2
    found = json.loads(run("doctor --json")[1])["backends"]
    assert [each["available"] for each in found] == [False, False, True]
    assert run("doctor")[1].count("cure: ") == 2


def test_names_stay_plain_text(run):
    name = "[red]$x^$\x1b[2J.csv"
    Path(name).write_text("1,2\n2,3\n")
    status, out, err = run("ensemble --realizations 2 --network", name)
    assert status == 0
    assert "[red]$x^$\\x1b[2J.csv: 3 nodes and 2 links" in err and "\x1b" not in out + err
    assert "network [red]$x^$\\x1b[2J.csv, N = 3" in out
    assert gpu_perc.load(next(Path().glob("*.nc"))).source == "[red]$x^$\\x1b[2J.csv"


def test_show_prints_any_results_and_writes_nothing(run):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format1", ".", dirs_exist_ok=True)
    before = {path: path.stat().st_mtime_ns for path in (Path(), *Path().iterdir())}
    status, out, err = run("show unfinished.nc")
    assert status == 0 and "4 realizations" in out and "not finished" in err
    assert run("show .")[1].count("p_c(N), the peak of S") == 3
    assert len(json.loads(run("show . --json")[1])["results"]) == 3
    assert before == {path: path.stat().st_mtime_ns for path in (Path(), *Path().iterdir())}


@pytest.mark.parametrize("command", ["", "ensemble", "show"])
def test_h_is_help(run, command):
    assert run(f"{command} -h") == run(f"{command} --help")
