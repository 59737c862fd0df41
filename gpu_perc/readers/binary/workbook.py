"""Read the sheets of an Excel workbook, .xlsx, as tables. A formula gives its stored value."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from xml.sax import ContentHandler, SAXException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from gpu_perc.errors import InputError
from gpu_perc.readers.binary.parts import LINK_TABLE_NAME, Parts
from gpu_perc.readers.limits import MAX_NESTING
from gpu_perc.readers.packing import UnpackedFile
from gpu_perc.readers.text import Text, table_as_text

# Excel's own limit. A damaged sheet can claim a far later row, and openpyxl would count up to it.
MAX_ROWS = 2**20

NOTE_SHEET_NAME = re.compile(r"read ?me|notes?|about|info|legend|metadata", re.IGNORECASE)


@contextmanager
def open_xlsx(file: UnpackedFile) -> Iterator[Parts]:
    """Open a workbook. Its parts are the sheets that are not empty."""
    import openpyxl  # It is slow to import.

    archive = file.read_zip()
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it would lose if it saved the file.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _refusing_damage(file.name):
            _check_xml(file.name, archive)
            book = openpyxl.load_workbook(archive, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if _has_cells(file.name, sheet)]
        if not sheets:
            raise InputError(f"{file.name} is a workbook with nothing in it: check the file.")
        loaders = {sheet.title: partial(_as_text, file, sheet) for sheet in sheets}
        link_sheets = [name for name in loaders if LINK_TABLE_NAME.fullmatch(name)]
        data_sheets = [name for name in loaders if not NOTE_SHEET_NAME.fullmatch(name)]
        yield Parts(loaders, likeliest=link_sheets or data_sheets)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no type of error of its own, and raises a dozen.
        raise InputError(
            f"{name} is damaged, or is no Excel workbook ({type(error).__name__}): save it as CSV."
        ) from None


def _rows(name: str, sheet: Any) -> Iterator[Sequence[Any]]:
    with _refusing_damage(name):
        sheet.reset_dimensions()  # Programs declare too few rows, or millions too many.
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MAX_ROWS:
                raise InputError(f"{name} has a sheet of over {MAX_ROWS:,} rows: save it as CSV.")
            yield row


def _has_cells(name: str, sheet: Any) -> bool:
    return any(row.count(None) < len(row) for row in _rows(name, sheet))


def _as_text(file: UnpackedFile, sheet: Any) -> Text:
    return table_as_text(file, _rows(file.name, sheet))


def _check_xml(name: str, archive: io.BytesIO) -> None:
    """Hold each member to the limits on XML. One that is no XML is left for openpyxl to judge."""
    with zipfile.ZipFile(archive) as zip_file:
        for member in zip_file.infolist():
            parser = DefusedExpatParser(forbid_dtd=True)
            parser.setContentHandler(_DepthGuard(name))
            try:
                with suppress(SAXException), zip_file.open(member) as stream:
                    parser.parse(stream)
            except DefusedXmlException:
                raise InputError(
                    f"{name} declares XML entities, which are not allowed: save it as CSV."
                ) from None


class _DepthGuard(ContentHandler):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self._depth = 0

    def startElement(self, name: str, attributes: Any) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"{self._name} nests over {MAX_NESTING} deep: save it as CSV.")

    def endElement(self, name: str) -> None:
        self._depth -= 1
