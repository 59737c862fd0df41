"""How much memory and how many cores this job may use, control groups included."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from gpu_perc.errors import InputError

CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def parse_bytes(size: str | int) -> int:
    """Reads 4GB, 512 MiB or 1.5g. A number with no unit is bytes."""
    match = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) *(?:([kmgt])(i?))?b?", str(size).strip().lower())
    if match:
        power = "kmgt".index(match[2]) + 1 if match[2] else 0
        count = int(float(match[1]) * (1024 if match[3] else 1000) ** power)
        if count > 0:
            return count
    raise InputError(f"--max-memory must be a size such as 4GB or 500MB, not {size!r}.")


def format_bytes(count: float) -> str:
    power = min(int(math.log10(max(count, 1)) // 3), 5)
    return f"{count / 1000**power:.3g} {['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'][power]}"


def format_seconds(seconds: float) -> str:
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def memory_budget(max_memory: str | int | None = None) -> int:
    """Bytes for a run's arrays: what was asked for, but at most nine tenths of what is free."""
    free = [psutil.virtual_memory().available]
    for group in _cgroups("memory"):
        limit = _numbers(group / "memory.max") or _numbers(group / "memory.limit_in_bytes")
        if limit:
            # The group's own count of use includes page cache, which it gives back on demand.
            stat = dict(line.split()[:2] for line in _text(group / "memory.stat").splitlines())
            used = int(stat.get("anon", stat.get("total_rss", psutil.Process().memory_info().rss)))
            free.append(limit[0] - used)
    budget = max(min(free) * 9 // 10, 0)
    return budget if max_memory is None else min(budget, parse_bytes(max_memory))


def cpu_allowance() -> int:
    """The least of the affinity mask, a control group's quota and Slurm's allocation."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    if os.environ.get("SLURM_CPUS_PER_TASK", "").isdecimal():
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    for group in _cgroups("cpu"):
        quota = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return max(min(limits), 1)


def _cgroups(controller: str) -> Iterator[Path]:
    """This process's control group and all above it, in either version's layout."""
    for line in _text(OWN_CGROUPS).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (CGROUP_ROOT / controllers / each for each in (own, *own.parents))


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _numbers(path: Path) -> list[int]:
    """The numbers in a file. "max" and -1, which mean no limit, are left out."""
    return [int(word) for word in _text(path).split() if word.isdecimal()]
