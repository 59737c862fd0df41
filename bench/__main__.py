"""Runs the named sections, or all of them, and prints Markdown tables."""

import json
import os
import platform
import re
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from bench import cluster, coverage, engines, jobs, lattices, limits, traffic, wrapping

SECTIONS = {
    "engines": engines.against_textbook,
    "sizes": engines.against_size,
    "sites": lattices.sites,
    "lattices": lattices.lattices,
    "threads": jobs.threads,
    "overhead": jobs.overhead,
    "command": jobs.command,
    "durability": jobs.durability,
    "dask": cluster.two_workers,
    "crowd": cluster.crowd,
    "memory": limits.memory,
    "large": limits.large,
    "census": limits.census,
    "reading": limits.reading,
    "traffic": traffic.per_link,
    "wrapping": wrapping.thresholds,
    "coverage": coverage.coverage,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return named[1] if named else platform.processor()


if __name__ == "__main__":
    if sorted(sys.argv[1:]) == ["--json", "traffic"]:
        print(json.dumps(list(traffic.counts()), indent=2))
        sys.exit()
    if not SECTIONS.keys() >= set(sys.argv[1:]):
        sys.exit(f"The sections are: {', '.join(SECTIONS)}. `traffic` also takes --json.")
    print(f"{processor()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            for line in SECTIONS[name]():
                print(line, flush=True)
