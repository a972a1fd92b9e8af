"""The routes of `auto` on whole worlds."""

import numpy as np
import pytest

import infmax
from tests.seeding.test_selectors import scored
from tests.work import at_most


def beside(graph, sources, targets, chances, directed=False):
    """The network and some further arcs. If it is to be directed, it loses every third arc."""
    old = [column[np.arange(graph.arcs) % 3 > 0] if directed else column for column in graph.to_arrays()]
    new = (sources, targets, chances) if directed else (sources + targets, targets + sources, chances * 2)
    return infmax.Graph.from_arrays(*map(np.append, old, new))


def giant_and_stars(directed):
    """Star number s has the hub 3000 + s, and 10 + s leaves that only it can reach."""
    hubs = [3000 + star for star in range(20) for _ in range(10 + star)]
    leaves = list(range(3020, 3020 + len(hubs)))
    return beside(
        infmax.generate("heavy-tailed", nodes=3000, degree=10, p=0.3), hubs, leaves, [0.9] * len(hubs), directed
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.slow
def test_one_seed_sets_off_the_giant_and_the_others_take_the_largest_stars(directed):
    graph = giant_and_stars(directed)
    with at_most(sets=200_000 if directed else 200):
        choice = infmax.select(graph, 6, runs=0)
    assert choice.route == "worlds" and choice.seeds[0] < 3000 and choice.seeds[1:] == [3019, 3018, 3017, 3016, 3015]
    assert sum(choice.gains) == pytest.approx(scored(graph, choice.seeds, 500), rel=0.01)
    assert infmax.select(graph, 6, runs=0, jobs=1).seeds == choice.seeds


@pytest.mark.parametrize("directed", [False, True])
def test_costs_values_and_lists_hold_on_worlds(directed):
    graph = giant_and_stars(directed)
    nodes = {"cost": dict.fromkeys(graph.labels, 2) | {3000: 1, 3001: 1}, "value": {3020: 500}}
    options = {"budget": 8, "nodes": nodes, "default_value": 1, "include": [3005], "exclude": [3019], "runs": 0}
    choice = infmax.select(graph, **options)
    assert choice.route == "worlds" and sum(choice.costs) <= 8
    assert sorted(choice.seeds)[1:] == [3005, 3018, 3020] and min(choice.seeds) < 3000


def test_a_rare_way_into_a_giant_without_candidates_is_found():
    giant = infmax.generate("erdos-renyi", nodes=600, degree=10, p=0.2)
    graph = beside(giant, [600, 601, 601], [0, 602, 603], [0.01, 0.9, 0.9])
    others = [node for node in graph.labels if node not in (600, 601)]
    choice = infmax.select(graph, 1, exclude=others, runs=0)
    assert (choice.route, choice.seeds) == ("worlds", [600])


def test_worlds_serve_under_a_deadline_only_if_their_seeds_finish_in_time():
    graph = infmax.generate("erdos-renyi", nodes=1000, degree=10, p=0.4)
    assert infmax.select(graph, 2, horizon=40, runs=0).route == "worlds"
    ring = np.arange(2000)
    slow = infmax.Graph.from_arrays(np.r_[ring, np.roll(ring, 1)], np.r_[np.roll(ring, 1), ring], 1.0)
    choice = infmax.select(slow, 3, horizon=200, runs=0)
    assert choice.route != "worlds" and scored(slow, choice.seeds, 5, horizon=200) == 3 * 401


def test_without_a_giant_components_do_as_well_as_rr_sets():
    graph = infmax.generate("clustered", nodes=2000, degree=8, p=0.05)
    choice = infmax.select(graph, budget=10, nodes={"cost": {node: 1 + node % 2 for node in range(2000)}}, runs=0)
    other = infmax.select(
        graph, budget=10, nodes={"cost": {node: 1 + node % 2 for node in range(2000)}}, method="ris", runs=0
    )
    assert choice.route == "components" and scored(graph, choice.seeds) >= 0.995 * scored(graph, other.seeds)


def test_under_a_near_deadline_a_race_finds_both_quick_seeds_and_those_apart(monkeypatch):
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.raced_members", 100)
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.deadline_trial", 0)
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.deadline_work", 5_000_000)
    monkeypatch.setattr("infmax.seeding.auto.evidence.Evidence.dmp_is_tight_and_quick", False)
    graph = giant_and_stars(False)
    choice, other = (infmax.select(graph, 12, horizon=4, runs=0, method=method) for method in ("auto", "ris"))
    assert choice.route == "deadline" and 3019 in choice.seeds and choice.seeds[0] < 3000
    assert scored(graph, choice.seeds, 2000, horizon=4) >= 0.998 * scored(graph, other.seeds, 2000, horizon=4)


@pytest.mark.parametrize("followers", [3000, 400])
@pytest.mark.slow
def test_a_strong_node_downstream_of_a_cluster_is_not_hidden_by_pruning(followers):
    arcs = [(node, (node + step) % 300, 0.9) for node in range(300) for step in range(1, 16)]
    arcs += [(0, 300, 0.5 if followers > 1000 else 0.1), *((300, 301 + each, 0.9) for each in range(followers))]
    graph = infmax.Graph.from_arrays(*map(list, zip(*arcs, strict=True)))
    costs = dict.fromkeys(graph.labels, 10) | {3: 4, 301: 3, 302: 3}  # so that three seeds are possible
    assert infmax.select(graph, budget=10, nodes={"cost": costs}, runs=0).seeds == [300]
