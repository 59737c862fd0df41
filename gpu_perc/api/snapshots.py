"""The snapshots whose p is known only once the realizations have been grown and analyzed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from gpu_perc.analysis.estimate import Estimate, Undetermined, from_replicas
from gpu_perc.analysis.peak import pseudo_critical_p
from gpu_perc.analysis.sample import Sample
from gpu_perc.analysis.scaling import best_threshold
from gpu_perc.arrays import Batch
from gpu_perc.engines.base import Engine
from gpu_perc.model.definition import AT_JUMP
from gpu_perc.results import sample_of
from gpu_perc.run import growth
from gpu_perc.run.progress import Progress
from gpu_perc.store.output import Output
from gpu_perc.store.rows import Rows
from gpu_perc.store.variables import NOT_TAKEN

# From so many realizations on, p_c(N) is known much better than the pilot knew it. Just these place
# the snapshot, so that it is the same however a result was extended or put together.
PLACING = 1000


def for_scan(
    outputs: Sequence[Output], p_c: float | None, engine: Engine, progress: Progress
) -> None:
    """Replays some realizations to their own jumps, and to p_c as fitted and as given."""
    wanted = [AT_JUMP] if p_c is None else [AT_JUMP, p_c]
    with suppress(Undetermined):
        samples = [sample_of(output.finish()) for output in outputs]
        wanted.append(_rounded(best_threshold(samples)[0].estimate()))
    for output in outputs:
        count = _replays(output.finish())
        growth.replay(output, tuple(dict.fromkeys(wanted)), count, engine, progress)
        output.finish()


def at_pseudo_critical_p(output: Output, engine: Engine, progress: Progress) -> None:
    if output.rows and (p := lacks_pseudo_critical(output.rows)):
        growth.replay(output, [p], _replays(output.rows), engine, progress)


def lacks_pseudo_critical(rows: Rows) -> float | None:
    """The p of that snapshot, if these rows should have one and do not have all of it."""
    plan = rows.plan
    if not plan.from_pilot or len(rows) < PLACING or rows.realizations[PLACING - 1] >= PLACING:
        return None
    first = list(_first(rows))
    try:
        sample = Sample.of(plan.model.nodes, plan.p, plan.snapshots, first)
        p = _rounded(from_replicas(pseudo_critical_p(sample), PLACING))
    except Undetermined:
        return None
    if p not in plan.snapshots:
        return p
    column, count = plan.snapshots.index(p), _replays(rows)
    taken = sum((slab["largest"][:, column] != NOT_TAKEN).sum() for slab in first)
    return p if taken < count else None


def _first(rows: Rows) -> Iterator[Batch]:
    for slab in rows.slabs():
        own = slab["realization"] < PLACING
        yield {name: values[own] for name, values in slab.items()}
        if slab["realization"][-1] >= PLACING - 1:
            return


def _replays(rows: Rows) -> int:
    """n_s averages over many clusters in each realization, so a few are enough."""
    return 64 if rows.plan.model.nodes <= 2**20 else 16


def _rounded(p: Estimate) -> float:
    """To a tenth of its error or so, which the last bits of a fit seldom reach."""
    return round(max(p.value, 0), 1 - math.floor(math.log10(p.error))) if p.error else p.value
