"""The engines on timed contacts, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.bounds.timed import lower_bound
from infmax.engines.sets import Thinning, multilinear
from infmax.graph.contacts import FEWEST_STARTS
from infmax.optimize.constraints import Count
from infmax.simulation.monte_carlo import run_batch
from infmax.simulation.whole_runs import sample_oracle
from tests.conftest import UNCOMPILED
from tests.networks import starts
from tests.timed.truth import TimedEnumeration, contact_lists, random_contacts, rounds, timed_dmp, timed_process

pytestmark = pytest.mark.uncompiled
KEY, RUNS = np.uint64(5), 300 if UNCOMPILED else 40_000
openings = st.sampled_from([None, "any"])


def near(found, truth, runs):
    """Within five standard errors, and exactly where the truth is certain."""
    truth = np.clip(truth, 0, 1)
    return (np.abs(found - truth) <= 5 * np.sqrt(truth * (1 - truth) / runs) + 1e-7 + (truth % 1 > 1e-9) / runs).all()


@given(contact_lists(tree=True), openings, st.data())
def test_dmp_is_exact_where_the_merged_network_is_a_tree(listed, opening, data):
    start, process = data.draw(starts(listed[0])), timed_process(*listed, opening)
    assert process.messages.is_exact()
    assert process.messages.run(start).marginals == pytest.approx(
        TimedEnumeration(*listed, opening).marginals(start), abs=1e-12
    )


@given(contact_lists(), openings, st.data())
def test_both_bounds_hold_for_every_node(listed, opening, data):
    start, process = data.draw(starts(listed[0])), timed_process(*listed, opening)
    truth, upper = TimedEnumeration(*listed, opening).marginals(start), process.messages.run(start).marginals
    assert (lower_bound(process, start) <= truth + 1e-12).all() and (truth <= upper + 1e-12).all()
    if process.messages.is_exact(upper):
        assert upper == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("seed", range(3 if UNCOMPILED else 25))
def test_the_bounds_and_the_ceiling_where_loops_abound(seed):
    contacts = random_contacts(seed, 5, 11, 6)
    process, truth = timed_process(5, contacts), TimedEnumeration(5, contacts)
    for start in (process.start([0]), process.start([1, 2]), np.array([1, 0.5, 0, 0.2, 0])):
        found = process.messages.run(start)
        assert (lower_bound(process, start) <= truth.marginals(start) + 1e-12).all()
        assert (truth.marginals(start) <= found.marginals + 1e-12).all()
    constraint, seeds = Count(np.arange(5), np.arange(0), 2), np.array([3, 4])
    assert process.bounds.ceiling(constraint, seeds, found) >= truth.best(2) - 1e-12


def test_the_lower_bound_is_exact_over_two_contacts():
    contacts = [(0, 1, 1, 0.5), (0, 2, 1, 0.5), (1, 3, 2, 0.9), (2, 3, 2, 0.9), (2, 3, 3, 0.9)]
    process = timed_process(4, contacts)
    start = process.start([0])
    assert lower_bound(process, start) == pytest.approx(TimedEnumeration(4, contacts).marginals(start))


@given(contact_lists(most=25), openings, st.data())
def test_the_pass_and_its_adjoint_match_their_twin(listed, opening, data):
    (n, contacts), values = listed, np.arange(listed[0]) + 0.5
    start = data.draw(starts(n))

    def twin(start):
        return sum(share * timed_dmp(n, order, start) @ values for order, share in rounds(contacts, opening))

    spread, gradient = timed_process(n, contacts, opening, values).gradient.at(start)
    assert spread == pytest.approx(twin(start), abs=1e-12)
    assert gradient == pytest.approx([twin(start + 1e-30j * unit).imag / 1e-30 for unit in np.eye(n)], abs=1e-9)


def test_thousands_of_certain_contacts_neither_underflow_nor_overflow():
    contacts = [(u, v, time, 1.0) for u, v, time, _ in random_contacts(1, 12, 400 if UNCOMPILED else 30_000, 10**6)]
    process = timed_process(13, contacts)
    assert process.messages.run(process.start([3])).marginals.tolist() == [1.0] * 12 + [0.0]
    spread, gradient = process.gradient.at(np.zeros(13))
    assert spread == 0 and np.isfinite(gradient).all() and gradient[:12].min() >= 12 and gradient[12] == 1


@given(contact_lists(), openings, st.data())
def test_simulation_is_unbiased(listed, opening, data):
    start, values = data.draw(starts(listed[0])), np.arange(listed[0]) + 1.0
    totals, hits, _ = run_batch(timed_process(*listed, opening, values).simulator(start, KEY), 0, RUNS)
    assert near(hits / RUNS, TimedEnumeration(*listed, opening).marginals(start), RUNS)
    assert totals.sum() == hits @ values


@given(contact_lists(), openings, st.data())
def test_reverse_sets_are_unbiased(listed, opening, data):
    n, values = listed[0], np.arange(listed[0]) + 0.0
    start, process, truth = (
        data.draw(starts(n)),
        timed_process(*listed, opening, values),
        TimedEnumeration(*listed, opening),
    )
    sample = process.reverse_sampler(KEY).draw(RUNS)
    assert near(sample.counts / RUNS, np.array([truth.spread([v], values) for v in range(n)]) / values.sum(), RUNS)
    covered = multilinear(sample.among(np.arange(n), 1), start)[0]
    assert near(covered / RUNS, truth.marginals(start) @ values / values.sum(), RUNS)


def test_thinned_reverse_sets_are_unbiased():
    contacts = random_contacts(4, 6, 12, 9)
    sample = timed_process(6, contacts).reverse_sampler(KEY).draw(RUNS, Thinning(2, 0.5))
    truth = TimedEnumeration(6, contacts)
    assert sample.abandoned and near(
        sample.counts / RUNS, np.array([truth.spread([v]) / 6 for v in range(6)]), RUNS / 3
    )


@pytest.mark.parametrize("opening", [None, "any"])
def test_gains_on_shared_worlds_are_unbiased_and_add_up_in_any_order(opening):
    contacts = random_contacts(2, 6, 11, 5)
    oracle, truth = (
        sample_oracle(timed_process(6, contacts, opening), RUNS, 0, ""),
        TimedEnumeration(6, contacts, opening),
    )
    oracle.add(0)
    gains = oracle.gains(np.arange(6))
    assert near((oracle.value + gains) / 6, np.array([truth.spread([0, v]) / 6 for v in range(6)]), RUNS)
    together = oracle.value + gains[4]
    oracle.move_to([])
    assert oracle.add(4) + oracle.add(0) == pytest.approx(together)


@pytest.mark.parametrize("opening", [None, "any"])
def test_a_trace_is_the_simulated_cascade_along_contacts_that_happened(opening):
    contacts = random_contacts(3, 15, 120, 30, top=0.6)
    process = timed_process(15, contacts, opening)
    start, times = process.start([0, 1]), process.contacts.times
    tracer, totals = process.tracer(start, KEY), run_batch(process.simulator(start, KEY), 0, 40)[0]
    for run in range(40):
        nodes, steps, parents = (column.tolist() for column in tracer.trace(run))
        assert len(set(nodes)) == len(nodes) == totals[run] and steps == sorted(steps) and parents[:2] == [-1, -1]
        for node, step, parent in list(zip(nodes, steps, parents, strict=True))[2:]:
            assert (parent, node, times[step % len(times)]) in {contact[:3] for contact in contacts}
            assert parent in (0, 1) or steps[nodes.index(parent)] < step < steps[0] + len(times)


def test_an_undirected_contact_is_a_try_each_way_also_beside_its_reverse():
    contacts = [(0, 1, 1, 0.5), (1, 0, 1, 0.5), (2, 1, 2, 0.5)]
    process = timed_process(3, contacts, undirected=True)
    assert process.messages.run(process.start([0])).marginals == pytest.approx([1, 0.75, 0.375])


def test_some_starts_stand_for_all_and_are_in_step_with_no_day():
    days = random_contacts(6, 8, 48, 16, top=0.5)
    contacts = [(u, v, day + u % 2 * 0.9, p) for u, v, day, p in days]
    process = timed_process(8, contacts, "any")
    start = process.start([0])
    everywhere = sum(share * timed_dmp(8, order, start).sum() for order, share in rounds(contacts, "any"))
    assert process.messages.run(start).spread == pytest.approx(everywhere)
    fewer = replace(
        process, graph=replace(process.graph, contacts=replace(process.contacts, most_starts=FEWEST_STARTS))
    )
    assert len(fewer.contacts.starts.moments) <= FEWEST_STARTS < len(process.contacts.starts.moments)
    assert fewer.messages.run(start).spread == pytest.approx(everywhere, rel=0.03)
