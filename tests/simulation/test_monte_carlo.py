import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from benchmarks.peers import cynetdiff_model, cynetdiff_totals
from infmax.graph.components import reachable
from tests.networks import both_ways, for_model, horizons, loopy, models, starts
from tests.truth import Enumeration, build


@given(loopy(), horizons, models, st.data())
def test_marginals_match_enumeration(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start = data.draw(starts(n))
    reach = infmax.estimate(
        build(n, arcs), dict(enumerate(start)), horizon=horizon, model=model, method="mc", runs=20_000
    )
    assert reach.marginals.array == pytest.approx(Enumeration(n, arcs, horizon, model).marginals(start), abs=0.016)


@given(loopy(), horizons, st.data())
def test_the_possible_and_the_certain_nodes_match_enumeration(network, horizon, data):
    (n, arcs), steps = network, -1 if horizon is None else horizon
    start, csr = data.draw(starts(n)), build(n, arcs).csr
    reaches = Enumeration(n, arcs, horizon).reaches
    assert np.array_equal(reachable(csr, start, steps), reaches[:, start > 0].any(axis=(0, 1)))
    assert np.array_equal(reachable(csr, start, steps, surely=True), reaches[:, start == 1].any(axis=1).all(axis=0))


@pytest.mark.parametrize(
    "chances",
    [
        [0.02] * 200,
        [0.24] * 200,
        [0.6] * 200,
        [1.0] * 200,
        np.linspace(0, 0.1, 200),
        np.linspace(0, 1, 200),
        [1, 0, 0.001, 0.05] * 3 + [0.01] * 188,
        [0.001] * 3,
        [0.5] * 600,
    ],
)
def test_a_hubs_arcs_are_live_independently_with_their_own_chances(chances):
    chances, runs = np.array(chances), 100_000
    graph = build(len(chances) + 1, {(0, leaf + 1): b for leaf, b in enumerate(chances)})
    reach = infmax.estimate(graph, [0], method="mc", runs=runs)
    variances, simulated = chances * (1 - chances), reach.spread.simulated
    assert (np.abs(reach.marginals.array[1:] - chances) <= 4.5 * np.sqrt(variances / runs)).all()
    assert (simulated.high - simulated.low) / 2 == pytest.approx(1.96 * np.sqrt(variances.sum() / runs), rel=0.1)


@pytest.mark.parametrize(("model", "p"), [("ic", "wc"), ("ic", 0.1), ("ic", "trivalency"), ("lt", "wc")])
def test_agrees_with_cynetdiff(model, p):
    graph, seeds, runs = infmax.demo_graph(p=p), list(range(0, 200, 10)), 4000
    theirs = np.array(cynetdiff_totals(cynetdiff_model(graph, model), seeds, runs))
    ours = infmax.estimate(graph, seeds, model=model, method="mc", runs=runs).spread.simulated
    assert abs(ours.mean - theirs.mean()) < 4 * theirs.std() * np.sqrt(2 / runs)


LOOP = both_ways([(0, 1), (1, 2), (2, 0), (2, 3)], 0.4)
BURST = {(1, leaf): 1.0 for leaf in range(2, 302)}
CASES = {
    "loop": (build(4, LOOP), Enumeration(4, LOOP, None).spread([0])),
    "rare large cascade": (build(302, BURST | {(0, 1): 0.001}), 1 + 0.001 * 301),
    "rare cascade beside noise": (build(322, BURST | {(0, 1): 0.001} | {(0, n): 0.5 for n in range(302, 322)}), 11.301),
    "rare failure": (build(302, BURST | {(0, 1): 0.999}), 1 + 0.999 * 301),
}


@pytest.mark.slow
@pytest.mark.parametrize("runs", [None, 300, 3000])
@pytest.mark.parametrize("case", CASES)
def test_the_interval_covers_the_truth_about_95_times_in_100(case, runs):
    graph, truth = CASES[case]
    trials = 100 if runs is None else 400
    intervals = [
        infmax.estimate(graph, [0], method="mc", runs=runs, random_seed=s).spread.simulated for s in range(trials)
    ]
    covered = np.mean([each.low <= truth <= each.high for each in intervals])
    assert covered >= 0.95 - 2.5 * np.sqrt(0.05 * 0.95 / trials)
    assert case != "loop" or covered < 0.995


def test_stops_at_half_a_percent():
    simulated = infmax.estimate(infmax.demo_graph(), range(20)).spread.simulated
    assert 0.003 < max(simulated.high - simulated.mean, simulated.mean - simulated.low) / simulated.mean <= 0.005


def test_a_certain_cascade_has_no_interval():
    simulated = infmax.estimate(build(302, BURST), [1], method="mc").spread.simulated
    assert simulated.low == simulated.mean == simulated.high == 301
