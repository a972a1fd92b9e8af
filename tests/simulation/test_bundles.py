"""Bundles of 64 worlds against enumeration, against a plain search of each lane, and against single runs."""

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.runtime.randomness import stream_key
from infmax.simulation.bundle_oracle import BundleOracle
from infmax.simulation.bundles import draw_bundle
from infmax.simulation.bundling import CascadeBundles
from infmax.simulation.monte_carlo import MonteCarlo, run_batch
from tests.conftest import UNCOMPILED
from tests.networks import horizons, loopy, process_of, random_arcs, starts
from tests.sampling.test_worlds import mirrored
from tests.truth import Enumeration
from tests.twins import breadth_first

KEY = np.uint64(7)
GIANT = infmax.generate("heavy-tailed", nodes=700, degree=10, p=0.3)


def live_in(process, run):
    """By node, the heads of its arcs that are live in this run."""
    csr, words = process.graph.csr, np.empty(process.graph.arcs, np.uint64)
    draw_bundle(process, KEY, run // 64, words)
    live = [bool(word >> run % 64 & 1) for word in words.tolist()]
    spans = [range(csr.offsets[node], csr.offsets[node + 1]) for node in range(process.graph.nodes)]
    return [[int(csr.targets[arc]) for arc in arcs if live[arc]] for arcs in spans]


@pytest.mark.uncompiled
@given(loopy(), st.booleans(), horizons, st.data())
def test_marginals_and_valued_totals_match_enumeration(network, symmetric, horizon, data):
    n, arcs = network[0], mirrored(dict(list(network[1].items())[:5])) if symmetric else network[1]
    start, values, runs = data.draw(starts(n)), np.arange(n) / n, 200 if UNCOMPILED else 40_000
    simulator = CascadeBundles(process_of(n, arcs, horizon, values=values)).simulator(start, KEY)
    totals, hits, _ = run_batch(simulator, 0, runs)
    assert hits / runs == pytest.approx(Enumeration(n, arcs, horizon).marginals(start), abs=2.3 / runs**0.5)
    assert totals.sum() == pytest.approx(hits @ values)


@pytest.mark.parametrize("chance", [0, 1e-200, 0.0003, 0.01, 1 / 3, 0.5, 0.999, 1])
def test_the_lanes_of_an_arc_are_independent_coins(chance):
    process, words = process_of(4001, {(0, leaf): chance for leaf in range(1, 4001)}, None), np.empty(4000, np.uint64)
    draw_bundle(process, KEY, 0, words)
    counts, variance = np.unpackbits(words.view(np.uint8)).reshape(-1, 64).sum(axis=1), 64 * chance * (1 - chance)
    assert abs(counts.mean() - 64 * chance) <= 4.5 * np.sqrt(variance / 4000) + 1e-12
    assert counts.var() == pytest.approx(variance, rel=0.15, abs=0.01)


@pytest.mark.uncompiled
@pytest.mark.parametrize(("horizon", "symmetric"), [(0, False), (2, True), (None, False), (None, True)])
def test_any_span_of_runs_and_each_trace_agree_with_a_plain_search(horizon, symmetric):
    arcs = random_arcs(1, 40, 120, top=0.7)
    process = process_of(40, mirrored(arcs) if symmetric else arcs, horizon)
    bundles, start = CascadeBundles(process), np.r_[1.0, 0.5, 0.1, np.zeros(37)]
    totals, tracer = run_batch(bundles.simulator(start, KEY), 50, 135)[0], bundles.tracer(start, KEY)
    assert np.array_equal(totals, run_batch(bundles.simulator(start, KEY), 0, 200)[0][50:135])
    for run in range(50, 135):
        (nodes, steps, parents), live = (column.tolist() for column in tracer.trace(run)), live_in(process, run)
        step_of = dict(zip(nodes, steps, strict=True))
        assert step_of == breadth_first(live, nodes[: parents.count(-1)], process.steps)
        assert len(nodes) == totals[run - 50]
        assert all(
            u < 0 or (v in live[u] and step_of[v] == step_of[u] + 1) for u, v in zip(parents, nodes, strict=True)
        )


@pytest.mark.uncompiled
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("hubs", [[0], [11, 3, 7, 0]])
def test_the_oracles_gains_are_those_of_whole_runs(symmetric, hubs):
    arcs, values = random_arcs(2, 20, 45, top=0.9), np.random.default_rng(0).random(20)
    process = process_of(20, mirrored(arcs) if symmetric else arcs, None, values=values)
    bundles, seeds = CascadeBundles(process), []
    oracle = BundleOracle(process, 70, KEY, np.array(hubs))

    def spread(seeds):
        return run_batch(bundles.simulator(process.start(seeds), KEY), 0, 70)[0].mean()

    for seed in (5, hubs[0], 17):
        wanted = [spread([*seeds, node]) - spread(seeds) for node in range(20)]
        assert oracle.gains(np.arange(20)) == pytest.approx(wanted, abs=1e-9)
        oracle.add(seed)
        seeds.append(seed)
    oracle.remove(hubs[0])
    assert oracle.value == pytest.approx(spread([5, 17]))


def test_only_cascades_that_set_off_a_giant_are_bundled():
    lonely = infmax.Graph.from_arrays(*GIANT.to_arrays(), nodes=701)
    process = Process(lonely, MODELS["ic"])
    assert isinstance(process.runs_for(process.start([0, 1])), CascadeBundles)
    assert process.runs_for(process.start([700])) is process
    assert process.bundles.pay_for_gains and not process.until(5).bundles.pay_for_gains
    weak = process_of(700, random_arcs(0, 700, 7000, top=0.05), None)
    assert weak.runs_for(np.ones(700)) is weak and not weak.bundles.pay_for_gains


@pytest.mark.parametrize("horizon", [3, None])
def test_simulate_and_estimate_share_their_cascades_on_any_number_of_cores(horizon):
    options = {"runs": 150, "horizon": horizon}
    cascades = infmax.simulate(GIANT, [0, 1], **options)
    means = [infmax.estimate(GIANT, [0, 1], method="mc", jobs=jobs, **options).spread.estimate for jobs in (1, 2)]
    assert [cascades.sizes["mean"], *means] == pytest.approx([len(list(cascades.rows())) / 150] * 3, rel=1e-12)


def test_the_sum_of_a_run_is_rounded_alike_in_any_span():
    process = process_of(
        4000, random_arcs(0, 4000, 12_000, top=0.65), None, values=np.random.default_rng(0).random(4000)
    )
    simulator = CascadeBundles(process).simulator(process.start([0, 1, 2]), KEY)
    singly = [run_batch(simulator, run, run + 1)[0][0] for run in range(64)]
    assert run_batch(simulator, 0, 64)[0].tolist() == singly


def test_cascades_beside_others_meet_their_worlds():
    process = Process(GIANT, MODELS["ic"])
    free = MonteCarlo(process, process.start([0, 1]), 0, "test")
    held = MonteCarlo(process.until(1), process.start([699]), 0, "test", beside=free)
    held.extend_to(100)
    bundled = process.until(1).bundles.simulator(process.start([699]), stream_key(0, "test"))
    assert not process.until(1).bundles.pay_for(process.start([699]))
    assert np.array_equal(held.totals, run_batch(bundled, 0, 100)[0])


def test_the_curves_of_a_one_step_epidemic_are_from_the_results_own_runs():
    cascades = infmax.simulate(GIANT, [0], model="sir", gamma=1, runs=20)
    assert GIANT.nodes - cascades.epidemic.simulated.susceptible[-1] == pytest.approx(cascades.sizes["mean"])


def test_an_oracle_works_where_joblib_has_made_its_arrays_read_only():
    oracle = infmax.Oracle(infmax.generate("erdos-renyi", nodes=2000, degree=4, p=0.1), engine="mc", samples=10)
    assert joblib.Parallel(2, max_nbytes=10_000)([joblib.delayed(oracle.spread)([0])]) == [oracle.spread([0])]
