"""GraphML and GEXF, as other programs read them."""

import igraph
import networkx as nx
import numpy as np
import pytest

import infmax

HOSTILE = "</script><img src=x>"
LABELS = [HOSTILE, 'a "b" & c', "Zoë\t李", "007"]
READERS = {".graphml": nx.read_graphml, ".gexf": nx.read_gexf}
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
