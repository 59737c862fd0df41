"""Results as JSON objects and CSV tables."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import asdict, fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.results import Ensemble, Scan

CSV_COLUMNS = (
    *("quantity", "nodes", "value", "error", "statistical", "systematic"),
    *("chi_squared", "degrees_of_freedom", "note"),
)


def _public(result: Any) -> Iterator[tuple[str, Any]]:
    return ((f.name, getattr(result, f.name)) for f in fields(result) if f.name[0] != "_")


def _plain(value: Any) -> Any:
    if isinstance(value, Estimate):
        return {"value": value.value, "error": value.error}
    if is_dataclass(value):
        return {name: _plain(part) for name, part in _public(value)}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return str(value) if isinstance(value, Path) else value


def estimates(result: Any, prefix: str = "") -> Iterator[tuple[str, Estimate]]:
    """Every estimate that was determined, under its dotted name."""
    for name, value in _public(result):
        if isinstance(value, Estimate):
            yield prefix + name, value
        elif is_dataclass(value):
            yield from estimates(value, f"{prefix}{name}.")


def as_json(result: Any) -> str:
    record = {"generator": f"gpu-perc {version('gpu-perc')}"}
    record |= _plain(result) if is_dataclass(result) else {k: _plain(v) for k, v in result.items()}
    if isinstance(result, Scan):
        fits = {name: asdict(each.fit) for name, each in estimates(result) if each.fit}
        return json.dumps(record | {"fits": fits}, indent=2, allow_nan=False)
    return json.dumps(record, indent=2, allow_nan=False)


def as_csv(result: Ensemble | Scan) -> str:
    """A row for each quantity. Those of a single size have its `nodes`."""
    text = io.StringIO()
    writer = csv.DictWriter(text, CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    parts: list[Ensemble | Scan] = [result, *(result.sizes if isinstance(result, Scan) else ())]
    for part in parts:
        size = {"nodes": part.nodes} if isinstance(part, Ensemble) else {}
        for name, each in estimates(part):
            details = asdict(each.fit) if each.fit else {}
            writer.writerow({"quantity": name, **size, **vars(each), **details})
        writer.writerows({"quantity": name, **size, "note": n} for name, n in part.notes.items())
    return text.getvalue()
