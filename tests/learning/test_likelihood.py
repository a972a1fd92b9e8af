"""The parts of EM against naive twins and known truths."""

import itertools

import numpy as np
import pytest

import infmax
from benchmarks.forecasts import MadeUp
from infmax.graph.log import Log
from infmax.learning import splits
from infmax.learning.likelihood import Rates, credit_of, loss_of_arcs
from infmax.learning.recency import recent_level
from infmax.learning.timing import Waiting, bins_of
from infmax.learning.trials import Trials
from tests.truth import build

ARCS = {(0, 1): 0.5, (0, 2): 0.3, (1, 2): 0.6, (0, 3): 0.2}
DELAYS = Waiting(np.array([1.0, 2.0]), np.array([0.7, 0.3]))
UNAIDED = 0.1  # in each tick


def one_cascade(times):
    nodes, ages = np.array(list(times)), np.array(list(times.values()), float)
    return Log(np.array([0, len(nodes)]), nodes, ages, np.full(len(nodes), -1), False, {})


def test_the_likelihood_and_the_credit_are_those_of_enumeration():
    """Node 0 starts, 1 follows after a tick and 2 after another, and 3 never does."""
    graph, times = build(4, ARCS), {0: 0, 1: 1, 2: 2}
    trials = Trials(graph.csr.offsets, graph.csr.targets, one_cascade(times))
    arcs = list(zip(*(each.tolist() for each in graph.to_arrays()[:2]), strict=True))
    total, live = 0, np.zeros(4)
    for delays in itertools.product([1, 2, np.inf], repeat=4):
        for starts in itertools.product([True, False], repeat=2):
            chances = [1 - ARCS[a] if d == np.inf else ARCS[a] * DELAYS.shares[d - 1] for a, d in zip(arcs, delays)]  # noqa: B905
            arrivals = [min(times[u] + d for (u, v), d in zip(arcs, delays, strict=True) if v == n) for n in (1, 2, 3)]
            on_time = (arrivals[n] == n + 1 or (starts[n] and arrivals[n] > n + 1) for n in (0, 1))
            if all(on_time) and arrivals[2] == np.inf:
                chance = np.prod(chances) * np.prod([UNAIDED if each else 1 - UNAIDED for each in starts])
                total, live = total + chance, live + chance * np.isfinite(delays)
    rates = Rates(graph.csr.chance, DELAYS.at, DELAYS.before, UNAIDED * trials.late)
    assert loss_of_arcs(trials, rates, trials.failures()) == pytest.approx(-np.log(total))
    assert credit_of(trials, rates, np.ones(3)).successes == pytest.approx(live / total)


def test_bins_double():
    assert bins_of(np.array([0, 1, 2, 3, 4, 5, 8, 9.0])).tolist() == [0, 0, 1, 2, 2, 3, 3, 4]


@pytest.mark.parametrize("kind", [MadeUp(popularity=0.8), MadeUp(apart=0.01, delay=0.3, cascades=500)])
def test_influence_and_own_rates_are_both_recovered(kind):
    """In the second, the log's end cuts many cascades short."""
    (_, rates, chance), (graph, log) = kind.truth(1 / 3, 0), kind.log(1 / 3, 0)
    learned = infmax.learn(graph, log[log["time"] < kind.cascades * kind.apart])
    assert np.average(learned.network.to_arrays()[2], weights=learned.trials) == pytest.approx(chance, rel=0.15)
    found = learned.node_backgrounds.array
    assert found.sum() == pytest.approx(rates.sum() - 1, rel=0.15)  # less the first node
    assert np.corrcoef(found, rates)[0, 1] > 0.85


def test_recent_cascades_count_more_once_the_rates_have_changed():
    (graph, old), (_, new) = MadeUp(size=30).log(0, 0), MadeUp(size=10, cascades=200).log(0, 0)
    new[["cascade", "time"]] += 300
    learned = infmax.learn(graph, old.merge(new, how="outer"))
    assert learned.node_backgrounds.sum() == pytest.approx(9, rel=0.15)


@pytest.mark.parametrize(("apart", "common"), [(1, True), (0.05, True), (0, False)])
def test_a_common_clock_is_told_from_none(apart, common):
    log = MadeUp(apart=apart).log(0, 0)[1]
    starts = np.append(np.flatnonzero(np.diff(log["cascade"], prepend=-1)), len(log))
    read = Log(starts, log["node"].to_numpy(), log["time"].to_numpy(), np.full(len(log), -1), False, {})
    assert splits.has_common_clock(read) == common


@pytest.mark.parametrize("days", [3, 30])
def test_cascades_that_begin_on_a_few_days_do_not_inflate_the_probabilities(days):
    graph = infmax.generate("regular", nodes=100, degree=6, p=0.17)
    log = infmax.simulate(graph, dict.fromkeys(range(100), 0.015), runs=400).to_frame()
    log["date"] = np.datetime64("2024-01-01") + (log["cascade"] % days + log["step"]).to_numpy().astype("m8[D]")
    learned = infmax.learn(graph, log[["cascade", "node", "date"]])
    assert learned.network.to_arrays()[2].mean() == pytest.approx(0.17, rel=0.08) and learned.validation.network_helps


def test_the_level_follows_a_change_and_leaves_a_steady_log_alone():
    random, ones = np.random.default_rng(0), np.ones(400)
    steady = [recent_level(random.poisson(5 * ones).astype(float), 5 * ones, ones)[0] for _ in range(200)]
    assert np.mean(np.array(steady) == 1) >= 0.9
    bursts = (np.floor(random.pareto(1.3, 400)) for _ in range(200))
    assert np.mean([recent_level(each, each.mean() * ones, ones)[0] == 1 for each in bursts]) >= 0.9
    rates = np.where(np.arange(400) < 250, 10, 2)
    factor = recent_level(random.poisson(rates).astype(float), rates.mean() * ones, ones)[0]
    assert factor * rates.mean() == pytest.approx(2, rel=0.25)
