"""GraphML and GEXF, as other programs read them."""

import re

import igraph
import networkx as nx
import numpy as np
import pandas
import pytest

import infmax

HOSTILE = "</script><img src=x>"
LABELS = [HOSTILE, 'a "b" & c', "Zoë\t李", "007"]


def read_graphml(path):
    """By label, since an id cannot hold every character."""
    read = nx.read_graphml(path)
    return nx.relabel_nodes(read, dict(read.nodes(data="label")))


READERS = {".graphml": read_graphml, ".gexf": nx.read_gexf}
CHAIN = infmax.Graph.from_arrays(LABELS[:-1], LABELS[1:], [0.5, 0.5, 1e-7])


@pytest.mark.parametrize("kind", READERS)
def test_nodes_carry_their_flag_chance_and_group(kind, tmp_path):
    nodes = {"group": {HOSTILE: "<&>", "007": "b"}}
    infmax.select(CHAIN, 1, nodes=nodes).save(path := tmp_path / f"net{kind}")
    read = READERS[kind](path)
    assert "<img" not in path.read_text() and read.is_directed()
    assert [read.nodes[label]["seed"] for label in LABELS] == [True, False, False, False]
    assert [read.nodes[label]["probability"] for label in LABELS] == pytest.approx([1, 0.5, 0.25, 2.5e-8])
    assert dict(read.nodes(data="group")) == dict.fromkeys(LABELS) | nodes["group"]
    assert read.edges[LABELS[2], "007"]["probability"] == 1e-7
    again = infmax.read_graph(path)
    assert again.labels[:] == CHAIN.labels[:] and all(map(np.array_equal, again.to_arrays(), CHAIN.to_arrays()))


@pytest.mark.parametrize("kind", READERS)
def test_blocked_nodes_keep_their_arcs(kind, tmp_path):
    infmax.block(CHAIN, 1, seeds=[HOSTILE]).save(path := tmp_path / f"net{kind}")
    read = READERS[kind](path)
    assert [label for label, blocked in read.nodes(data="blocked") if blocked] == [LABELS[1]]
    assert (read.nodes[LABELS[2]]["probability"], read.nodes[LABELS[2]]["probability_unblocked"]) == (0, 0.25)
    assert read.edges[HOSTILE, LABELS[1]]["probability"] == 0.5


def test_a_character_that_xml_cannot_hold_is_spelt_out(tmp_path):
    infmax.info(infmax.Graph.from_arrays(["a\x01"], ["b"])).save(path := tmp_path / "net.graphml")
    assert igraph.Graph.Read_GraphML(str(path)).vs["label"] == ["a\\x01", "b"]


@pytest.mark.parametrize("kind", READERS)
def test_ids_are_distinct_and_in_graphml_are_name_tokens(kind, tmp_path):
    labels = ["Ann Lee", "Ann_x0020_Lee", "a\x01", "a\\x01", "a_x0001_", "Zoë_李.7", "😀", "a b='c'"]
    infmax.info(infmax.Graph.from_arrays(labels[:-1], labels[1:])).save(path := tmp_path / f"net{kind}")
    ids = list((nx.read_gexf if kind == ".gexf" else nx.read_graphml)(path))
    assert len(ids) == len(labels) and "Zoë_李.7" in ids and infmax.read_graph(path).arcs == len(labels) - 1
    assert kind == ".gexf" or all(re.fullmatch(r"[\w.:-]+", each) for each in ids)


@pytest.mark.parametrize("kind", READERS)
def test_a_column_is_not_taken_for_a_nodes_looks(kind, tmp_path):
    nodes = pandas.DataFrame({"node": ["007"], "Size": ["XL"], "color": ["blue"], "seed": ["oat"]})
    infmax.select(CHAIN, 1, nodes=nodes, show=["size", "color", "seed"]).save(path := tmp_path / f"net{kind}")
    read = READERS[kind](path).nodes["007"]
    assert [read[f"{name} (given)"] for name in ("Size", "color", "seed")] == ["XL", "blue", "oat"]


@pytest.mark.parametrize(("default", "arcs"), [("directed", 4), ("undirected", 5)])
def test_a_type_of_the_users_own_does_not_set_an_edges_direction(default, arcs, write):
    nodes = "".join(f'<node id="{name}"/>' for name in "abcd")
    ends = {"ab": "friend", "bc": "Directed", "cd": "mutual"}
    edges = "".join(f'<edge source="{u}" target="{v}" type="{kind}"/>' for (u, v), kind in ends.items())
    text = f'<gexf><graph defaultedgetype="{default}"><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>'
    assert infmax.read_graph(write("net.gexf", text)).arcs == arcs
