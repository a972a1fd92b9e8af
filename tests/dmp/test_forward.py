import platform

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from infmax.dmp import forward, sweep
from tests.networks import both_ways, for_model, forests, horizons, loopy, models, process_of, starts
from tests.truth import Enumeration, build, naive_dmp


def passed(n, arcs, start, **options):
    return infmax.estimate(build(n, arcs), dict(enumerate(start)), **{"method": "dmp", **options})


@pytest.mark.uncompiled
@given(forests(), horizons, models, st.data())
def test_equals_enumeration_on_forests(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start = data.draw(starts(n))
    reach = passed(n, arcs, start, horizon=horizon, model=model, tolerance=1e-13)
    assert reach.marginals.array == pytest.approx(Enumeration(n, arcs, horizon, model).marginals(start), abs=1e-11)
    assert reach.spread.exact and reach.spread.converged


@pytest.mark.parametrize("horizon", [1, 2, 3])
def test_exact_where_the_shortest_loop_is_long_enough(horizon):
    for length in range(max(3, 2 * horizon), 2 * horizon + 2):
        arcs, start = both_ways([(i, (i + 1) % length) for i in range(length)], 0.6), np.full(length, 0.3)
        reach, truth = passed(length, arcs, start, horizon=horizon), Enumeration(length, arcs, horizon).marginals(start)
        assert reach.spread.exact == (length > 2 * horizon) == np.allclose(reach.marginals, truth, rtol=0, atol=1e-12)


@pytest.mark.uncompiled
@given(loopy(), horizons, models, st.data())
def test_equals_the_papers_equations_and_is_never_below_the_truth(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start = data.draw(starts(n))
    reach = passed(n, arcs, start, horizon=horizon, model=model, tolerance=1e-11)
    assert reach.marginals.array == pytest.approx(naive_dmp(n, arcs, start, horizon, model), abs=1e-9)
    assert (reach.marginals.array >= Enumeration(n, arcs, horizon, model).marginals(start) - 1e-12).all()
    for step, spread in enumerate(reach.by_step[:5]):
        assert spread == pytest.approx(naive_dmp(n, arcs, start, step, model).sum())


@pytest.mark.uncompiled
@given(loopy(), horizons, models, st.data())
def test_bounds_hold_for_each_node_and_in_total(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start, values = data.draw(starts(n)), np.arange(n) + 0.5
    nodes = {"value": dict(enumerate(values))}
    reach = passed(n, arcs, start, horizon=horizon, model=model, method="auto", runs=50, nodes=nodes)
    truth, (lower, upper) = Enumeration(n, arcs, horizon, model).marginals(start), map(np.asarray, reach.node_bounds)
    assert (lower - 1e-12 <= truth).all() and (truth <= upper + 1e-12).all()
    assert (lower <= reach.marginals.array).all() and (reach.marginals.array <= upper).all()
    assert reach.spread.lower - 1e-11 <= truth @ values <= reach.spread.upper + 1e-11
    assert reach.marginals.array @ values == pytest.approx(reach.spread.estimate)
    assert not reach.spread.exact or reach.spread.dmp == pytest.approx(truth @ values, rel=1e-6)


@given(forests(), horizons, models, st.data())
def test_on_forests_the_bounds_meet_at_every_node(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start = data.draw(starts(n))
    reach = passed(n, arcs, start, horizon=horizon, model=model, method="auto")
    truth = Enumeration(n, arcs, horizon, model).marginals(start)
    for bound in reach.node_bounds:
        assert bound.array == pytest.approx(truth, abs=1e-6)


CLIQUE = both_ways([(u, v) for u in range(8) for v in range(u)], 0.5)


def test_a_tiny_seed_is_not_mistaken_for_convergence():
    reach = passed(8, CLIQUE, [1e-15, *[0] * 7])
    assert reach.spread.converged
    assert reach.spread.dmp == pytest.approx(naive_dmp(8, CLIQUE, [1e-9, *[0] * 7], None).sum(), rel=1e-6)


def test_a_slow_fixed_point_is_reported_and_still_bounded():
    ring = {(i, (i + 1) % 3): 1.0 for i in range(3)}
    spread = passed(3, ring, [1e-12, 0, 0]).spread
    assert not spread.converged and spread.upper == 3


def test_a_huge_horizon_stops_at_the_fixed_point():
    endless = passed(8, CLIQUE, [1, *[0] * 7]).spread.dmp
    for horizon in (5000, 10**30):
        reach = passed(8, CLIQUE, [1, *[0] * 7], horizon=horizon)
        assert reach.spread.dmp == pytest.approx(endless) and len(reach.by_step) < 200


@pytest.mark.uncompiled
def test_small_probabilities_survive():
    assert passed(3, {(0, 1): 1e-30, (1, 2): 1e-30}, [1, 0, 0], horizon=2).marginals[2] == pytest.approx(
        1e-60, rel=1e-12, abs=0
    )


@pytest.mark.uncompiled
def test_single_precision_rounds_outwards(monkeypatch):
    graph = infmax.generate("regular", nodes=3000, degree=3, p="uniform:0,1")
    double = infmax.estimate(graph, range(30), horizon=10, method="dmp").marginals.array
    monkeypatch.setattr(forward, "SINGLE_PRECISION_ARCS", 0)
    single = infmax.estimate(graph, range(30), horizon=10, method="dmp").marginals.array
    assert (single >= double).all() and (single != double).any()
    assert single == pytest.approx(double, rel=1e-5)


def test_a_large_graph_in_blocks_equals_a_vectorised_twin():
    graph = infmax.generate("erdos-renyi", nodes=300_000, degree=4, p="uniform:0,0.9")
    sources, targets, chance = graph.to_arrays()
    keys = sources.astype(np.int64) * graph.nodes + targets
    reverse = np.searchsorted(keys, targets.astype(np.int64) * graph.nodes + sources)
    start = (np.arange(graph.nodes) % 200 == 0).astype(float)
    messages = start[sources]
    for _ in range(6):
        quiet = np.log1p(-chance * messages)
        total = np.bincount(targets, quiet, graph.nodes)
        messages = 1 - (1 - start[sources]) * np.exp(total[sources] - quiet[reverse])
    one, two = (infmax.estimate(graph, np.flatnonzero(start), horizon=6, method="dmp", jobs=jobs) for jobs in (1, 2))
    assert np.allclose(one.marginals, 1 - (1 - start) * np.exp(total), rtol=0, atol=1e-12)
    assert one.spread == two.spread and (one.marginals.array == two.marginals.array).all()


@pytest.mark.parametrize("tolerance", [0.3, 1e-3, 1e-7])
def test_exact_is_said_only_of_the_true_figure(tolerance):
    chain = build(151, {(node + 1, node): 0.8 for node in range(150)})
    spread = infmax.estimate(chain, [150], tolerance=tolerance).spread
    truth = sum(0.8**step for step in range(151))
    assert spread.lower - 1e-12 <= truth <= spread.upper + 1e-12
    assert spread.exact == (spread.dmp == pytest.approx(truth, rel=1e-11))
    assert spread.exact or tolerance > 1e-7


@pytest.mark.skipif(platform.machine() != "x86_64", reason="looks for x86 instructions")
def test_the_sweep_is_compiled_to_vector_instructions():
    sweeper = sweep.Sweeper(process_of(2, {(0, 1): 0.5}, None), np.ones(2))
    afresh = numba.njit(sweep._sweep.__wrapped__)  # a cached kernel does not keep its assembly
    afresh(sweeper.slices, sweeper.seeding, sweeper.silence(), sweeper.silence(), np.zeros(16), 0, 1)
    assembly = afresh.inspect_asm(afresh.signatures[0])
    assert "mulpd" in assembly and "mulsd" not in assembly
