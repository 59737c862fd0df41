"""Measure how often the error bars of a scan cover the true value.

The models are in `coverage_models`, and the tables are made by `coverage_tables`. The method and
its priors were chosen on realizations of seed 1000, which is therefore not among the seeds here.
"""

import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

import gpu_perc
from bench import coverage_tables
from bench.coverage_models import LARGE_SCANS, MODELS
from bench.coverage_tables import LARGE, ScanRecord
from gpu_perc.analysis.estimate import estimates
from gpu_perc.analysis.scaling import finite_size_scaling
from gpu_perc.api import snapshots
from gpu_perc.api.models import model_of_size
from gpu_perc.engines.selection import choose_engine
from gpu_perc.resources import cpu_allowance
from gpu_perc.results import sample_of
from gpu_perc.run import growth
from gpu_perc.run.progress import Progress
from gpu_perc.run.request import make_request
from gpu_perc.store.output import Output

LARGE_SCAN_SEED = 2000  # no small scan has it

# This file has a line for each finished scan, so that a run that was stopped can go on. Delete it
# if you change the analysis meanwhile. Its path is resolved now, since a section runs in a
# temporary folder.
RECORD = Path("coverage.jsonl").resolve()


class Case(NamedTuple):
    """The work that one process does at a time: all the scans of one model and seed."""

    model: str
    seed: int


def run_case(case: Case) -> list[ScanRecord]:
    """Run the large scan of a model, or the small scans of one of its seeds."""
    if case.seed == LARGE_SCAN_SEED:
        return [_large_scan(case.model)]
    return list(_small_scans(case))


def _large_scan(name: str) -> ScanRecord:
    options, sizes, realizations = LARGE_SCANS[name]
    scan = gpu_perc.scan(
        **options,
        sizes=sizes,
        realizations=realizations,
        seed=LARGE_SCAN_SEED,
        backend="cpu",
        threads=1,
    )
    return ScanRecord(name, LARGE_SCAN_SEED, min(realizations), LARGE, _values_and_errors(scan))


def _small_scans(case: Case) -> Iterator[ScanRecord]:
    """Take the steps of `gpu_perc.scan`, so that the scans can share realizations in memory."""
    checked = MODELS[case.model]
    models = [model_of_size(checked.options, size) for size in checked.sizes]
    outputs = [Output(None, False) for _ in models]
    counts = [realizations for realizations, seeds in checked.seeds.items() if case.seed < seeds]
    silent = Progress()
    with choose_engine("cpu", 1) as engine:
        for realizations in counts:
            for size_range, sizes in checked.ranges.items():
                for model, output in zip(models[sizes], outputs[sizes], strict=True):
                    request = make_request(model, realizations, case.seed)
                    growth.grow(request, output, engine, silent)
                snapshots.take_for_scan(outputs[sizes], None, engine, silent)
                samples = [sample_of(output.finish()) for output in outputs[sizes]]
                scaling = finite_size_scaling(samples, models[0].graph.size_power)
                values = _values_and_errors(scaling)
                yield ScanRecord(case.model, case.seed, realizations, size_range, values)


def _values_and_errors(scaling: Any) -> dict[str, tuple[float, float]]:
    return {name: (estimate.value, estimate.error) for name, estimate in estimates(scaling)}


def all_cases() -> list[Case]:
    """List the large scans, and then the seeds of each model in turn."""
    cases = [Case(name, LARGE_SCAN_SEED) for name in LARGE_SCANS]
    for name, checked in MODELS.items():
        cases += [Case(name, seed) for seed in range(max(checked.seeds.values()))]
    return cases


def coverage() -> Iterator[str]:
    """Run every scan that is not yet in RECORD, and tabulate them all."""
    scans = []
    if RECORD.exists():
        scans = [ScanRecord(*json.loads(line)) for line in RECORD.read_text().splitlines()]
    finished = {Case(scan.model, scan.seed) for scan in scans}
    cases = [case for case in all_cases() if case not in finished]

    pool = ProcessPoolExecutor(cpu_allowance())
    try:
        for future in as_completed([pool.submit(run_case, case) for case in cases]):
            new_scans = future.result()
            scans += new_scans
            with RECORD.open("a") as record:
                record.write("".join(json.dumps(scan) + "\n" for scan in new_scans))
    finally:
        pool.shutdown(cancel_futures=True)  # after a failure, the other cases would not be recorded
    yield from coverage_tables.tables(scans)
    RECORD.unlink()
