"""gpu-perc doctor"""

from dataclasses import dataclass

from gpu_perc.engines.base import Unavailable
from gpu_perc.engines.selection import BACKENDS, open_backend
from gpu_perc.engines.selfcheck import known_answer_fault
from gpu_perc.errors import RunError
from gpu_perc.resources import cpu_allowance, memory_budget


@dataclass(frozen=True)
class Diagnosis:
    backend: str
    available: bool
    hardware: str | None = None
    self_check: str | None = None
    reason: str | None = None
    cure: str | None = None


def doctor() -> list[Diagnosis]:
    """Each backend, the best first: its hardware and self-check, or why it is missing."""
    return [_diagnose(name) for name in BACKENDS]


def _diagnose(name: str) -> Diagnosis:
    try:
        with open_backend(name, cpu_allowance(), memory_budget()) as engine:
            fault = known_answer_fault(engine)
    except Unavailable as missing:
        return Diagnosis(name, False, reason=missing.reason, cure=missing.cure)
    except RunError as error:
        fault = str(error)
    if fault:
        cure = "reinstall gpu-perc, and use another backend meanwhile"
        return Diagnosis(name, False, engine.hardware, "failed", fault, cure)
    return Diagnosis(name, True, engine.hardware, "passed")
