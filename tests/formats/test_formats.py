import csv
import gzip
import io
import random
import sys
from contextlib import suppress

import igraph
import networkx
import numpy as np
import pandas
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse

import infmax
from tests.conftest import DATA, needs_data
from tests.formats.saved import text, workbook
from tests.truth import arcs_of

SAMPLES = list(csv.DictReader((DATA / "files.csv").read_text().splitlines())) if DATA.is_dir() else [None]


@needs_data
@pytest.mark.parametrize("row", SAMPLES, ids=lambda row: row and row["file"])
def test_real_files_have_their_known_counts(cli, row):
    found = cli(f"info --json {row['options']}", DATA / row["file"]).json
    assert found["graph"] == {"nodes": int(row["nodes"]), "arcs": int(row["arcs"])}
    assert not [note for note in found["notes"] if note.startswith("Warning")]


def written(save):
    def write(network):
        out = io.BytesIO()
        save(network, out)
        return out.getvalue()

    return write


def table(network):
    return [["Source", "Target", "Weight"], *network.to_directed().edges(data="weight")]


def frame(network):
    return networkx.to_pandas_edgelist(network.to_directed())


def matrix_market(network, out):
    symmetry = "general" if network.is_directed() else "symmetric"
    scipy_io.mmwrite(
        out, sparse.coo_matrix(networkx.to_numpy_array(network, sorted(network, key=int))), symmetry=symmetry
    )


# Other libraries write these, so that the readers are tested against more than their own idea of each format.
WRITERS = {
    "csv": lambda network: text(table(network)).encode(),
    "csv.gz": lambda network: gzip.compress(text(table(network)).encode(), mtime=0),
    "xlsx": lambda network: workbook(notes=[["Read me"]], data=table(network)),
    "parquet": lambda network: frame(network).to_parquet(),
    "matrix": lambda network: networkx.to_pandas_adjacency(network).to_csv().encode(),
    "gml": written(networkx.write_gml),
    "graphml": written(networkx.write_graphml),
    "gexf": written(networkx.write_gexf),
    "pajek": written(networkx.write_pajek),
    "edges": written(lambda network, out: networkx.write_weighted_edgelist(network.to_directed(), out)),
    "attributes": written(lambda network, out: networkx.write_edgelist(network.to_directed(), out)),
    "mtx": written(matrix_market),
}
NAMES = ["Jon Snow", "Zoë", "a,b", "x;y", "<b>&", "李", "007", "O'Neil", "5"]


@st.composite
def networks(draw, kind):
    named = kind not in ("edges", "attributes", "mtx") and draw(st.booleans())
    labels = (NAMES if named else [str(n) for n in range(1, 10)])[: draw(st.integers(2, 9))]
    network = networkx.DiGraph() if draw(st.booleans()) else networkx.Graph()
    network.add_nodes_from(labels)
    ends = st.permutations(labels).map(lambda order: order[:2])
    for u, v in draw(st.lists(ends, min_size=1, max_size=14)):
        network.add_edge(u, v, weight=draw(st.integers(1, 999)) / 1000)
    return network


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=40)
@given(data=st.data())
def test_random_networks_come_back_equal(kind, data):
    network = data.draw(networks(kind))
    assume(any(network.to_directed().in_degree(node) for node, _ in network.edges) or len(network.edges) < 5)
    graph = infmax.read_graph(io.BytesIO(WRITERS[kind](network)), p="column")
    assert arcs_of(graph) == {(u, v): b for u, v, b in table(network)[1:]}
    if kind in ("matrix", "gml", "graphml", "gexf", "pajek", "mtx"):
        assert set(graph.labels) == set(network)


def karate():
    network = networkx.relabel_nodes(networkx.karate_club_graph().subgraph(range(9)), lambda node: str(node + 1))
    return networkx.Graph((u, v, {"weight": weight / 10}) for u, v, weight in network.edges(data="weight"))


@pytest.mark.parametrize("kind", WRITERS)
def test_mutated_files_are_read_or_refused_and_never_crash(kind):
    whole, draw, read = WRITERS[kind](karate()), random.Random(kind), 0
    scraps = [
        b"",
        b"\n",
        b'"',
        b"-1",
        b"1e999",
        b"9" * 25,
        b"\0",
        b"\xff",
        b"[",
        b"]",
        b"<",
        b",",
        b" ",
        b"*",
        b"%",
        b"{",
    ]
    for _ in range(60 if kind == "xlsx" else 300):
        data = bytearray(whole)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data) + 1)
            data[at : at + draw.choice([0, 1, 1, 4, 40, 10**6])] = draw.choice([*scraps, whole[at // 2 :][:12]])
        with suppress(infmax.InputError):
            graph = infmax.read_graph(io.BytesIO(data))
            sources, targets, chance = graph.to_arrays()
            assert (
                ((chance >= 0) & (chance <= 1)).all() and (sources != targets).all() and (targets < graph.nodes).all()
            )
            read += 1
    assert read < 300


@pytest.mark.parametrize("kind", ["gml", "graphml", "pajek", "ncol", "edgelist"])
def test_igraphs_files(kind, tmp_path):
    network = igraph.Graph.Famous("Zachary")
    network.vs["name"] = [f"n{index}" for index in range(34)]
    network.write(str(tmp_path / "net"), kind, **({"weights": None} if kind == "ncol" else {}))
    graph = infmax.read_graph(tmp_path / "net", undirected=True if kind in ("ncol", "edgelist") else None)
    assert sorted(np.bincount(graph.to_arrays()[0])) == sorted(network.degree())


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] edge [ source 1 target 2 ] ]", "1>2 2>1"),
        ('*Vertices 3\n1 "a b"\n2 "c"\n*Arcs\n*Edges\n1 2', "a_b>c c>a_b"),
        ("*Vertices 3\n*Arcslist\n1 2 3", "1>2 1>3"),
        ("*Vertices 2\n*Matrix\n0 1\n0 0", "1>2"),
        ("%MatrixMarket matrix coordinate pattern symmetric \n3 3 1\n2 1", "1>2 2>1"),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n0.5\n0\n0", "2>1"),
        ("0,1,0\n0,0,1\n0,0,0", "0>1 1>2"),
        ("0;0,5\n0;0", "0>1"),
        ("Friends\n0,1,0\n0,0,1\n0,0,0", "0>1 1>2"),
        ("1,2,3\n0,1,0\n0,0,1\n0,0,0", "1>2 2>3"),
        (",a,b\nb,1,\na,,", "b>a"),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0", "a>b b>c"),
    ],
)
def test_quirks(content, expected):
    arcs = arcs_of(infmax.read_graph(io.StringIO(content)))
    assert {f"{u}>{v}".replace(" ", "_") for u, v in arcs} == set(expected.split())


def test_data_frames():
    expected = {(u, v): b for u, v, b in table(karate())[1:]}
    edges = frame(karate())
    numeric = edges.astype({"source": int, "target": int})
    for each in (
        edges,
        numeric,
        numeric.astype(float),
        pandas.DataFrame(numeric.values),
        networkx.to_pandas_adjacency(karate()),
    ):
        assert arcs_of(infmax.read_graph(each, p="column")) == expected
    numeric.loc[2, "weight"] = np.nan
    with pytest.raises(infmax.InputError, match="line 3"):
        infmax.read_graph(numeric)


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\nb c"))))
    assert cli("select - --k 1 --json").json["seeds"] == ["a"]


def test_a_missing_extra_gives_the_install_command(cli, write, monkeypatch):
    write("net.parquet", WRITERS["parquet"](karate()))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    cli("info net.parquet").refused("pip install")


LAUGHS = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><graphml><node id="&b;"/></graphml>'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1000000000000 2\n1 2\n2 3", "limit"),
        ("1000000000000 2\n1 2 0.5\n2 3 0.5", "limit"),
        ("1000000000000 1000000000000\n1 2 0.5\n2 3 0.5", "limit"),
        ("*Vertices 1000000000000\n*Arcs\n1 2", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 1\n1 2", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 1\n1 2", "memory"),
        (gzip.compress(b"1 2\n" * 2**20, mtime=0) * 20, "bomb"),
        (LAUGHS, "entities"),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_limits(cli, write, monkeypatch, content, words):
    monkeypatch.setattr("infmax.runtime.memory.available_bytes", lambda: 2**33)
    write("net", content)
    cli("info net").refused("net", words)


def test_attributes_are_never_evaluated(cli, write, tmp_path):
    write("net", "a b {'weight': open('made', 'w')}")
    cli("info net").refused("line 1")
    assert not (tmp_path / "made").exists()
