"""The routes of `auto` for large networks, on networks that are only treated as large."""

import json
from dataclasses import replace

import numpy as np
import pytest

import infmax
from infmax.report.files import to_json
from infmax.sampling.growth import EFFORTS
from tests.conftest import partly_slow
from tests.seeding.test_selectors import scored
from tests.work import at_most


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.costly_check", 1_000_000)
    monkeypatch.setitem(EFFORTS, "normal", replace(EFFORTS["normal"], most_work=20_000_000))


def test_where_seeds_hardly_overlap_dmp_chooses_and_proves_it_with_hardly_a_sample(large):
    graph = infmax.generate("erdos-renyi", nodes=40_000, degree=10, p=0.04)
    with at_most(sets=1_500_000):
        choice = infmax.select(graph, 10, runs=0)
    greedy = infmax.select(graph, 10, method="dmp-celf", runs=0)
    assert choice.route == "dmp-sparse" and choice.spread.dmp >= 0.998 * greedy.spread.dmp
    assert min(each.guarantee.ratio_without_sampling for each in (choice, greedy)) > 0.9
    assert choice.guarantee.optimum_upper >= scored(graph, greedy.seeds)


@pytest.mark.parametrize("question", partly_slow([{"k": 20}, {"budget": 12}, {"k": 1}, {"k": 3, "include": [5]}], 2))
@pytest.mark.parametrize(("enough_worlds", "routes"), [(300, ["worlds"]), (10**9, ["dmp-giant", "worlds"])])
@pytest.mark.slow
def test_a_giant_cluster_is_set_off_once_and_the_rest_goes_elsewhere(
    large, monkeypatch, question, enough_worlds, routes
):
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.enough_worlds", enough_worlds)
    sources, targets, _ = infmax.generate("heavy-tailed", nodes=20_000, degree=10).to_arrays()
    hubs = np.repeat(np.arange(20_000, 20_030), 60)  # stars, which only a seed of their own can reach
    ends = np.append(sources, hubs), np.append(targets, 20_030 + np.arange(len(hubs)))
    graph = infmax.Graph.from_arrays(*ends, np.append(np.full(len(sources), 0.12), np.ones(len(hubs))))
    costs = {"nodes": {"cost": {node: 1 + node % 2 for node in graph.labels}}} if "budget" in question else {}
    choice = infmax.select(graph, **question, **costs)
    stars, giant = sum(seed >= 20_000 for seed in choice.seeds), scored(graph, list(graph.labels)[:200], 200) - 200
    assert choice.route in routes and set(question.get("include", [])) <= set(choice.seeds)
    assert stars >= len(choice.seeds) - 3 and scored(graph, choice.seeds, 500) >= giant + 61 * stars
    assert json.loads(to_json(choice.to_dict()))["guarantee"]["ratio"] > 0.9
    assert sum(choice.gains) == pytest.approx(choice.spread.estimate, rel=0.01)
    assert choice.guarantee.optimum_upper >= giant + 61 * (len(choice.seeds) - 1)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "p"), [("erdos-renyi", 0.095), ("clustered", 0.04)])
def test_a_dear_sample_and_the_slopes_together_do_as_well_as_a_long_search(monkeypatch, kind, p):
    graph = infmax.generate(kind, nodes=10_000, degree=10, p=p)
    usual = scored(graph, infmax.select(graph, 10, runs=0).seeds, 100_000)
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.costly_check", 500_000)
    assert scored(graph, infmax.select(graph, 10, runs=0).seeds, 100_000) >= 0.99 * usual


@pytest.mark.parametrize(("p", "horizon"), [(0.05, None), (0.2, None), ("wc", None), (0.2, 4), (0.1, 100)])
def test_the_quick_upper_bound_is_above_dmp_node_by_node(large, monkeypatch, p, horizon):
    monkeypatch.setattr("infmax.graph.core._BLOCK_WORK", 500)  # so that a sweep in place has several stages
    graph = infmax.generate("clustered", nodes=2000, degree=6, p=p)
    quick = infmax.select(graph, 5, method="degree", horizon=horizon, runs=50)
    full = infmax.estimate(graph, quick.seeds, method="dmp", horizon=horizon, tolerance=1e-10)
    assert all(quick.node_bounds[1][node] >= full.marginals[node] - 1e-9 for node in range(2000))
    assert json.loads(to_json(quick.to_dict()))["spread"]["dmp"] <= 1.3 * full.spread.dmp
    assert infmax.select(graph, 5, method="degree", horizon=horizon, runs=50, jobs=1).spread.dmp == quick.spread.dmp


def test_sentinels_that_miss_a_second_giant_or_crowd_into_a_clique_are_not_kept(monkeypatch):
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.fewest_for_worlds", np.inf)
    monkeypatch.setattr("infmax.sampling.growth._GIANT_SET", 500)
    one = infmax.generate("erdos-renyi", nodes=1500, degree=10).to_arrays()
    clique = np.array(np.nonzero(1 - np.eye(15))) + 3000
    ends = [
        np.concatenate([each, each + 1500, inner, [last]])
        for each, inner, last in zip(one, clique, (3000, 0), strict=False)
    ]
    graph = infmax.Graph.from_arrays(*ends, np.append(np.full(2 * len(one[0]), 0.3), np.ones(211)))
    assert sorted(seed // 1500 % 2 for seed in infmax.select(graph, 2, runs=0).seeds) == [0, 1]
    assert sum(seed >= 3000 for seed in infmax.select(graph, 12, runs=0).seeds) == 1


def test_a_budget_of_nothing_still_has_a_ceiling_over_all_the_free_nodes():
    graph = infmax.generate("clustered", nodes=300, degree=6, p=0.2)
    choice = infmax.select(graph, budget=0, nodes={"cost": {node: min(node % 30, 1) for node in range(300)}})
    ceilings = choice.guarantee.optimum_upper, choice.guarantee.optimum_upper_sampled
    assert len(choice.seeds) == 10 and min(ceilings) >= choice.spread.simulated.low
