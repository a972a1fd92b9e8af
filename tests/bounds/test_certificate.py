import numpy as np
import pytest

import infmax
from infmax.bounds import certificate
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.optimize.constraints import Budget, Count
from infmax.sampling.growth import EFFORTS, GrowingSample
from tests.networks import both_ways, for_model, process_of, random_arcs
from tests.truth import Enumeration, build

COSTS, VALUES = np.array([1, 2, 0.5, 3, 1, 2]), np.array([1.0, 0, 5, 1, 2, 1])


@pytest.mark.parametrize(("model", "horizon"), [("ic", None), ("lt", 2)])
@pytest.mark.parametrize("priced", [False, True])
def test_it_falls_below_the_enumerated_optimum_no_more_often_than_it_may(model, horizon, priced, monkeypatch):
    monkeypatch.setattr(certificate, "_COVERED", 300)  # few sets, so that the noise is what matters
    monkeypatch.setattr(certificate, "_STEPS", 10)
    monkeypatch.setattr("infmax.sampling.growth._FIRST_WORK", 0)
    arcs = for_model(random_arcs(1, 6, 13), model)
    process = process_of(6, arcs, horizon, model, values=VALUES)
    constraint = (
        Budget(np.arange(1, 5), np.array([0]), 3.5, COSTS) if priced else Count(np.arange(6), np.zeros(0, int), 2)
    )
    limits = {"costs": COSTS, "include": [0], "exclude": [5]} if priced else {}
    best = Enumeration(6, arcs, horizon, model).best(constraint.budget, values=VALUES, **limits)
    ceilings = np.array(
        [certificate.certify(process, constraint, seed, EFFORTS["normal"]).ceiling for seed in range(300)]
    )
    assert (ceilings < best).mean() <= certificate.RISK and np.median(ceilings) < 1.35 * best


def test_abandoned_sets_count_as_covered():
    clique = both_ways([(u, v) for u in range(400) for v in range(u) if (u - v) % 40 < 3], 0.5)
    choice = infmax.select(build(500, clique), 3)
    assert 401.99 <= choice.guarantee.optimum_upper_sampled <= 412


def test_a_giant_cluster_is_proven_without_following_it_often():
    graph = infmax.generate("erdos-renyi", nodes=30_000, degree=10, p=0.25)
    process, seeds = Process(graph, MODELS["ic"]), np.arange(10)
    assert GrowingSample(process, 0, "pilot", EFFORTS["normal"]).work < 100 * graph.nodes
    ceiling = certificate.certify(process, Count(np.arange(30_000), seeds[:0], 10), 0, EFFORTS["normal"]).ceiling
    assert 1 < ceiling / infmax.estimate(graph, seeds, method="mc", runs=64).spread.estimate < 1.03


@pytest.mark.parametrize("method", ["auto", "degree", "random"])
def test_it_serves_any_method_and_needs_simulation(method):
    graph = infmax.demo_graph()
    best, choice = infmax.select(graph, 10), infmax.select(graph, 10, method=method)
    guarantee = choice.guarantee
    assert best.spread.estimate < guarantee.optimum_upper_sampled == best.guarantee.optimum_upper_sampled
    assert 0.95 < guarantee.ratio / (choice.spread.simulated.low / guarantee.optimum_upper_sampled) < 1
    assert guarantee.ratio_without_sampling == choice.spread.lower / guarantee.optimum_upper
    unsampled = infmax.select(graph, 10, method=method, runs=0).guarantee
    assert unsampled.optimum_upper_sampled is unsampled.ratio is None


@pytest.mark.slow
def test_more_effort_proves_more():
    normal, high = (infmax.select(infmax.demo_graph(), 10, effort=effort).guarantee for effort in ("normal", "high"))
    assert 0.95 < normal.ratio < high.ratio
