"""Results as JSON objects and CSV tables."""

import csv
import io
import json
from dataclasses import asdict, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gpu_perc.analysis.estimate import Estimate, estimates, public_fields
from gpu_perc.results import Ensemble, Scan

CSV_COLUMNS = (
    *("quantity", "nodes", "value", "error", "statistical", "systematic"),
    *("chi_squared", "degrees_of_freedom", "note"),
)


def _plain(value: Any) -> Any:
    if isinstance(value, Estimate):
        return {"value": value.value, "error": value.error}
    if is_dataclass(value):
        return {name: _plain(part) for name, part in public_fields(value)}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return str(value) if isinstance(value, Path) else value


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
            caution = {"note": part.cautions.get(name)} if isinstance(part, Scan) else {}
            writer.writerow({"quantity": name, **size, **vars(each), **details, **caution})
        writer.writerows({"quantity": name, **size, "note": n} for name, n in part.notes.items())
        if isinstance(part, Scan) and "all" in part.cautions:
            writer.writerow({"quantity": "all", "note": part.cautions["all"]})
    return text.getvalue()
