"""Joins shards into what one run would have given."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from gpu_perc.arrays import Integers
from gpu_perc.errors import InputError
from gpu_perc.store.files import locked
from gpu_perc.store.journal import journal_of
from gpu_perc.store.netcdf import write_result
from gpu_perc.store.output import read_rows
from gpu_perc.store.plan import first_difference
from gpu_perc.store.rows import Rows


def merge_files(paths: Sequence[Path], out: Path, force: bool) -> None:
    with locked(out):
        if not force and (out.exists() or journal_of(out).exists()):
            raise InputError(f"{out} exists: change --out, or replace it with --force.")
        shards = [(path, read_rows(path)) for path in paths]
        for path, rows in shards:
            if field := first_difference(shards[0][1].plan.identity(), rows.plan.identity()):
                raise InputError(
                    f"{paths[0]} and {path} differ in {field}: merge only shards of one run."
                )
        # Sorted, so that the order of the arguments leaves no trace.
        shards.sort(key=lambda shard: shard[1].realizations[:1].tolist())
        merged = Rows([part for _, rows in shards for part in rows.parts])
        if len(merged) < sum(len(rows) for _, rows in shards):
            _refuse_overlap(shards)
        if not len(merged):
            raise InputError("These files hold no realization yet: let their runs go on first.")
        write_result(out, merged)
        journal_of(out).unlink(missing_ok=True)


def _refuse_overlap(shards: list[tuple[Path, Rows]]) -> None:
    for (one, ours), (other, theirs) in combinations(shards, 2):
        if len(shared := np.intersect1d(ours.realizations, theirs.realizations)):
            raise InputError(
                f"{one} and {other} overlap, both holding realization {shared[0]}: leave one out."
            )


def describe_gaps(realizations: Integers) -> str | None:
    """Which realizations are missing below the last one, if any are."""
    last = int(realizations[-1])
    if missing := last + 1 - len(realizations):
        first = np.setdiff1d(np.arange(min(last, len(realizations) + 5)), realizations)[:5]
        listed = ", ".join(map(str, first)) + (", ..." if missing > len(first) else "")
        return f"a gap of {missing:,} missing among realizations 0 to {last:,}: {listed}"
    return None
