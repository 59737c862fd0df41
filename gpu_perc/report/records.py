"""Results as JSON objects and CSV tables."""

import csv
import io
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gpu_perc.analysis.estimate import Estimate, estimates, public_fields
from gpu_perc.report import curves
from gpu_perc.results import EnsembleData, ScanData

CSV_COLUMNS = (
    *("quantity", "nodes", "value", "error", "statistical", "systematic"),
    *("chi_squared", "degrees_of_freedom", "note"),
)


def _plain(value: Any) -> Any:
    if isinstance(value, Estimate):
        return {"value": value.value, "error": None if math.isnan(value.error) else value.error}
    if is_dataclass(value):
        value = dict(public_fields(value))
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return str(value) if isinstance(value, Path) else value


def as_dict(result: Any) -> dict[str, Any]:
    record: dict[str, Any] = {"generator": f"gpu-perc {version('gpu-perc')}"} | _plain(result)
    return record | ({"fits": _plain(result.fits)} if isinstance(result, ScanData) else {})


def as_json(result: Any) -> str:
    return json.dumps(as_dict(result), indent=2, allow_nan=False)


def table(result: EnsembleData | ScanData, name: str) -> dict[str, list[Any]]:
    """The estimates, or a table of curves, by columns. None is an empty cell."""
    if name == "estimates":
        rows = list(_estimate_rows(result))
        return {column: [row.get(column) for row in rows] for column in CSV_COLUMNS}
    return {column: values.tolist() for column, values in curves.table(result, name).items()}


def as_csv(columns: dict[str, list[Any]]) -> str:
    rows = zip(*columns.values(), strict=True)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([None if cell != cell else cell for cell in row] for row in rows)
    return text.getvalue()


def _estimate_rows(result: EnsembleData | ScanData) -> Iterator[dict[str, Any]]:
    """A row for each quantity. Those of a single size have its `nodes`."""
    own = vars(result)
    size, cautions = {"nodes": own.get("nodes")}, own.get("cautions", {})
    found = dict(estimates(result))
    for point in own.get("at", ()):
        found |= {f"{name} at {point.p}": each for name, each in estimates(point)}
    for name, each in found.items():
        details = asdict(each.fit) if each.fit else {}
        yield {"quantity": name, **size, **vars(each), **details, "note": cautions.get(name)}
    for name, note in result.notes.items():
        yield {"quantity": name, **size, "value": own.get("single", {}).get(name), "note": note}
    if "all" in cautions:
        yield {"quantity": "all", "note": cautions["all"]}
    for each in own.get("sizes", ()):
        yield from _estimate_rows(each)
