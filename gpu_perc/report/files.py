"""Which files a report consists of, and writing them without harm to anything else."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from gpu_perc.checks import one_of
from gpu_perc.errors import InputError
from gpu_perc.model.definition import Model
from gpu_perc.report import content, curves
from gpu_perc.report.content import IMAGES
from gpu_perc.report.records import CSV_COLUMNS
from gpu_perc.results import EnsembleData, ScanData
from gpu_perc.store.files import atomically

# Every report has one of these marks in it, or begins with one of these heads. That is how it is
# known to be safe to replace.
MARKS = (b"made by gpu-perc", b'"generator": "gpu-perc')
ESTIMATES_OF_STUDIES = ("study", "size", "quantity", "value", "error", "remark")
HEADS = (
    ",".join(ESTIMATES_OF_STUDIES).encode(),
    ",".join(CSV_COLUMNS).encode(),
    b"nodes,p,P,P_error,S,S_error,chi,chi_error",
    b"nodes,p,P_from,P_to,count,density,density_error",
    b"nodes,p,s,s_from,s_to,n_s,n_s_error",
    b"nodes,realizations,pseudo_critical_p,pseudo_critical_p_error,",
)
# Endings that a result file should not have.
MISLEADING = (*IMAGES, "csv", "tsv", "txt", "json", "xlsx", "parquet", "npy", "npz")


class Reports:
    """The files that were asked for, and those of earlier commands, which would go stale."""

    def __init__(
        self, names: dict[Path, str], asked: Sequence[str], estimates: bool, picture: bool = False
    ) -> None:
        """`names` says what each possible file would hold."""
        self.names: dict[Path, str] = {}
        self.edited: list[Path] = []
        for path, name in names.items():
            is_asked = estimates if name == "estimates" else path.suffix[1:] in asked
            if name == content.PICTURE:
                is_asked = picture and path.suffix[1:] in (set(asked) & set(IMAGES) or ["png"])
                if not is_asked:  # it shows one realization, which more of them do not change
                    continue
            if is_asked or _is_unedited(path):
                self.names[path] = name
            elif _is_ours(path):
                self.edited.append(path)

    @classmethod
    def of_ensemble(
        cls,
        result: Path | None,
        format: Sequence[str] | str,
        estimates: bool = False,
        picture: bool = False,
    ) -> "Reports":
        if result and result.suffix == ".journal":
            raise InputError(f"{result} is the name of a journal: end --out with .nc.")
        main, *others = content.figure_names(EnsembleData)
        endings = {f".{image}": main for image in IMAGES}
        endings |= {f"-{name}.{image}": name for name in others for image in IMAGES}
        endings |= {".json": "estimates", ".csv": "estimates"}
        endings |= {f"-{name}.csv": name for name in curves.names(EnsembleData)}
        stem = result.name.removesuffix(".nc") if result else ""
        names = {result.with_name(stem + end): name for end, name in endings.items() if result}
        return cls(names, formats(format), estimates, picture)

    @classmethod
    def of_scan(
        cls, directory: Path | None, format: Sequence[str] | str, suffix: str = ""
    ) -> "Reports":
        files = {f"analysis{suffix}.{ending}": "estimates" for ending in ("json", "csv")}
        for name in content.figure_names(ScanData):
            files |= {f"{name}{suffix}.{image}": name for image in IMAGES}
        files |= {f"{name}{suffix}.csv": name for name in curves.names(ScanData)}
        names = {directory / file: name for file, name in files.items() if directory}
        return cls(names, formats(format), True)

    @property
    def paths(self) -> list[Path]:
        return list(self.names)

    def write(self, result: EnsembleData | ScanData) -> None:
        """A figure that already shows just this result is left as it is."""
        stamp = content.stamp(result).encode()
        for path, name in self.names.items():
            if not (stamp and stamp in _read(path)):
                write_bytes(path, content.content(result, name, path.suffix[1:]))
        for path in self.edited:
            if not (stamp and stamp in _read(path)):
                warnings.warn(
                    f"{path} may have been edited, so it is left, and shows an earlier analysis.",
                    stacklevel=1,
                )


def formats(format: Sequence[str] | str) -> list[str]:
    listed = [format] if isinstance(format, str) else format
    words = [word for each in listed for word in str(each).lower().split(",")]
    return [one_of("format", word, (*IMAGES, "csv")) for word in words]


def analyzed_beside(directory: Path, models: Sequence[Model]) -> list[int]:
    """The N of those stored results that a directory's analysis is of, and that are not these."""
    family, own = models[0].family(models[-1]), {model.nodes for model in models}
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        record = json.loads(_read(directory / "analysis.json"))
        if record["model"].items() <= family.items():  # an older release has fewer keys
            return [
                size["nodes"]
                for size in record["sizes"]
                if size["nodes"] not in own
                and (path := Path(size["path"]))
                and (path.exists() or (directory / path.name).exists())
            ]
    return []


def warn_of_ending(path: Path, what: str = "a netCDF file") -> None:
    if path.suffix[1:].lower() in MISLEADING:
        warnings.warn(
            f"{path} is {what}, whatever its name. Tables and figures come from --format.",
            stacklevel=1,
        )


def make_directory(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {directory} ({error.strerror}): change --out.") from None
    if not os.access(directory, os.W_OK):
        raise InputError(f"Cannot write in {directory}: change --out.")


def foreign(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if path.exists() and not _is_ours(path)]


def refuse_foreign(paths: Iterable[Path], force: bool) -> None:
    for path in foreign(paths):
        if not force or not path.is_file():
            raise InputError(f"{path} was not written by gpu-perc: move it, or change --out.")


def _is_ours(path: Path) -> bool:
    found = _read(path)
    return found.startswith(HEADS) or any(mark in found for mark in MARKS)


def _is_unedited(path: Path) -> bool:
    """People polish an SVG in place, and their editors keep our mark. So it ends in its digest."""
    if path.suffix != ".svg":
        return _is_ours(path)
    found = _read(path)
    return found == _signed(found[: -len(_signed(b""))])


def _signed(svg: bytes) -> bytes:
    return svg + f"<!-- sha256 {hashlib.sha256(svg).hexdigest()} -->\n".encode()


def _read(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(2**24)
    return b""


def write_bytes(path: Path, written: bytes) -> None:
    with atomically(path) as scratch:
        scratch.write_bytes(_signed(written) if path.suffix == ".svg" else written)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())
