"""The thresholds of random growth from wrapping, against the known ones. z is the miss, in errors.

The method was chosen on the bonds of the square and cubic lattices, which are not among these.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import gpu_perc
from bench.timing import head, row
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.wrapping import WrappingScaling, wrapping_scaling
from gpu_perc.resources import cpu_allowance

SINE = 2 * math.sin(math.pi / 18)
# By lattice, dimension and what is occupied.
THRESHOLDS = {
    ("hypercubic", 2, "site"): 0.59274605,
    ("triangular", 2, "site"): 1 / 2,
    ("triangular", 2, "bond"): SINE,
    ("honeycomb", 2, "site"): 0.69704023,
    ("honeycomb", 2, "bond"): 1 - SINE,
    ("kagome", 2, "site"): 1 - SINE,
    ("kagome", 2, "bond"): 0.52440500,
    ("hypercubic", 3, "site"): 0.3116077,
    ("bcc", 3, "site"): 0.2459615,
    ("bcc", 3, "bond"): 0.1802876,
    ("fcc", 3, "site"): 0.1992352,
    ("fcc", 3, "bond"): 0.1201638,
}
INVERSE_NU = {2: 3 / 8, 3: 1.141 / 3}  # in terms of N
SIDES = {2: (8, 16, 32, 64, 128, 256, 512), 3: (6, 9, 14, 21, 32, 48, 72)}
SECONDS = 14  # of one core for each size, which with their trials is under two minutes
SEEDS = range(1, 11)  # of the short scans

Case = tuple[str, int, str]


def _ensemble(case: Case, **options: Any) -> gpu_perc.Ensemble:
    options |= dict(zip(("lattice", "dim", "percolation"), case, strict=True))
    return gpu_perc.ensemble(**options, rule="random", wrapping=True, threads=1)


def _for_its_seconds(case: Case, side: int) -> Sample:
    """A first trial finds a p by which all will have wrapped, and a second the pace."""
    trial = _ensemble(case, side=side, realizations=12 + 2000 // side**2, p_max=1, at=[1])
    wrap_p = trial.data.wrap_p
    end = min(round(float(wrap_p.mean() + 5.5 * wrap_p.std()), 4), 1)
    count, begin = 10**7 // (trial.nodes + 300) + 1, time.process_time()
    _ensemble(case, side=side, realizations=count, p_max=end, at=[end])
    count = round(count * SECONDS / (time.process_time() - begin))
    return _ensemble(case, side=side, realizations=count, p_max=end, at=[end])._sample


def _long(case: Case) -> tuple[WrappingScaling, float]:
    begin = time.process_time()
    found = wrapping_scaling([_for_its_seconds(case, side) for side in SIDES[case[1]]], {})
    return found, time.process_time() - begin


def _short(case: Case) -> list[WrappingScaling]:
    def samples(seed: int) -> list[Sample]:
        options = {"realizations": 1000, "seed": seed, "p_max": 1, "at": [1]}
        return [_ensemble(case, side=side, **options)._sample for side in SIDES[case[1]][:4]]

    return [wrapping_scaling(samples(seed), {}) for seed in SEEDS]


def _misses(case: Case, found: WrappingScaling) -> list[float]:
    pairs = (found.p_c, THRESHOLDS[case]), (found.inverse_nu, INVERSE_NU[case[1]])
    return [(ours.value - known) / ours.error if ours else math.nan for ours, known in pairs]


def thresholds() -> Iterator[str]:
    yield head("lattice", "known p_c", "`wrapping.p_c`", "z", "1/ν", "z", "seconds")
    with ProcessPoolExecutor(cpu_allowance()) as pool:
        for case, (found, seconds) in zip(THRESHOLDS, pool.map(_long, THRESHOLDS), strict=True):
            z = [f"{each:+.1f}" for each in _misses(case, found)]
            cells = f"{THRESHOLDS[case]:.6f}", str(found.p_c), z[0], str(found.inverse_nu), z[1]
            yield row("{}, {}d, {}s".format(*case), *cells, f"{seconds:.0f}")
        scans = zip(THRESHOLDS, pool.map(_short, THRESHOLDS), strict=True)
        misses = np.array([_misses(case, each) for case, found in scans for each in found])
    for name, each in zip(("p_c", "1/ν"), misses.T, strict=True):
        yield (
            f"\n{name} of {len(each)} short scans: {(abs(each) < 2).mean():.1%} within 2 errors, "
            f"rms z {np.sqrt(np.mean(each**2)):.2f}."
        )
