import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import infmax
from infmax.simulation.threshold import ThresholdSampleOracle
from tests.networks import both_ways, forests, horizons, loopy, process_of, starts
from tests.truth import build, threshold_marginals


def drawn(data, n):
    theta = data.draw(st.lists(st.sampled_from([0, 0.1, 0.35, 0.5, 0.8, 1.0]), min_size=n, max_size=n))
    eta = data.draw(st.lists(st.sampled_from([1, 1, 0.5, 0.2, 0]), min_size=n, max_size=n))
    return theta, eta, {"model": "threshold", "nodes": {"theta": dict(enumerate(theta)), "eta": dict(enumerate(eta))}}


@pytest.mark.uncompiled
@given(forests(), horizons, st.data())
def test_dmp_equals_enumeration_on_forests(network, horizon, data):
    (n, arcs), start = network, data.draw(starts(network[0]))
    theta, eta, options = drawn(data, n)
    reach = infmax.estimate(build(n, arcs), dict(enumerate(start)), horizon=horizon, method="dmp", **options)
    assert reach.marginals.array == pytest.approx(threshold_marginals(n, arcs, start, horizon, theta, eta), abs=1e-12)
    assert (reach.marginals.array >= start).all()
    assert reach.spread.exact and reach.spread.upper is None and reach.spread.lower is None


@given(loopy(), horizons, st.data())
def test_simulation_matches_enumeration(network, horizon, data):
    (n, arcs), start = network, data.draw(starts(network[0]))
    theta, eta, options = drawn(data, n)
    reach = infmax.estimate(
        build(n, arcs), dict(enumerate(start)), horizon=horizon, method="mc", runs=20_000, **options
    )
    assert reach.marginals.array == pytest.approx(threshold_marginals(n, arcs, start, horizon, theta, eta), abs=0.016)


@pytest.mark.parametrize("method", ["dmp", "mc"])
def test_a_sum_exactly_at_the_threshold_meets_it(method):
    graph = build(3, {(0, 2): 0.1, (1, 2): 0.7})  # 0.1 + 0.7 < 0.8 in floating point
    for theta, reached in ((0.8, 1), (0.800001, 0)):
        assert infmax.estimate(graph, [0, 1], model="threshold", theta=theta, method=method).marginals[2] == reached


def test_a_hub_of_degree_1000_with_equal_weights_is_exact():
    arcs = both_ways([(0, leaf) for leaf in range(1, 1001)], 0.001) | {(0, 1): 1.0}
    reach = infmax.estimate(build(1001, arcs), dict.fromkeys(range(1, 1001), 0.5), model="threshold", method="dmp")
    assert reach.spread.exact
    assert reach.marginals[0] == pytest.approx(stats.binom.sf(499, 1000, 0.5), abs=1e-10)
    assert reach.marginals[1] == pytest.approx(0.5 + 0.5 * stats.binom.sf(499, 999, 0.5), abs=1e-10)


def test_a_hub_with_unequal_weights_uses_a_grid_and_says_so():
    weights = np.random.default_rng(0).uniform(0, 0.002, 1000)
    graph = build(1001, {(leaf + 1, 0): weight for leaf, weight in enumerate(weights)})
    reach = infmax.estimate(graph, dict.fromkeys(range(1, 1001), 0.5), model="threshold", method="dmp")
    normal = stats.norm.sf(0.5, weights.sum() / 2, np.sqrt((weights**2).sum()) / 2)
    assert reach.marginals[0] == pytest.approx(normal, abs=0.003)
    assert not reach.spread.exact and "at most" in reach.notes[-1]


@pytest.mark.uncompiled
@given(loopy(), st.sampled_from([1, 2, None]), st.sampled_from(["dmp-greedy", "mc-greedy"]))
def test_greedy_takes_the_best_true_gain_each_time(network, horizon, method):
    n, arcs = network
    choice = infmax.select(build(n, arcs), 3, model="threshold", theta=0.6, horizon=horizon, method=method, runs=0)

    def spread(seeds):
        return threshold_marginals(n, arcs, np.isin(range(n), seeds) * 1.0, horizon, [0.6] * n, [1] * n).sum()

    for size in range(3):
        before = choice.seeds[:size]
        assert choice.gains[size] == max(spread([*before, node]) for node in range(n)) - spread(before)
    assert choice.guarantee.optimum_upper is None


@pytest.mark.parametrize("options", [{}, {"horizon": 4}, {"horizon": 4, "eta": 0.5}])
def test_auto_is_no_worse_than_degree(options):
    graph = infmax.generate("clustered", nodes=300, degree=6)
    ours, degree = infmax.compare(graph, 8, methods="auto,degree", model="threshold", theta=0.4, **options).results
    assert ours.spread.estimate >= 0.99 * degree.spread.estimate


@pytest.mark.uncompiled
@given(loopy(8, 30), st.sampled_from([0, 1, 2, 3, 7]), st.data())
def test_gains_under_a_deadline_equal_those_of_whole_runs(network, horizon, data):
    n, arcs = network
    theta, eta, _ = drawn(data, n)
    process = process_of(n, arcs, horizon, "threshold", parameters={"theta": np.array(theta), "eta": np.ceil(eta)})
    oracle, seeds = ThresholdSampleOracle(process, 1, np.uint64(0)), []

    def spread(nodes):
        return threshold_marginals(n, arcs, process.start(nodes), horizon, theta, np.ceil(eta)).sum()

    for seed in data.draw(st.permutations(range(n)))[:3]:
        assert oracle.gains(np.arange(n)).tolist() == [spread([*seeds, node]) - spread(seeds) for node in range(n)]
        oracle.add(seed)
        seeds.append(seed)
