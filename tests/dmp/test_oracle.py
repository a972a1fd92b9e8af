from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from infmax.dmp.adjoint import spread_and_gradient
from infmax.dmp.deadline import DeadlineOracle
from infmax.dmp.fixed_point import FixedPointOracle
from infmax.dmp.oracle import EXACT, USUAL
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.optimize.constraints import Count
from infmax.seeding.batched_celf import batched_celf
from infmax.seeding.dmp_celf import dmp_celf
from infmax.seeding.picks import Picks
from tests.conftest import DATA, needs_data
from tests.networks import both_ways, for_model, horizons, loopy, models, process_of, random_arcs, starts
from tests.truth import build, naive_dmp


def dmp_oracle(process, accuracy):
    return (FixedPointOracle if process.horizon is None else DeadlineOracle)(process, accuracy)


@pytest.mark.uncompiled
@given(loopy(7, 20), horizons, models, st.data())
def test_incremental_gains_equal_recomputed_ones_and_lie_under_the_bounds(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    values = np.arange(n) + 1.0
    process = process_of(n, arcs, horizon, model, values=values)
    oracle, seeds = dmp_oracle(process, EXACT), []

    def spread(nodes):
        return naive_dmp(n, arcs, process.start(nodes), horizon, model) @ values

    for seed in data.draw(st.permutations(range(n)))[:3]:
        expected = np.array([spread([*seeds, node]) - spread(seeds) for node in range(n)])
        assert oracle.gains(np.arange(n)) == pytest.approx(expected, abs=1e-7)
        assert (oracle.bounds() >= expected - 1e-7).all()
        assert oracle.add(seed) == pytest.approx(expected[seed], abs=1e-7)
        seeds.append(seed)
    assert oracle.value == pytest.approx(spread(seeds))


@pytest.mark.uncompiled
@given(loopy(6, 16), st.sampled_from([0, 1, 2, 5, 23, 150, None]), models, st.data())
def test_the_adjoint_equals_finite_differences(network, horizon, model, data):
    n, arcs = network[0], {arc: 0.95 * b for arc, b in for_model(network[1], model).items()}
    start = 0.05 + 0.9 * data.draw(starts(n))
    spread, gradient = spread_and_gradient(process_of(n, arcs, horizon, model), start, 1e-10)
    assert spread == pytest.approx(naive_dmp(n, arcs, start, horizon, model).sum())
    for node, nudge in enumerate(1e-6 * np.eye(n)):
        rise = naive_dmp(n, arcs, start + nudge, horizon, model) - naive_dmp(n, arcs, start - nudge, horizon, model)
        assert gradient[node] == pytest.approx(rise.sum() / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("horizon", [2, 10, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize(
    "arcs",
    [
        random_arcs(1, 60, 150),
        random_arcs(2, 60, 400),  # above the critical point
        both_ways(random_arcs(3, 60, 150), 0.4),
        both_ways([(i, (i + 1) % 60) for i in range(60)], 0.5),  # all tied
    ],
)
def test_celf_picks_what_greedy_picks(arcs, model, horizon):
    graph = build(60, for_model(arcs, model))
    lazy, plain = (
        infmax.select(graph, 8, method=m, model=model, horizon=horizon, runs=0) for m in ("dmp-celf", "dmp-greedy")
    )
    assert lazy.seeds == plain.seeds
    assert lazy.gains == pytest.approx(plain.gains)
    assert lazy.oracle_calls < plain.oracle_calls == sum(range(53, 61))
    assert sum(lazy.gains) == pytest.approx(lazy.spread.dmp, rel=1e-6)


def test_a_history_too_long_to_keep_changes_nothing(monkeypatch):
    graph = build(40, random_arcs(4, 40, 120))
    kept = infmax.select(graph, 4, method="dmp-celf", horizon=30, runs=0)
    monkeypatch.setattr("infmax.dmp.static._HISTORY_BYTES", 0)
    afresh = infmax.select(graph, 4, method="dmp-celf", horizon=30, runs=0)
    assert afresh.seeds == kept.seeds and afresh.gains == pytest.approx(kept.gains)


def test_few_candidates_are_evaluated_above_the_critical_point():
    graph = infmax.generate("erdos-renyi", nodes=2000, degree=6, p=0.3)
    assert infmax.select(graph, 3, method="dmp-celf", runs=0).oracle_calls < 100


@needs_data
def test_the_adjoint_spares_celfs_first_round_on_nethept():
    graph = infmax.read_graph(DATA / "graph_ic.inf", p="wc")
    assert infmax.select(graph, 20, horizon=10, method="dmp-celf", runs=0).oracle_calls <= 1000


@pytest.mark.uncompiled
@given(loopy(7, 20), horizons, models, st.sampled_from([1e-3, 0.1, 10]), st.data())
def test_a_coarse_push_bounds_the_gain_even_before_a_refresh(network, horizon, model, precision, data):
    n, arcs = network[0], for_model(network[1], model)
    process = process_of(n, arcs, horizon, model)
    oracle, order = dmp_oracle(process, replace(USUAL, precision=precision)), data.draw(st.permutations(range(n)))
    for count in range(3):
        seeds, others = order[:count], np.array(order[count:])
        before = naive_dmp(n, arcs, process.start(seeds), horizon, model).sum()
        gains = [naive_dmp(n, arcs, process.start([*seeds, v]), horizon, model).sum() - before for v in others]
        assert (oracle.push(others)[0] >= np.array(gains) - 1e-4).all()
        oracle.push_as_seed(order[count])


@pytest.mark.parametrize("horizon", [5, None])
def test_a_tiny_rise_on_the_way_to_a_dear_node_is_priced(horizon):
    process = process_of(4, {(0, 2): 0.5, (1, 2): 5e-6, (2, 3): 1.0}, horizon, values=np.array([1, 1, 1, 1e5]))
    oracle = dmp_oracle(process, USUAL)
    oracle.add(0)
    assert oracle.push(np.array([1]))[0] >= 1.25


HARD = {
    "hubs": lambda: infmax.generate("heavy-tailed", nodes=700, degree=6, p="wc"),
    "near the critical point": lambda: infmax.generate("regular", nodes=700, degree=3, p=0.49),
    "above it": lambda: infmax.generate("clustered", nodes=700, degree=6, p=0.2),
    "certain arcs": lambda: build(700, {arc: min(1.0, b) for arc, b in random_arcs(3, 700, 900, 1.5).items()}),
}


@pytest.mark.parametrize("horizon", [5, None])
@pytest.mark.parametrize("kind", HARD)
def test_batches_lose_next_to_nothing_against_exact_gains(kind, horizon):
    graph = HARD[kind]()
    process, constraint = Process(graph, MODELS["ic"], horizon=horizon), Count(np.arange(700), np.zeros(0, int), 20)
    quick, exact = Picks.of(batched_celf(dmp_oracle(process, USUAL), constraint)), dmp_celf(process, constraint)
    spread = infmax.estimate(graph, quick.nodes, horizon=horizon, method="dmp").spread.dmp
    assert spread >= 0.997 * exact.value and quick.value == pytest.approx(spread, rel=0.005)


def test_a_long_deadline_counts_only_where_it_cuts_a_cascade_short():
    stars = {(hub, leaf): 1.0 for hub in (10_000, 10_501) for leaf in range(hub + 1, hub + 501)}
    graph = build(11_002, {(node, node + 1): 1.0 for node in range(600)} | stars)
    assert infmax.select(graph, 1, method="dmp-celf", horizon=14_000, runs=0).seeds == [0]
    assert infmax.select(graph, 1, method="dmp-celf", horizon=300, runs=0).seeds == [10_000]
    assert infmax.estimate(graph, [0], horizon=300).spread.estimate == 301


def test_slopes_that_are_lowered_in_stages_are_as_tight(monkeypatch):
    process = process_of(1000, random_arcs(1, 1000, 1500, 0.3) | both_ways(random_arcs(2, 1000, 700), 0.1), None)

    def gradient():
        oracle = dmp_oracle(process, USUAL)
        for seed in range(20):
            oracle.add(seed)
        return oracle.gradient

    plain = gradient()
    monkeypatch.setattr("infmax.graph.slices._BLOCK_ROWS", 16)
    assert gradient() == pytest.approx(plain, rel=0.02)


def test_sweeps_in_stages_give_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("infmax.graph.slices._BLOCK_ROWS", 32)
    graph = infmax.demo_graph()
    one, two = (infmax.select(graph, 8, method="dmp-celf", runs=0, jobs=jobs) for jobs in (1, 2))
    assert (one.seeds, one.gains, one.spread) == (two.seeds, two.gains, two.spread)
    monkeypatch.undo()
    assert infmax.estimate(graph, one.seeds, method="dmp").spread.dmp == pytest.approx(one.spread.dmp, rel=1e-6)


def test_slopes_that_settle_just_below_the_critical_point_outlast_the_patience(monkeypatch):
    """On a 3-regular network, a node's slope at no seeds is 1 + 3b / (1 - 2b)."""

    def slope():
        process = Process(infmax.generate("regular", nodes=30_000, degree=3, p=0.45), MODELS["ic"])
        return np.median(process.gradient.at(np.zeros(30_000), patience=12)[1])

    assert slope() == pytest.approx(1 + 3 * 0.45 / 0.1, rel=0.02)
    monkeypatch.setattr("infmax.dmp.adjoint._SETTLING", 0)
    assert slope() > 1000
