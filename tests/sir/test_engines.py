"""Each engine of SIR against the Markov chain."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from infmax.models import MODELS
from infmax.optimize.constraints import Count
from infmax.simulation.monte_carlo import run_batch
from infmax.simulation.whole_runs import sample_oracle
from tests.conftest import EXAMPLES, UNCOMPILED
from tests.networks import both_ways, forests, horizons, loopy, starts
from tests.sir.truth import Chain, I, S, sir_process, timed_shares
from tests.timed.truth import contact_lists, timed_process

pytestmark = pytest.mark.uncompiled
RUNS, KEY = 300 if UNCOMPILED else 100_000, np.uint64(7)
fewer = settings(max_examples=EXAMPLES // 2)
# Node 0 reaches node 3 in several ways, which its period ties together. Its many other arcs make it draw by jumps.
FAN = both_ways([(0, 1), (0, 2), (1, 3), (2, 3), (1, 2), (0, 3), (0, 4), (4, 3)], 0.04)


@st.composite
def questions(draw, networks):
    n, arcs = draw(networks)
    gamma = draw(st.lists(st.sampled_from([0.0, 0.05, 0.3, 0.6, 1.0]), min_size=n, max_size=n).map(np.array))
    return n, arcs, gamma, draw(horizons), draw(starts(n))


def within_noise(shares, chances, runs=RUNS):
    return (np.abs(shares - chances) <= 4.5 * np.sqrt(np.abs(chances * (1 - chances)) / runs) + 3 / runs).all()


@given(questions(forests(most=5)))
def test_dmp_is_exact_on_forests_and_so_are_its_curves(question):
    n, arcs, gamma, horizon, start = question
    process, chain = sir_process(n, arcs, gamma, horizon), Chain(n, arcs, gamma)
    assert process.messages.is_exact()
    assert process.messages.run(start, 1e-12).marginals == pytest.approx(chain.marginals(start, horizon), abs=1e-9)
    course = process.until(6).recovery.course(start)
    truth = chain.course(start, len(course.times) - 1).sum(axis=1)
    assert course.infected == pytest.approx(n - truth[:, S]) and course.infectious == pytest.approx(truth[:, I])


@fewer
@given(questions(loopy(most=5)))
def test_the_bounds_and_the_ceiling_hold(question):
    n, arcs, gamma, horizon, start = question
    process, chain = sir_process(n, arcs, gamma, horizon), Chain(n, arcs, gamma)
    truth, found, bounds = chain.marginals(start, horizon), process.messages.run(start), process.bounds
    for upper in (found, bounds.quick_upper(start, 0.02)):
        assert (truth <= upper.marginals + 1e-9).all()
    for lower in (bounds.lower(start, found), bounds.quick_lower(start, found)):
        assert (start - 1e-12 <= lower).all() and (lower <= truth + 1e-9).all()
    seeds, constraint = np.arange(2), Count(np.arange(n), np.arange(0), 2)
    best = max(chain.spread(pair, horizon) for pair in combinations(range(n), 2))
    assert best <= bounds.ceiling(constraint, seeds, process.messages.run(process.start(seeds))) + 1e-9


def test_a_deadline_too_long_to_follow_step_by_step_still_has_bounds(monkeypatch):
    monkeypatch.setattr("infmax.models.sir.most_steps", lambda process: 5)
    monkeypatch.setattr("infmax.models.sir.MOST_STEPS", 5)
    arcs, start = {(0, 1): 0.1, (1, 2): 0.1}, np.array([1.0, 0, 0])
    process, truth = sir_process(3, arcs, 0.05, 8), Chain(3, arcs, 0.05).marginals(start, 8)
    found = process.messages.run(start)
    assert not process.messages.is_exact() and found.marginals[1] == pytest.approx(truth[1])
    assert 0 < process.bounds.lower(start, found)[2] < truth[2] < found.marginals[2]


@given(questions(loopy()), st.sampled_from([0, 1, 4, 25]))
def test_the_gradient_is_the_slope_of_dmps_spread(question, horizon):
    n, arcs, gamma, _, start = question
    process, start = sir_process(n, arcs, gamma, horizon, np.arange(n) + 1.0), 0.1 + 0.8 * start
    spread, gradient = process.gradient.at(start)
    ends = [[process.messages.run(start + side * nudge).spread for side in (1, -1)] for nudge in 1e-6 * np.eye(n)]
    assert spread == pytest.approx(process.messages.run(start).spread)
    assert gradient == pytest.approx([(high - low) / 2e-6 for high, low in ends], abs=1e-5)


def check_samples(n, arcs, gamma, horizon, start, runs=RUNS):
    process, chain = sir_process(n, arcs, gamma, horizon), Chain(n, arcs, gamma)
    assert within_noise(
        run_batch(process.simulator(start, KEY), 0, runs)[1] / runs, chain.marginals(start, horizon), runs
    )
    sample = process.reverse_sampler(KEY).draw(runs)
    for seeds in ([0], [n - 1], [0, 1]):
        assert within_noise(sample.covered_by(np.array(seeds)) / runs, chain.spread(seeds, horizon) / n, runs)


@fewer
@given(questions(loopy(most=5)))
def test_simulation_and_reverse_sets_are_unbiased(question):
    check_samples(*question)


@pytest.mark.parametrize("horizon", [None, 4, 30])
@pytest.mark.parametrize(("p", "gamma"), [(0.04, 0.2), (0.04, 0.03), (0.3, 0.3)])
def test_the_arcs_of_a_node_share_its_period(p, gamma, horizon):
    arcs, start = dict.fromkeys(FAN, p), np.eye(5)[0]
    check_samples(5, arcs, gamma, horizon, start, 5 * RUNS)


def test_tiny_chances_over_long_periods_cost_no_more():
    start, process = np.eye(5)[0], sir_process(5, dict.fromkeys(FAN, 1e-12), 4e-12, None)
    _, hits, work = run_batch(process.simulator(start, KEY), 0, RUNS)
    assert within_noise(hits / RUNS, Chain(5, dict.fromkeys(FAN, 1e-6), 4e-6).marginals(start, None))
    assert work < 5 * RUNS


@fewer
@given(questions(loopy(most=5)))
def test_the_oracle_and_the_tracer_agree_with_whole_runs(question):
    n, arcs, gamma, horizon, start = question
    process = sir_process(n, arcs, gamma, horizon)
    oracle, truth = sample_oracle(process, RUNS // 10, 0, "test"), Chain(n, arcs, gamma).spread([0, 2], horizon)
    oracle.add(0)
    assert oracle.value + oracle.gains(np.array([2]))[0] == pytest.approx(truth, abs=2 * n / (RUNS // 10) ** 0.5)
    tracer, sizes = process.tracer(start, KEY), run_batch(process.simulator(start, KEY), 0, 20)[0]
    for run, size in enumerate(sizes):
        nodes, steps, parents = tracer.trace(run)
        began = dict(zip(nodes, steps, strict=True))
        ended = dict(zip(nodes, steps + process.recovery.periods(KEY, run, nodes), strict=True))
        assert len(nodes) == size and (np.diff(steps) >= 0).all() and (steps <= process.steps).all()
        for node, parent in zip(nodes, parents, strict=True):
            assert (
                began[node] == 0 if parent < 0 else arcs[parent, node] and began[parent] < began[node] <= ended[parent]
            )


def timed_sir(n, contacts, period, opening):
    process = timed_process(n, contacts, opening)
    return replace(process, model=MODELS["sir"].timed, parameters={"infectious_period": np.full(n, period)})


timings = st.tuples(st.sampled_from([0.5, 3.0, 1e9]), st.sampled_from([None, -1, "any"]))


@given(contact_lists(tree=True, most=12), timings, st.data())
def test_dmp_on_timed_contacts_is_exact_on_trees(listed, timing, data):
    (n, contacts), start = listed, data.draw(starts(listed[0]))
    process, truth = timed_sir(n, contacts, *timing), timed_shares(contacts, start, *timing)
    assert process.messages.run(start).marginals == pytest.approx(1 - truth[:, S], abs=1e-9)
    if timing[1] != "any":
        course = process.recovery.course(start)
        assert (course.infected[-1], course.infectious[-1]) == pytest.approx((n - truth[:, S].sum(), truth[:, I].sum()))


@fewer
@given(contact_lists(most=12), timings, st.data())
def test_simulation_on_timed_contacts_is_unbiased(listed, timing, data):
    (n, contacts), start = listed, data.draw(starts(listed[0]))
    hits = run_batch(timed_sir(n, contacts, *timing).simulator(start, KEY), 0, RUNS)[1]
    assert within_noise(hits / RUNS, 1 - timed_shares(contacts, start, *timing)[:, S])
