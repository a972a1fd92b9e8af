"""No choice is settled by a few draws that happen to miss a rare outcome."""

import numpy as np
import pytest

import infmax
from infmax.bounds.tightness import reaches
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.runtime import memory
from infmax.sampling.growth import EFFORTS, GrowingSample
from tests.conftest import partly_slow
from tests.rare.networks import cluster, fan, hub_before_cluster, network, rare_door, seed_before_star
from tests.rare.questions import outcomes
from tests.work import at_most


@pytest.mark.parametrize("random_seed", partly_slow([4, 6]))
def test_a_node_in_a_cluster_beats_a_hub_that_nearly_always_sets_it_off(random_seed):
    graph, hub = hub_before_cluster(12_000, 0.97)
    with at_most(sets=4000):
        assert infmax.select(graph, 1, random_seed=random_seed, runs=0).seeds != [hub]


def test_a_level_is_not_met_by_runs_that_all_happened_to_succeed():
    """Whole runs are dear here, so that only their starts are followed."""
    graph, hub = hub_before_cluster(60_000, 0.985)
    process = Process(graph, MODELS["ic"], jobs=2)
    assert not any(reaches(process, np.array([hub]), 59_800, random_seed) for random_seed in range(4))
    assert reaches(process, np.array([0]), 59_700, 0)


@pytest.mark.parametrize("random_seed", range(3))
def test_a_stars_centre_beats_a_seed_that_nearly_always_reaches_it_in_time(random_seed):
    graph, _ = seed_before_star(20_000, 0.2)
    choice = infmax.select(graph, 1, model="sir", gamma=0.001, horizon=16, runs=0, random_seed=random_seed)
    assert choice.seeds == [0]


@pytest.mark.slow
@pytest.mark.parametrize("random_seed", range(2))
def test_block_guards_the_door_to_a_rare_huge_outbreak(random_seed):
    graph = rare_door([cluster(200_000, 33)], 0.0005)
    assert infmax.block(graph, 1, seeds=[0], runs=2, random_seed=random_seed).blocked in ([2], [33])


@pytest.mark.parametrize("chance", partly_slow([1e-7, 1e-5]))
def test_block_guards_a_door_that_is_too_rare_for_any_simulation(chance):
    """It saves 100 in value, and the club's door 30."""
    graph = rare_door([], chance)
    values = {"value": dict.fromkeys(range(33), 1) | {33: 100 / chance}}
    assert infmax.block(graph, 1, seeds=[0], nodes=values, exclude=[33], runs=2).blocked == [2]


@pytest.mark.parametrize("method", ["ris", "auto"])
@pytest.mark.parametrize("worth", [1e6, 1e12])
def test_a_valuable_node_beyond_reach_does_not_starve_the_sample(method, worth):
    """The loops keep DMP from being exact."""
    graph = infmax.Graph.from_arrays(list("aaaxyz"), list("xyzyzx"), 0.9, nodes=["0 alone", "rich"])
    values = {"value": dict.fromkeys(graph.labels, 1) | {"rich": worth}}
    for random_seed in range(3):
        choice = infmax.select(graph, 1, method=method, nodes=values, exclude=["rich"], random_seed=random_seed)
        assert choice.seeds == ["a"] and choice.guarantee.ratio > 0.95


def test_a_valuable_node_that_comes_too_early_in_time_does_not_starve_the_sample():
    graph = infmax.Graph.from_arrays(list("aaaz"), [*"xyz", "rich"], 0.9, times=[2, 2, 2, 1], nodes=["0 alone"])
    values = {"value": dict.fromkeys(graph.labels, 1) | {"rich": 1e9}}
    assert infmax.select(graph, 1, method="ris", nodes=values, exclude=["rich", "z"]).seeds == ["a"]


@pytest.mark.parametrize("random_seed", range(4))
def test_a_threshold_search_sees_a_rare_success(random_seed):
    graph = network(fan(0, 2, 4), fan(1, 6, 1), fan(6, 7, 1000))
    options = {"model": "threshold", "horizon": 2, "nodes": {"eta": {6: 0.01}}, "exclude": [6], "runs": 0}
    assert infmax.select(graph, 1, random_seed=random_seed, **options).seeds == [1]


def test_ris_finds_a_seed_whose_whole_worth_lies_behind_an_unlikely_arc():
    graph = network(fan(1, 2, 1, 0.02), fan(0, 3, 1))
    assert infmax.select(graph, 1, method="ris", nodes={"value": {2: 1}}, exclude=[2], runs=0).seeds == [1]


@pytest.mark.parametrize(("effort", "advised"), [("normal", False), ("high", True)])
def test_a_lack_of_memory_is_never_cured_by_the_effort_in_use(monkeypatch, effort, advised):
    growing = GrowingSample(Process(infmax.demo_graph(), MODELS["ic"]), 0, "test", EFFORTS[effort])
    monkeypatch.setattr(memory, "available_bytes", lambda: 0)
    with pytest.raises(infmax.InputError, match="memory") as refusal:
        growing.grow(1000)
    assert ("--effort normal" in str(refusal.value)) == advised


@pytest.mark.slow
def test_a_few_small_questions_of_each_family_are_answered_within_one_percent():
    assert all(least >= 0.99 for _, least in outcomes(range(24)).values())


@pytest.mark.slow
def test_small_questions_hold_their_intervals_and_are_answered_within_one_percent():
    for held, least in outcomes(range(2400)).values():
        assert min(held.values()) >= 0.94 and least >= 0.99
