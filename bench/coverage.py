"""How often the errors of a scan hold the true value. z is the miss, in errors.

The method was chosen on realizations of seed 1000, which is not among these.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench.timing import head, row
from gpu_perc.analysis.estimate import estimates
from gpu_perc.analysis.scaling import finite_size_scaling
from gpu_perc.api import snapshots
from gpu_perc.engines.selection import choose_engine
from gpu_perc.model.definition import make_model
from gpu_perc.resources import cpu_allowance
from gpu_perc.results import sample_of
from gpu_perc.run import growth
from gpu_perc.run.progress import Progress
from gpu_perc.run.request import make_request
from gpu_perc.store.output import Output

SEEDS = 40
REALIZATIONS = 500, 4000
NODES, SIDES = (500, 1500, 4500, 13_500, 40_500, 121_500), (22, 39, 67, 116, 201, 349)
RANGES = {"narrow": slice(1, 5), "wide": slice(6)}
RECORD = Path("coverage.jsonl").resolve()  # a line for each scan, so that a stopped run goes on


def known(p_c: float, *exponents: float, dim: int = 1) -> dict[str, float]:
    """The exponents, if they are known, are β/ν, γ/ν and 1/ν in terms of N, and τ."""
    ways = "p_c", "p_c_drift", "p_c_power_law", "collapse_P.p_c", "collapse_S.p_c"
    values = dict.fromkeys(ways, p_c)
    if not exponents:
        return values
    beta, gamma, inverse_nu, tau = exponents
    return values | {
        **dict.fromkeys(
            ["inverse_nu", "collapse_P.inverse_nu", "collapse_S.inverse_nu"], inverse_nu
        ),
        **dict.fromkeys(["beta_over_nu", "collapse_P.ratio"], dim * beta),
        **dict.fromkeys(["gamma_over_nu", "collapse_S.ratio"], dim * gamma),
        **dict.fromkeys(["tau", "event.tau"], tau),
        **dict.fromkeys(["chi_exponent", "event.fractal_dimension"], 1 - beta),
        "event.gap_exponent": beta,
        "hyperscaling": gamma + 2 * beta,
    }


MEAN_FIELD = 1 / 3, 1 / 3, 1 / 3, 5 / 2
MODELS: dict[str, tuple[dict[str, Any], dict[str, float]]] = {
    "ER": ({"rule": "random"}, known(1 / 2, *MEAN_FIELD)),
    "2d": (
        {"graph": "lattice", "rule": "random"},
        known(1 / 2, 5 / 96, 43 / 48, 3 / 8, 187 / 91, dim=2),
    ),
    "λ = 3.5": (
        {"graph": "scale-free", "exponent": 3.5, "rule": "random"},
        known(0.0795, 2 / 5, 1 / 5, 1 / 5, 8 / 3),
    ),
    "Bohman–Frieze": ({"rule": "bohman-frieze"}, known(0.58816, *MEAN_FIELD)),
    "product": ({}, known(0.88845)),
}


class Scanned(NamedTuple):
    model: str
    seed: int
    realizations: int
    span: str
    found: dict[str, tuple[float, float]]


def scans_of(case: tuple[int, str]) -> list[Scanned]:
    """Four scans of one seed, by the steps of `scan`. They share their realizations, in memory."""
    (seed, name), quiet, scans = case, Progress(), []
    options = MODELS[name][0]
    sizes = {"side": SIDES} if options.get("graph") == "lattice" else {"nodes": NODES}
    each_size: list[dict[str, Any]] = [{key: size} for key in sizes for size in sizes[key]]
    models = [make_model(**options, **size) for size in each_size]
    outputs = [Output(None, False) for _ in models]
    with choose_engine("cpu", 1) as engine:
        for count, (span, own) in product(REALIZATIONS, RANGES.items()):
            for model, output in zip(models[own], outputs[own], strict=True):
                growth.grow(make_request(model, count, seed), output, engine, quiet)
            snapshots.for_scan(outputs[own], None, engine, quiet)
            samples = [sample_of(output.finish()) for output in outputs[own]]
            scaling = finite_size_scaling(samples, models[0].graph.size_power)
            found = {key: (each.value, each.error) for key, each in estimates(scaling)}
            scans.append(Scanned(name, seed, count, span, found))
    return scans


def coverage() -> Iterator[str]:
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    scans = [Scanned(*json.loads(line)) for line in lines]
    done = {(each.seed, each.model) for each in scans}
    cases = [case for case in product(range(SEEDS), MODELS) if case not in done]
    with ProcessPoolExecutor(cpu_allowance()) as pool, RECORD.open("a") as record:
        for four in pool.map(scans_of, cases):
            scans += four
            print(*map(json.dumps, four), sep="\n", file=record, flush=True)
    yield from table(scans)
    RECORD.unlink()


def table(scans: Iterable[Scanned]) -> Iterator[str]:
    z: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    errors = defaultdict(list)
    for model, _, count, span, found in scans:
        for name, truth in MODELS[model][1].items():
            value, error = found.get(name, (np.nan, np.nan))
            z[name][model].append((value - truth) / error)
        if (model, count, span) == ("product", REALIZATIONS[0], "wide"):
            for name in "p_c", "event.gap_exponent":
                errors[name].append(found[name][1])

    yield head("estimate", "not determined", "within 2", "rms z", *MODELS)
    for name, by_model in z.items():
        pooled = np.concatenate(list(by_model.values()))
        given = pooled[~np.isnan(pooled)]
        each = (f"{_rms(by_model[m]):.2f}" if m in by_model else "–" for m in MODELS)
        shares = f"{len(pooled) - len(given)} of {len(pooled)}", f"{(abs(given) < 2).mean():.1%}"
        yield row(f"`{name}`", *shares, f"{_rms(given):.2f}", *each)
    medians = ", ".join(f"{name} {np.median(each):.2g}" for name, each in errors.items())
    yield f"\nMedian errors of the product rule, wide, {REALIZATIONS[0]} realizations: {medians}."


def _rms(values: Any) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))
