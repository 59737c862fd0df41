"""Explosive percolation, thousands of realizations at a time.

>>> import gpu_perc
>>> result = gpu_perc.ensemble(nodes=10_000, realizations=1000)
>>> print(result.pseudo_critical_p, result.bimodal.verdict)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpu_perc.analysis.estimate import Estimate
    from gpu_perc.api.analyze import analyze, load, show
    from gpu_perc.api.doctor import doctor
    from gpu_perc.api.ensemble import ensemble
    from gpu_perc.api.merge import merge
    from gpu_perc.api.results import Ensemble, Scan
    from gpu_perc.api.scan import scan
    from gpu_perc.errors import InputError, RunError
    from gpu_perc.paper.reproduce import reproduce

__all__ = [
    "Ensemble",
    "Estimate",
    "InputError",
    "RunError",
    "Scan",
    "analyze",
    "doctor",
    "ensemble",
    "load",
    "merge",
    "reproduce",
    "scan",
    "show",
]

_HOMES = {
    "Ensemble": "api.results",
    "Estimate": "analysis.estimate",
    "InputError": "errors",
    "RunError": "errors",
    "Scan": "api.results",
    "load": "api.analyze",
    "reproduce": "paper.reproduce",
    "show": "api.analyze",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `gpu-perc --help` does not wait for SciPy."""
    if name == "__version__":
        return import_module("importlib.metadata").version("gpu-perc")
    if name not in __all__:
        raise AttributeError(f"module 'gpu_perc' has no attribute {name!r}")
    return getattr(import_module("gpu_perc." + _HOMES.get(name, f"api.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
