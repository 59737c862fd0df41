import io
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from gpu_perc import InputError
from gpu_perc.readers import read_network

LINKS = [(1, 2), (2, 3), (3, 1), (3, 4)]
EXPECTED = read_network(LINKS, None)[:2]
NAMES = [None, "a", "b, c", 'a "b" c', "two\nlines"]
MATRIX = [[None, *"abcd"], ["a", 0, 1, 1], ["b", None, None, 1], ["c", 0, 0, 0, True], ["d", 0]]


def xlsx(**sheets):
    book = openpyxl.Workbook()  # Its first sheet stays empty.
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def read(content, **options):
    Path("file").write_bytes(content)
    return read_network("file", None, **options)


@pytest.mark.parametrize(
    "rows",
    [
        LINKS,
        [["Our survey"], [], [None, "From", "To"], *([None, float(a), str(b)] for a, b in LINKS)],
        [(NAMES[a], NAMES[b]) for a, b in LINKS],
        [[f"{a},{b}"] for a, b in LINKS],
        MATRIX,
    ],
)
def test_a_sheet_is_read_as_any_table_is(rows):
    assert read(xlsx(Data=rows))[:2] == EXPECTED


def test_a_fault_names_its_row():
    with pytest.raises(InputError, match="line 6: '#N/A' is a spreadsheet's error"):
        read(xlsx(Data=[*LINKS, [], [4, "#N/A"]]))


def test_a_sheet_of_links_is_known_by_its_name_and_the_others_are_quoted():
    network = read(xlsx(Nodes=[["Id"], [1]], Edges=LINKS))
    assert network[:2] == EXPECTED and "sheet 'Edges', and not 'Nodes'" in network.remark
    assert read(xlsx(Readme=[["By us"]], Spring=LINKS))[:2] == EXPECTED


def test_otherwise_the_user_chooses():
    content = xlsx(Team=[["By us"]], Spring=LINKS)
    with pytest.raises(InputError, match="which sheet of 'Team', 'Spring'") as refusal:
        read(content)
    assert [remedy.options for remedy in refusal.value.remedies] == [{"sheet": "Spring"}]
    assert read(content, sheet="Spring")[:2] == EXPECTED
    with pytest.raises(InputError, match="`sheet` does not apply"):
        read(b"1 2\n", sheet="Spring")


def with_edited_sheet(old, new):
    source = zipfile.ZipFile(io.BytesIO(xlsx(Data=LINKS)))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            content = source.read(name)
            archive.writestr(name, content.replace(old, new) if "sheet2" in name else content)
    return stream.getvalue()


@pytest.mark.parametrize("claim", [b"A1:A1", b"A1:XFD1048576"])
def test_the_declared_size_of_a_sheet_is_ignored(claim):
    assert read(with_edited_sheet(b"A1:B4", claim))[:2] == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet ", b'<!DOCTYPE x [<!ENTITY a "aa">]><worksheet ', "entities"),
        (b"<sheetData>", b"<a>" * 70 + b"</a>" * 70 + b"<sheetData>", "nests over 64"),
        (b"<sheetData>", b" " * 25_000_000 + b"<sheetData>", "unpacks"),
        (b'<row r="4"', b'<row r="4000000000"', "over 1,048,576 rows"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["entity", "nesting", "bomb", "far row", "broken"],
)
def test_a_hostile_workbook_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        read(with_edited_sheet(old, new))


def test_the_libraries_are_not_imported_for_other_files():
    check = "import sys, gpu_perc.readers; assert not {'openpyxl', 'scipy.io'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_a_sheet_of_nodes_is_pointed_out():
    content = xlsx(Nodes=[["Id"], *([node] for node in range(1, 7))], Edges=LINKS)
    assert "If 'Nodes' has isolated nodes, give the total with --nodes" in read(content).remark
