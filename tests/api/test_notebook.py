"""What a notebook hands in, and takes out."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import infmax

TIES = [(0, 1), (0, 2), (3, 2)]
HOLDERS = {
    "frame": lambda write: pd.DataFrame(TIES, columns=["source", "target"]),
    "path": lambda write: write("net.txt", "0 1\n0 2\n3 2\n"),
    "networkx": lambda write: nx.DiGraph(TIES),
    "igraph": lambda write: igraph.Graph(TIES, directed=True),
    "matrix": lambda write: sparse.coo_array((np.ones(3), tuple(np.transpose(TIES))), (4, 4)),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_functions_take_the_reading_options(holder, write):
    data = HOLDERS[holder](write)
    assert infmax.estimate(data, [2], p=0.5).spread.estimate == 1
    assert infmax.estimate(data, [2], p=0.5, reverse=True).spread.estimate == 2
    assert infmax.estimate(data, [2], p=0.5, undirected=True).spread.estimate == 2.25
    assert str(infmax.select(data, 1, p=0.5, reverse=True).seeds[0]) == "2"
    assert infmax.info(data, undirected=True).to_dict()["graph"]["arcs"] == 6


def test_a_frame_of_timed_contacts_and_a_random_rule_are_read_as_by_the_command_line(write, cli):
    frame = pd.DataFrame({"from": [1, 2], "to": [2, 3], "time": [5, 4]})
    assert infmax.estimate(frame, [1], timed=True, p=1).spread.estimate == 2
    path = write("net.txt", "a b\nb c\n")
    ours = infmax.estimate(path, ["a"], p="uniform:0,1", random_seed=4)
    theirs = cli("estimate --seeds a --p uniform:0,1 --random-seed 4 --json", path).json
    assert ours.spread.estimate == theirs["spread"]["estimate"] == infmax.replay(ours.to_dict()).spread.estimate


def test_a_reading_option_that_cannot_apply_is_refused_by_name():
    with pytest.raises(infmax.InputError, match=r"^p says how to read"):
        infmax.select(infmax.Graph.from_arrays([0], [1]), 1, p=0.1)
    with pytest.raises(infmax.InputError, match=r"^timed applies to a file"):
        infmax.select(nx.path_graph(3), 1, timed=True)
    with pytest.raises(TypeError, match="Did you mean 'undirected'"):
        infmax.select(nx.path_graph(3), 1, undirect=True)


@pytest.mark.parametrize("labels", [["b", "a", "c", "lone"], [7, 2**62 + 1, 3, 5], [(0, 1), (1, 0), (2, 2), (3, 3)]])
@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_a_graph_comes_back_whole_from_another_library(labels, library):
    graph = infmax.Graph.from_arrays(labels[:2], labels[1:3], [0.25, 1.0], nodes=labels)
    again = getattr(infmax.Graph, f"from_{library}")(getattr(graph, f"to_{library}")())
    assert again.labels[:] == graph.labels[:]
    assert all(map(np.array_equal, again.to_arrays(), graph.to_arrays()))


@pytest.mark.parametrize("first", [7, 2**53 + 1])
def test_frames_keep_integer_labels_whole(first):
    graph = infmax.Graph.from_arrays([first, first + 2], [first + 2, first + 4], 1.0)
    log = infmax.simulate(graph, [first], runs=6).to_frame()
    assert [repr(int(parent)) for parent in log["parent"].dropna()[:2]] == [str(first), str(first + 2)]
    assert log["parent"].dtype == "Int64" and infmax.learn(graph, log).unexplained == 0
    frame = infmax.select(graph, 2, substitutes=True, exclude=[first + 4]).to_frame()
    assert set(frame["node"]) == {first, first + 2} and frame["substitute"].isna().all()
