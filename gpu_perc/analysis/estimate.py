"""A number with its error, or the reason why there is none."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from gpu_perc.arrays import Floats


class Undetermined(Exception):
    """The data do not support an estimate. The message says why."""


@contextmanager
def noting(notes: dict[str, str], *names: str) -> Iterator[None]:
    """Files the reason under these names if the block cannot finish."""
    try:
        yield
    except Undetermined as reason:
        notes.update(dict.fromkeys(names, str(reason)))


@dataclass(frozen=True)
class FitReport:
    """How an estimate was fitted, and the two parts of its error."""

    statistical: float
    systematic: float
    chi_squared: float
    degrees_of_freedom: int
    fitted_range: tuple[float, float]  # of N, or of cluster size or degree


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error. It prints as 0.5266(2), and a fixed value as 0.5."""

    value: float
    error: float
    fit: FitReport | None = None

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        """A format for numbers, such as .3f, gives the value. One for text gives 0.5266(2)."""
        is_numeric = re.search(r"([eEfFgGn%,_]|\.\d+)$|^[+ 0]", spec)
        return format(self.value if is_numeric else str(self), spec)

    def __str__(self) -> str:
        if math.isnan(self.error):
            return f"{self.value:.6g}"
        if self.error <= 1e-12 * abs(self.value):
            return f"{self.value:.9g}"
        # One digit of the error, or two if the first is a 1.
        mantissa, power = f"{self.error:.1e}".split("e")
        decimals = (float(mantissa) < 2) - int(power)
        value, error = round(self.value, decimals) + 0.0, round(self.error, decimals)
        shown = max(decimals, 0)
        return f"{value:.{shown}f}({error * 10**shown:.0f})"


def spread(replicas: Floats) -> Floats:
    """The standard deviation over resamplings. Row 0 is the data themselves."""
    return np.asarray(np.std(replicas[1:], axis=0, ddof=1))


def from_replicas(replicas: Floats, realizations: int) -> Estimate:
    if realizations < 2:
        raise Undetermined("one realization gives no error")
    if not np.isfinite(replicas).all():
        raise Undetermined("it does not exist in every resampling")
    return Estimate(float(replicas[0]), float(standard_error(replicas, realizations)))


def standard_error(replicas: Floats, realizations: int) -> Floats:
    """NaN for one realization."""
    if realizations < 2:
        return np.full(replicas.shape[1:], np.nan)
    # Exponential weights give (n - 1)/(n + 1) of the variance of a mean.
    correction = math.sqrt((realizations + 1) / (realizations - 1))
    # Student's factor, so that two errors still hold 95% where the spread is itself uncertain.
    correction *= float(stdtrit(realizations - 1, ndtr(2))) / 2
    return spread(replicas) * correction


def public_fields(result: Any) -> Iterator[tuple[str, Any]]:
    return ((f.name, getattr(result, f.name)) for f in fields(result) if f.name[0] != "_")


def estimates(result: Any, prefix: str = "") -> Iterator[tuple[str, Estimate]]:
    """Every estimate that was determined, under its dotted name."""
    for name, value in public_fields(result):
        if isinstance(value, Estimate):
            yield prefix + name, value
        elif is_dataclass(value):
            yield from estimates(value, f"{prefix}{name}.")
