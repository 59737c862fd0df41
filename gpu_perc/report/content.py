"""What each file of a report holds."""

import hashlib
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from gpu_perc.report import records
from gpu_perc.results import EnsembleData, ScanData

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGES = ("png", "pdf", "svg")
PICTURE = "jump"


def figure_names(kind: type) -> list[str]:
    """The first is the main one."""
    return (
        ["scaling", "collapse", "events"] if issubclass(kind, ScanData) else ["transition", PICTURE]
    )


def figure(result: EnsembleData | ScanData, name: str, **options: Any) -> "Figure":
    from gpu_perc.report import ensemble_figure, style  # matplotlib is slow to import

    if isinstance(result, EnsembleData):
        if name == PICTURE:
            from gpu_perc.report import picture

            return style.drawn(partial(picture.draw, result), (1, 2), size=(7.2, 3.9), **options)
        draw = partial(ensemble_figure.draw, result)
        if result._sample.records("wrap_p"):
            return style.drawn(draw, (3, 2), **options)
        return style.drawn(draw, (2, 2), ensemble_figure.MARGINS, **options)
    from gpu_perc.report.scan_figures import FIGURES

    shape, draw_scan = FIGURES[name]
    return style.drawn(partial(draw_scan, result), shape, **options)


def stamp(result: EnsembleData | ScanData) -> str:
    """What tells a figure of just this result. It is empty where none can be known by it."""
    if isinstance(result, ScanData) or not result._rows.is_sealed:
        return ""
    plan = result._rows.plan
    shown = records.as_json(replace(result, backend=None, path=None))
    return hashlib.sha256((shown + repr((plan.grid, plan.snapshots))).encode()).hexdigest()[:24]


def content(result: EnsembleData | ScanData, name: str, format: str) -> bytes:
    """`name` is that of a figure, of a table of curves, or "estimates"."""
    if format in IMAGES:
        from gpu_perc.report import style

        return style.rendered(figure(result, name), format, stamp=stamp(result))
    if format == "json":
        return records.as_json(result).encode() + b"\n"
    return records.as_csv(records.table(result, name)).encode()
