"""Recognize the files that only look like a table of links, and have no signature to show it."""

import re
from itertools import islice

from gpu_perc.readers.faults import Fault
from gpu_perc.readers.formats import unsupported_format_fault
from gpu_perc.readers.limits import MAX_SIZE_DIGITS
from gpu_perc.readers.tables.column_names import end_candidates
from gpu_perc.readers.tables.layout import EVIDENCE_ROWS
from gpu_perc.readers.text import Text

# METIS begins with the counts of nodes and links. Up to three digits may then say whether the rows
# hold the nodes' sizes, their weights and the links' weights, and a last number counts the second.
METIS_HEADER = re.compile(
    r"(?:%.*\n|[ \t]*\n)*+[ \t]*(?P<nodes>[0-9]{1,10})[ \t]+(?P<links>[0-9]{1,10})"
    r"(?:[ \t]+(?P<format>[01]{1,3})(?:[ \t]+(?P<weights>[0-9]{1,3}))?)?[ \t]*\n"
)
METIS_ROW = re.compile(r"^(?!%)(.*)\n", re.MULTILINE)

# TGF declares its nodes, and then lists its links after a line with only a "#".
TGF_SEPARATOR = re.compile(r"^#[ \t]*\n", re.MULTILINE)

# The first lines of the tables that Netzschleuder puts beside edges.csv.
SIDE_TABLE_HEADER = re.compile(r"# (index(,.*)?|prop_name, value)\n")

# Files in these formats are read as any table is. If one is refused, its format is named.
RESEMBLED_FORMATS = {
    "TNTP": (r"^<(NUMBER OF|END OF METADATA)", ".tntp"),
    "DIMACS": (r"(^[eEaA][ \t]+\d+[ \t]+\d+\b.*\n){2}", ".col"),
    "METIS": (r"\A\s*%.*\bMETIS\b", ".graph"),
    "PSS/E": (r"(?i)END OF BUS DATA", ".raw"),
}


def refuse_other_formats(text: Text) -> None:
    """Refuse a file that would pass for an edge list, and give a wrong network."""
    content = text.first_whole_lines()
    if _is_metis(content, text.is_one_block):
        raise unsupported_format_fault(text, "METIS")
    if _is_tgf(content):
        raise unsupported_format_fault(text, "TGF")

    header = SIDE_TABLE_HEADER.match(content)
    if header and not end_candidates(header[1].split(",")).by_name:
        subject = "nodes" if header[1].startswith("index") else "properties"
        cause = f"this is a table of {subject}, and not of links"
        raise text.fault(1, cause, "name the folder or zip that holds it and edges.csv")


def naming_the_format(text: Text, fault: Fault) -> Fault:
    """Add to a fault the name of the format that the file resembles, if there is one."""
    for name, (signature, ending) in RESEMBLED_FORMATS.items():
        if text.ending == ending or re.search(signature, text.head, re.MULTILINE):
            return fault.revised(cause=f"{fault.cause} (it resembles the format {name})")
    return fault


def _is_metis(content: str, is_complete: bool) -> bool:
    """Return whether row i lists the neighbours of node i, so that row j lists i if i lists j."""
    header = METIS_HEADER.match(content)
    if not header:
        return False
    nodes = int(header["nodes"])
    has_sizes, has_weights, has_link_weights = map(int, (header["format"] or "").zfill(3))
    first_field = has_sizes + has_weights * int(header["weights"] or 1)

    rows = []
    for match in islice(METIS_ROW.finditer(content, header.end()), min(nodes, EVIDENCE_ROWS)):
        neighbours = match[1].split()[first_field :: 1 + has_link_weights]
        if not all(word.isdecimal() and len(word) <= MAX_SIZE_DIGITS for word in neighbours):
            return False
        rows.append(set(map(int, neighbours)))
    if is_complete and nodes <= EVIDENCE_ROWS:
        is_counted = sum(map(len, rows)) == 2 * int(header["links"])
        # A triangle is written in the same way as an edge list.
        if not is_counted or nodes <= 3:
            return False
    return _is_mutual(rows, first_node=1) or _is_mutual(rows, first_node=0)


def _is_mutual(rows: list[set[int]], first_node: int) -> bool:
    nodes = range(first_node, first_node + len(rows))
    links = [
        (node, neighbour)
        for node, neighbours in zip(nodes, rows, strict=True)
        for neighbour in neighbours
        if neighbour in nodes
    ]
    return bool(links) and all(
        node != neighbour and node in rows[neighbour - first_node] for node, neighbour in links
    )


def _is_tgf(content: str) -> bool:
    """Return whether distinct nodes come before a lone "#", and the links after it use no other."""
    separator = TGF_SEPARATOR.search(content)
    if not separator:
        return False
    node_rows = [line.split() for line in content[: separator.start()].split("\n")]
    declared = [row[0] for row in node_rows if row]
    if len(declared) < 2 or len(set(declared)) < len(declared):
        return False
    link_rows = [line.split() for line in content[separator.end() :].split("\n")]
    ends = {end for row in link_rows for end in row[:2]}
    return bool(ends) and ends.issubset(declared)
