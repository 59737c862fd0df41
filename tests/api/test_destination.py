"""What a command does when it meets earlier results."""

import json
import re
import shlex
import shutil
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpu_perc
from gpu_perc import InputError

SMALL = "ensemble --nodes 300 --format csv"
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format1"


def record(run, command):
    status, out, err = run(f"{command} --json")
    assert status == 0, err
    found = json.loads(out)
    for each in found, *found.get("sizes", ()):
        each.pop("path", None)
    return found, err


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command", [SMALL, pytest.param("scan --sizes 100,300 --format csv", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("--realizations 5 --at 0.9", "--realizations 20"),
        ("--realizations 5 --p-max 0.5", "--realizations 20"),
        ("--realizations 5", "--realizations 20 --at 0.9"),
        ("--realizations 5 --at 0.9 --p-max 0.9", "--realizations 20 --at 0.9"),
        ("--realizations 20", "--realizations 5"),
    ],
)
def test_without_out_a_command_gives_what_an_empty_folder_would(
    run, monkeypatch, command, first, second
):
    run(f"{command} {first}")
    before = contents()
    found, said = record(run, f"{command} {second}")
    assert "left as it is" in said and "seed0-2" in said
    assert before.items() <= contents().items()
    after = contents().keys()
    assert record(run, f"{command} {second}")[0] == found and contents().keys() == after
    Path("empty").mkdir()
    monkeypatch.chdir("empty")
    assert record(run, f"{command} {second}")[0] == found


def test_the_default_name_extends_and_says_how_many_are_kept(run):
    run(f"{SMALL} --realizations 5")
    found, said = record(run, f"{SMALL} --realizations 12")
    assert "has 5 realizations, which are kept: 7 more" in said and "inherited" not in said
    assert found["realizations"] == 12 and len(list(Path().glob("*.nc"))) == 1


def test_a_file_of_the_first_release_is_extended_under_its_default_name():
    shutil.copy(FORMAT_1 / "finished.nc", name := "er-N200-product-seed5.nc")
    result = gpu_perc.ensemble(nodes=200, seed=5, realizations=8, out=".", format=())
    assert result.path == Path(name)


def test_with_out_what_is_inherited_is_said(run):
    run(f"{SMALL} --realizations 5 --at 0.9 --p-max 0.95 --out a.nc")
    said = record(run, f"{SMALL} --realizations 3 --out a.nc")[1]
    assert "1 point of --at 0.9" in said and "--p-max 0.95" in said and "All are reported" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    "first",
    [
        "ensemble --nodes 200 --rule sum --choices 3 --seed 4 --at 0.5",
        "ensemble --nodes 200 --method census",
        "ensemble --graph lattice --dim 3 --side 4 --intra skip",
        "ensemble --graph scale-free --nodes 99 --exponent 2.5 --mean-degree 4 --max-degree 30",
        "ensemble --network ring.txt --nodes 12",
        "ensemble --network ring.txt --percolation site --order degree",
        "ensemble --lattice kagome --side 4 --percolation site --wrapping",
        "ensemble --degrees degrees.txt",
        "scan --sizes 50,100 --graph chung-lu --exponent 3 --seed 2",
        "scan --sizes 5,6 --graph lattice",
    ],
)
def test_the_command_in_a_refusal_extends_the_result(run, first):
    Path("ring.txt").write_text("".join(f"{n} {(n + 1) % 9}\n" for n in range(9)))
    Path("degrees.txt").write_text("3\n" * 10)
    name, out = first.split()[0], "my run" + ".nc" * first.startswith("ensemble")
    model = json.loads(run(f"{first} --realizations 2 --format csv --json --out", out)[1])["model"]
    wrong = f"{name} --realizations 4 {'--sizes 50,100' * (name == 'scan')} --out"
    status, _, err = run(wrong, out)
    assert status == 2 and "--force" not in err
    _, *words = shlex.split(re.search("`(.*)`", err)[1])
    found = json.loads(run(*words, "--format", "csv", "--json")[1])
    assert found["model"] == model and found.get("sizes", [found])[0]["realizations"] == 4


def test_in_python_the_refusal_has_a_call():
    gpu_perc.ensemble(graph="lattice", side=5, realizations=2, out="a.nc", format=())
    with pytest.raises(InputError) as refusal:
        gpu_perc.ensemble(realizations=3, out="a.nc")
    call = "gpu_perc.ensemble(graph='lattice', side=5, realizations=3, out='a.nc')"
    assert f"`{call}`" in str(refusal.value)
    assert eval(call).realizations == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "second", ["scan --sizes 400 --realizations 10 --out s", "analyze s/N50.nc s/N100.nc"]
)
def test_fewer_sizes_do_not_replace_the_analysis_of_more(run, second):
    run("scan --sizes 50,100,200 --realizations 10 --format csv --out s")
    before = contents()
    status, out, err = run(f"{second} --format csv")
    assert status == 0 and "1 sizes" not in out and "`gpu-perc analyze s` fits them all" in err
    assert before.items() <= contents().items()
    assert len(list(Path("s").glob("analysis-N*.json"))) == 1


def test_too_many_realizations_are_refused_in_little_memory(monkeypatch):
    gpu_perc.ensemble(nodes=99, realizations=2, out="a.nc", format=())
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**9))
    tracemalloc.start()
    for out in "a.nc", "b.nc", ".":
        with pytest.raises(InputError, match="fewer `realizations`"):
            gpu_perc.ensemble(nodes=99, realizations=10**8, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7  # a tenth of a byte for each realization


@pytest.mark.slow
@pytest.mark.parametrize(
    "first",
    [
        {"sizes": [50, 100], "graph": "scale-free", "exponent": 2.5, "mean_degree": 4, "seed": 3},
        {"sizes": [5], "lattice": "kagome", "wrapping": True},
    ],
)
def test_in_python_the_call_in_a_refusal_extends_a_scan(first):
    stored = gpu_perc.scan(**first, realizations=2, out="7", format=())
    with pytest.raises(InputError) as refusal:
        gpu_perc.scan(sizes=[50, 100], realizations=3, out="7")
    call = re.search(r"`(gpu_perc\.scan\(.*\))`", str(refusal.value))[1]
    extended = eval(call)
    assert extended.model == stored.model
    assert [size.realizations for size in extended.sizes] == [3] * len(stored.sizes)
