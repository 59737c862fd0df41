"""edges.csv and nodes.csv are read together, from a folder or an archive."""

import shutil
from pathlib import Path

import pytest

from gpu_perc import InputError
from gpu_perc.readers import read_degrees, read_network

NODES = '# index, name, _pos\n0,"a \\"b\\"",x\n1,c,"array([1,\n  2])"\n2,d,x\n3,e,x\n'
EDGES = '# source, target, note\n0,1,"two\nlines"\n3,1,x\n'


def folder(nodes=NODES, edges=EDGES):
    Path("net").mkdir()
    for name, content in {"nodes": nodes, "edges": edges, "gprops": "# prop_name, value\n"}.items():
        Path(f"net/{name}.csv").write_text(content)
    return "net"


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
def test_the_isolated_nodes_are_counted(packing):
    path = folder()
    if packing:
        path = shutil.make_archive("packed", packing, base_dir=path)
    network = read_network(path, None)
    assert network.table.values.tolist() == [[0, 1], [1, 2]]
    assert list(network.names) == ["0", "1", "3", "2"]


def test_gephis_tables():
    path = folder("Label,Id\nx,oak\ny,elm\nz,ash\n", "Id,Source,Target\n1,oak,elm\n")
    assert list(read_network(path, None).names) == ["elm", "oak", "ash"]


GEPHI_NODES = "Id,Label\n7,x\n100000,y\n9,z\n"
GEPHI_EDGES = "Source,Target,Type\n7,100000,Undirected\n"


@pytest.mark.parametrize("table", ["nodes", "edges"])
@pytest.mark.parametrize(
    ("old", "new"),
    [(",", ";"), (",", "\t"), ("\n", "\n \n,\n"), ("7", "7.0"), ("100000", "1e+05")],
)
def test_either_table_may_be_saved_by_another_program(table, old, new):
    tables = {"nodes": GEPHI_NODES, "edges": GEPHI_EDGES}
    tables[table] = tables[table].replace(old, new)
    network = read_network(folder(**tables), None)
    assert network.table.values.tolist() == [[0, 1]]
    assert [float(name) for name in network.names] == [7, 100000, 9]


def test_lines_above_a_header_are_quoted_and_counted():
    path = folder("Towns,\n\n" + GEPHI_NODES, "sep=,\n" + GEPHI_EDGES)
    remark = read_network(path, None).remark
    assert "In nodes.csv: Skipped line 1, 'Towns,'." in remark
    assert "In edges.csv: Skipped line 1, 'sep=,'." in remark
    Path("net/nodes.csv").write_text("Towns,\n\n" + GEPHI_NODES + "9,again\n")
    with pytest.raises(InputError, match=r"nodes.csv, line 7: two nodes"):
        read_network(path, None)


def test_the_ends_may_have_paired_names():
    path = folder("node_id\n1\n2\n3\n", "line,From Bus,To Bus\n3,1,2\n")
    assert list(read_network(path, None).names) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"edges": EDGES + "0,4\n"}, r"edges.csv, line 5: no node has the id '4'"),
        ({"edges": EDGES + "0\n"}, r"edges.csv, line 5: a link lacks"),
        ({"nodes": NODES + "3,f,x\n"}, r"nodes.csv, line 7: two nodes"),
        ({"nodes": NODES + '4,"f'}, r"nodes.csv, line 7: the CSV is broken"),
        ({"nodes": "name\noak\n"}, r"nodes.csv, line 1: .* no column called 'id' or 'index'"),
    ],
)
def test_a_fault_is_found_in_its_own_file(tables, message):
    with pytest.raises(InputError, match=message):
        read_network(folder(**tables), None)


def test_what_does_not_apply_is_refused():
    with pytest.raises(InputError, match="`columns` does not apply"):
        read_network(folder(), None, columns="1,2")
    with pytest.raises(InputError, match="table of properties"):
        read_network("net/gprops.csv", None)
    with pytest.raises(InputError, match="not one table"):
        read_degrees("net")


def test_any_other_folder_must_hold_one_network():
    Path("net").mkdir()
    with pytest.raises(InputError, match="holds no file"):
        read_network("net", None)
    Path("net/README").write_text("A path.")
    Path("net/a.txt").write_text("1 2\n2 3\n")
    assert read_network("net", None).nodes == 3
    Path("net/b.txt").write_text("1 2\n")
    with pytest.raises(InputError, match=r"\(a.txt, b.txt\): name one"):
        read_network("net", None)


def test_a_field_may_be_longer_than_the_csv_module_allows_by_default():
    outline = '"' + "1.5 2.5, " * 20_000 + '"'
    assert read_network(folder(GEPHI_NODES.replace("x", outline), GEPHI_EDGES), None).nodes == 3


def test_comments_are_quoted_and_change_nothing():
    edges = "# exported\nsource,target,path\n1,2,C:\\\n2,3,x\n"
    network = read_network(folder("id\n1\n2\n3\n# the end\n", edges), None)
    assert network.nodes == 3 and len(network.table.values) == 2
    assert "In nodes.csv: Skipped line 5, '# the end'." in network.remark


def test_a_footer_is_no_isolated_node():
    with pytest.raises(InputError, match=r"nodes.csv, line 7: 'Total' is not a whole number"):
        read_network(folder("id\n1\n2\n3\n4\n5\nTotal\n", "source,target\n1,2\n"), None)


@pytest.mark.parametrize(("header", "names"), [("index,id", "123"), ("# index, id", "120")])
def test_an_id_is_preferred_to_an_index_unless_that_is_netzschleuders(header, names):
    network = read_network(folder(f"{header}\n0,1\n1,2\n2,3\n", "source,target\n1,2\n"), None)
    assert list(network.names) == list(names)


def test_weights_of_zero_are_counted():
    path = folder(GEPHI_NODES, "Source,Target,Weight\n7,9,0.0\n9,100000,2\n7,100000,\n")
    assert "1 weight is zero" in read_network(path, None).remark
