from collections import Counter

import igraph
import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import infmax
from infmax import Graph, InputError
from tests.truth import arcs_of

ids = st.sampled_from([0, 1, 2, 3, 5]) | st.sampled_from([-7, 400_000_000, 2**62])


@pytest.mark.uncompiled
@given(st.lists(st.tuples(ids, ids, st.integers(1, 5)), min_size=1, max_size=25), st.booleans(), st.booleans())
def test_cleaning_and_rules_equal_a_naive_twin(rows, undirected, as_arrays):
    weights = Counter()
    for u, v, weight in rows:
        if u != v:
            weights[u, v] += weight
    if undirected:
        weights = {(v, u): weight for (u, v), weight in weights.items()} | dict(weights)
    into = {v: [w for arc, w in weights.items() if arc[1] == v] for _, v in weights}
    rules = {
        "wc": lambda w, v: 1 / len(into[v]),
        "weighted": lambda w, v: w / sum(into[v]),
        "contacts:0.2": lambda w, v: 1 - 0.8**w,
        "0.3": lambda w, v: 0.3,
    }
    sources, targets, given_weights = (np.array(c) if as_arrays else c for c in zip(*rows, strict=True))
    for rule, chance in rules.items():
        graph = Graph.from_arrays(sources, targets, weights=given_weights, p=rule, undirected=undirected)
        assert arcs_of(graph) == pytest.approx({arc: chance(w, arc[1]) for arc, w in weights.items()})
        assert list(graph.labels) == sorted({*sources, *targets})
        assert graph.cleaning.self_loops == sum(u == v for u, v, _ in rows)


@pytest.mark.parametrize(
    ("how", "chance"), {"first": 0.5, "last": 0.2, "max": 0.5, "min": 0.2, "mean": 0.35, "combine": 0.6}.items()
)
def test_repeats_that_differ_need_an_option(how, chance):
    rows = (["a", "a"], ["b", "b"], [0.5, 0.2])
    with pytest.raises(InputError, match=r"row 2.*--repeats"):
        Graph.from_arrays(*rows)
    assert arcs_of(Graph.from_arrays(*rows, repeats=how, undirected=True)) == pytest.approx(
        {("a", "b"): chance, ("b", "a"): chance}
    )


def test_random_rules_follow_the_seed():
    one, same, other = (infmax.demo_graph(p="uniform:0.2,0.4", random_seed=s).to_arrays()[2] for s in (1, 1, 2))
    assert (one == same).all() and (one != other).all() and 0.2 <= one.min() < 0.21 and 0.39 < one.max() <= 0.4
    assert set(infmax.demo_graph(p="trivalency").to_arrays()[2]) == {0.1, 0.01, 0.001}


def test_constructors_agree():
    theirs = networkx.DiGraph([("a", "b", {"p": 0.5}), ("c", "b", {"p": 0.25})])
    theirs.add_node("d")
    other = igraph.Graph(
        4, [(0, 1), (2, 1)], directed=True, vertex_attrs={"name": list("abcd")}, edge_attrs={"p": [0.5, 0.25]}
    )
    matrix = sparse.csr_array(networkx.to_numpy_array(theirs, weight="p"))
    for graph in (Graph.from_networkx(theirs), Graph.from_igraph(other), Graph.from_scipy(matrix, labels=list("abcd"))):
        assert graph.nodes == 4 and arcs_of(graph) == {("a", "b"): 0.5, ("c", "b"): 0.25}


def test_any_hashable_is_a_label_and_the_input_is_copied():
    assert infmax.select(Graph.from_networkx(networkx.grid_2d_graph(3, 3), p=0.2), 1, horizon=1).seeds == [(1, 1)]
    sources, targets, chances = np.array([0], np.int32), np.array([1], np.int32), np.array([0.5])
    graph = Graph.from_arrays(sources, targets, chances)
    sources[0] = targets[0] = chances[0] = 99
    assert arcs_of(graph) == {(0, 1): 0.5}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0], [1], [np.nan]), "nan"),
        (([0], [1], [1.5]), "1.5"),
        (([0], [1], np.array([-1], np.float32)), "-1"),
        (([0], [1], ["x"]), "numbers"),
        (([0, 1], [1], 0.5), "as many"),
        (([0], [1], [0.1, 0.2]), "one for each"),
        (([], [], []), "empty"),
        (([None], [1], 0.5), "missing"),
        (([1], ["1"], 0.5), "same as text"),
        (([0], [1], "uniform:0.5,0.1"), "Swap"),
    ],
)
def test_nothing_invalid_becomes_a_graph(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Graph.from_arrays(*arguments)


def test_the_demo_is_heavy_tailed_and_clustered_and_info_agrees_with_networkx():
    graph = infmax.demo_graph()
    theirs, info = networkx.Graph(list(arcs_of(graph))), graph.info()
    assert networkx.average_clustering(theirs) > 0.3
    assert info["out_degree"]["max"] == max(d for _, d in theirs.degree) > 15 * info["out_degree"]["mean"]
    thin = infmax.generate("erdos-renyi", nodes=500, degree=1)
    parts, counted = list(networkx.connected_components(networkx.Graph(list(arcs_of(thin))))), thin.info()["components"]
    assert (counted["count"] - counted["isolated_nodes"], counted["largest"]) == (len(parts), max(map(len, parts)))
