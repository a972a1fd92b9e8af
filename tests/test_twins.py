"""Each hard kernel gives what its plain twin gives."""

from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.bounds import lower
from infmax.dmp.oracle import EXACT
from infmax.simulation.monte_carlo import run_batch
from tests import twins
from tests.dmp.test_oracle import dmp_oracle
from tests.networks import both_ways, for_model, horizons, loopy, models, process_of, random_arcs, starts

pytestmark = pytest.mark.uncompiled
KEY = np.uint64(7)


@given(loopy(6, 16), st.integers(0, 4), models, st.data())
def test_the_adjoint(network, steps, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start, values = data.draw(starts(n)), np.arange(n) + 0.5
    expected = twins.adjoint(n, arcs, start, twins.dmp_history(n, arcs, start, steps, model), values, model)[1]
    assert process_of(n, arcs, steps, model, values=values).gradient.at(start)[1] == pytest.approx(expected, abs=1e-9)


def test_the_bound_on_the_slopes_where_only_a_corner_is_slow_to_settle():
    arcs = both_ways([(0, 1), (1, 2), (2, 0), (2, 3)], 0.7) | both_ways([(u, u + 1) for u in range(4, 80, 2)], 0.1)
    start, silence = np.zeros(80), dict.fromkeys(arcs, 0.0)
    slopes = silence
    for _ in range(100):
        slopes, gradient = twins.adjoint_step(80, arcs, start, silence, slopes, [1.0] * 80, "ic")
    found = process_of(80, arcs, None).gradient.at(start, slack=1e-4)[1]
    assert (found >= np.array(gradient) - 1e-9).all() and found == pytest.approx(gradient, rel=1e-3)


@pytest.mark.parametrize("precision", [0.003, 0.02, 1])
@pytest.mark.parametrize("horizon", [0, 4, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_push(model, horizon, precision, monkeypatch):
    monkeypatch.setattr("infmax.dmp.oracle._FLOOR", 1e-13)
    n, arcs = 7, for_model(random_arcs(2, 7, 28, 0.4), model)
    process = process_of(n, arcs, horizon, model)
    oracle = dmp_oracle(process, replace(EXACT, precision=precision, slack=1e-10))
    oracle.add(0)
    oracle.update_slopes(may_ignite=True)  # from scratch, which makes them tight
    start = process.start([0])
    if horizon is None:
        expected = [twins.push_to_fixed_point(n, arcs, start, node, model, precision) for node in range(1, n)]
    else:
        expected = [twins.push_until_deadline(n, arcs, start, node, horizon, model, precision) for node in range(1, n)]
    assert oracle.push(np.arange(1, n))[0] == pytest.approx(expected, rel=1e-6)


@given(loopy(7, 20), horizons, models, st.data())
def test_the_searches_forwards(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    process, seeds = process_of(n, arcs, horizon, model), data.draw(st.sets(st.integers(0, n - 1), min_size=1))
    for run in range(3):
        # A world's live arcs do not depend on the seeds, so one step from each node shows them.
        live = [process.until(1).tracer(process.start([node]), KEY).trace(run)[0].tolist() for node in range(n)]
        expected = twins.breadth_first(live, seeds, horizon)
        nodes, steps, _ = process.tracer(process.start(list(seeds)), KEY).trace(run)
        assert dict(zip(nodes.tolist(), steps.tolist(), strict=True)) == expected
        hits = run_batch(process.simulator(process.start(list(seeds)), KEY), run, run + 1)[1]
        assert set(np.flatnonzero(hits)) == set(expected)


@given(loopy(7, 20), horizons, models)
def test_gains_on_a_shared_world(network, horizon, model):
    n, arcs = network[0], for_model(network[1], model)
    process = process_of(n, arcs, horizon, model)
    live = [process.until(1).tracer(process.start([node]), KEY).trace(0)[0].tolist() for node in range(n)]
    oracle = process.model.engines.sample_oracle(process, 1, KEY)
    assert oracle.add(0) == len(twins.breadth_first(live, [0], horizon))
    expected = [len(twins.breadth_first(live, [0, node], horizon)) - oracle.value for node in range(n)]
    assert oracle.gains(np.arange(n)).tolist() == expected


@given(loopy(7, 12), horizons)
def test_the_search_backwards(network, horizon):
    n, arcs = network[0], {arc: float(b > 0.2) for arc, b in network[1].items()}
    live = [[source for (source, target), b in arcs.items() if b and target == node] for node in range(n)]
    expected = [sorted(twins.breadth_first(live, [root], horizon)) for root in range(n)]
    sample = process_of(n, arcs, horizon).reverse_sampler(KEY).draw(n)  # stratified, so each node is a root once
    [(offsets, members, _)] = sample.parts
    found = [sorted(each.tolist()) for each in np.split(members, offsets[1:-1]) if len(each)]
    assert sorted(found + [[node] for node in np.flatnonzero(sample.alone)]) == sorted(expected)


@given(loopy(7, 20), st.integers(0, 2), models, st.data())
def test_the_ordered_bound(network, steps, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start, order = data.draw(starts(n)), data.draw(st.permutations(range(n)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lower, "_CACHED_NODES", 0)
        found = lower.ordered_bound(process_of(n, arcs, steps, model), start, np.array(order))
    assert found == pytest.approx(twins.ordered_bound(arcs, start, order, steps, model))


@given(loopy(7, 20), st.data())
def test_the_likeliest_paths(network, data):
    n, arcs = network
    best, room = data.draw(starts(n)), n + len(arcs) + 1
    peer = networkx.DiGraph()
    peer.add_node("start")
    weighted = [*arcs.items(), *((("start", node), p) for node, p in enumerate(best))]
    peer.add_weighted_edges_from((*arc, -np.log(b)) for arc, b in weighted if b)
    lengths = networkx.single_source_dijkstra_path_length(peer, "start")
    heap, order = (np.empty(room), np.empty(room, np.uint32)), np.empty(n, np.int64)
    settled = lower._likeliest_paths(process_of(n, arcs, None).graph.csr, best, np.full(n, -1), heap, order)
    assert best == pytest.approx([np.exp(-lengths.get(node, np.inf)) for node in range(n)])
    assert best[order[:settled]].tolist() == sorted(best[best > 0], reverse=True)
