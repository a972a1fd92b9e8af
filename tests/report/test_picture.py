"""What the picture of a network shows, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import infmax
from infmax.report.views import paths


def picture_of(result):
    return result._scene().picture


def test_what_a_node_carries_is_all_that_it_reaches_first():
    chain = infmax.Graph.from_arrays(range(40), range(1, 41), 1.0)
    traces = infmax.estimate(chain, [0, 30])._traces
    assert paths.through_nodes(traces, 41) == pytest.approx([*range(30, 0, -1), *range(11, 0, -1)])


def test_the_slider_follows_the_steps_and_ends_at_each_nodes_chance():
    picture = picture_of(infmax.estimate(infmax.Graph.from_arrays(list("ab"), list("bc"), 0.5), ["a"]))
    assert picture.labels == ["a", "b", "c"]
    assert [frame.when for frame in picture.frames] == ["Step 0", "Step 1", "Step 2"]
    assert [frame.chances.tolist() for frame in picture.frames] == [[1, 0, 0], [1, 0.5, 0], [1, 0.5, 0.25]]


def test_the_slider_follows_the_clock_of_timed_contacts():
    contacts = infmax.Graph.from_arrays(list("bab"), list("dbc"), 1.0, times=[0, 10, 40])
    picture = picture_of(infmax.estimate(contacts, ["a"]))
    reached = {frame.when: {picture.labels[n] for n in np.flatnonzero(frame.chances)} for frame in picture.frames}
    assert [reached[f"Time {time}"] for time in (0, 9, 10, 39, 40)] == [set(s) for s in ("a", "a", "ab", "ab", "abc")]


def test_only_one_way_ties_have_arrows():
    picture = picture_of(infmax.estimate(infmax.Graph.from_arrays(list("abc"), list("bab"), 0.5), ["a"]))
    ties = {
        "".join(picture.labels[end] for end in tie): arrow
        for tie, arrow in zip(picture.ties, picture.arrows, strict=True)
    }
    assert ties == {"ab": False, "cb": True}


def test_a_large_network_shows_the_paths_that_carry_most():
    """The seed has 1,000 leaves, and a chain of five nodes to a hub with 500 more."""
    leaves, chain, beyond = range(1000, 2000), range(1, 6), range(2000, 2500)
    sources, targets = [0] * 1000 + [0, *chain[:-1]] + [5] * 500, [*leaves, *chain, *beyond]
    picture = picture_of(infmax.estimate(infmax.Graph.from_arrays(sources, targets, 0.9), [0]))
    ties = {(picture.labels[tail], picture.labels[head]) for tail, head in picture.ties}
    assert {(str(node - 1), str(node)) for node in chain} < ties and len(ties) == len(picture.labels) - 1
    assert len(picture.labels) + len(picture.undrawn) == 1506


def test_a_path_that_comes_again_goes_before_one_cascades_luck():
    """In one run of four, node 1 leads to a chain longer than the picture. In the others, node 2 leads to one leaf."""
    runs = [[0, 1, *range(10, 400)], *[[0, 2, 3]] * 3]
    nodes = np.concatenate(runs)
    above = np.where(nodes == 0, len(nodes), np.arange(len(nodes)) - 1)
    own = infmax.estimate(infmax.Graph.from_arrays([0], [399], nodes=400), [0])._traces
    traces = replace(own, runs=4, run=np.repeat(range(4), list(map(len, runs))), nodes=nodes, above=above)
    assert 2 in paths.main_paths(own.process.graph, np.array([0]), traces).nodes


def test_the_slider_starts_at_the_seeds_however_few_cascades_there_are():
    star = infmax.generate("heavy-tailed", nodes=200, degree=6, p=0.3)
    for result in (infmax.simulate(star, [0, 1, 2], runs=1), infmax.estimate(star, [0, 1, 2], runs=0)):
        assert picture_of(result).frames[0].reach.endswith(" 3 reached")
