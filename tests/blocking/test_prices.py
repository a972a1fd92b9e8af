"""What each node saves, by dominators and by DMP, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from infmax.simulation.monte_carlo import run_batch
from tests.blocking.truth import Question
from tests.conftest import EXAMPLES, UNCOMPILED
from tests.networks import for_model, forests, horizons, loopy, process_of, random_arcs, starts
from tests.timed.truth import contact_lists, random_contacts, timed_process

pytestmark = pytest.mark.uncompiled
WORLDS, KEY = 200 if UNCOMPILED else 40_000, np.uint64(5)


@st.composite
def questions(draw, tree=False):
    if draw(st.integers(0, 2)):
        (n, arcs), model = draw(forests(5) if tree else loopy(5, 8)), draw(st.sampled_from(["ic", "lt", "sir"]))
        links, horizon = for_model(arcs, model), draw(horizons)
    else:
        (n, links), model, horizon = draw(contact_lists(tree, 7)), "ic", draw(st.sampled_from([None, "any"]))
    question = Question(n, links, model, horizon, draw(starts(n)), np.arange(n) % 3 / 2 + 0.1)
    return question, draw(st.lists(st.integers(0, n - 1), max_size=2, unique=True))


@settings(max_examples=EXAMPLES)
@given(questions())
def test_the_worlds_give_the_spread_each_saving_and_the_curve(asked):
    question, blocked = asked
    process, noise = question.process, 8 / WORLDS**0.5
    outbreaks, blocking = process.outbreaks(question.start, KEY), process.start(blocked)
    found = outbreaks.prices(blocking, 0, WORLDS)
    assert found.spread == pytest.approx(question.left(*blocked), abs=noise)
    assert found.spread == pytest.approx(run_batch(outbreaks.simulator(blocking), 0, WORLDS)[0].mean())
    assert found.worth == pytest.approx(question.worth(blocked), abs=noise)
    curve = [question.left(*blocked[:count]) for count in range(len(blocked) + 1)]
    assert outbreaks.curve(np.array(blocked, int), WORLDS) == pytest.approx(curve, abs=noise)


@given(questions(tree=True))
def test_dmp_gives_each_saving_on_forests(asked):
    question, blocked = asked
    found, worth = (
        question.process.gradient.prices(question.start, question.process.start(blocked)),
        question.worth(blocked),
    )
    open_ = np.setdiff1d(np.arange(question.n), blocked)
    assert found.spread == pytest.approx(question.left(*blocked), abs=1e-3)
    assert found.worth[open_] == pytest.approx(worth[open_], abs=0.02)
    assert (found.worth >= worth - 0.02).all()  # repeated contacts of a blocked node each count in full


@pytest.mark.parametrize("kind", [None, 3, 7, "timed", "timed any"])
def test_in_single_worlds_of_a_larger_network_each_saving_is_that_of_blocking_the_node(monkeypatch, kind):
    monkeypatch.setattr("infmax.simulation.outbreaks._FIRST_ROOM", 1)  # so that the lists have to grow
    n = 20 if UNCOMPILED else 120
    if isinstance(kind, str):
        process = timed_process(n, random_contacts(1, n, 9 * n, 40), "any" if "any" in kind else None)
    else:
        process = process_of(n, random_arcs(2, n, 3 * n + n // 2, top=1), kind)
    outbreaks, blocking = process.outbreaks(process.start([0, 1, 2]), KEY), process.start([5, 6, 7, 8])
    changed = [outbreaks.simulator(np.abs(blocking - np.eye(n)[node])) for node in range(n)]
    for world in range(2 if UNCOMPILED else 12):
        found = outbreaks.prices(blocking, world, 1)
        differences = [abs(run_batch(each, world, world + 1)[0][0] - found.spread) for each in changed]
        assert found.worth.tolist() == differences


def test_room_may_run_out_among_the_sources(monkeypatch):
    monkeypatch.setattr("infmax.simulation.outbreaks._FIRST_ROOM", 1)
    process = process_of(200, {(node, node + 100): 1.0 for node in range(100)}, None)
    found = process.outbreaks(process.start(range(100)), KEY).prices(np.zeros(200), 0, 1)
    assert found.worth.tolist() == [2] * 100 + [1] * 100


def test_where_only_a_few_blocked_nodes_are_opened_each_has_the_same_chance(monkeypatch):
    monkeypatch.setattr("infmax.simulation.outbreaks._LOSS_WORK", 0)
    arcs = {(0, node): 1.0 for node in range(1, 30)} | {(door, 30): 1.0 for door in (1, 2, 3)}
    process = process_of(31, arcs, None)
    worth = process.outbreaks(process.start([0]), KEY).prices(process.start([1, 2, 3]), 0, WORLDS).worth
    assert worth[1:4] == pytest.approx([2, 2, 2], abs=12 / WORLDS**0.5)


def test_no_price_depends_on_the_cores():
    n = 20 if UNCOMPILED else 300
    process = process_of(n, random_arcs(0, n, 5 * n), None, values=np.random.default_rng(0).random(n))
    one, two = (replace(process, jobs=jobs).outbreaks(np.full(n, 0.05), KEY) for jobs in (1, 3))
    one, two = (each.prices(np.full(n, 0.1), 0, WORLDS // 20) for each in (one, two))
    assert (one.spread, one.worth.tolist(), one.work) == (two.spread, two.worth.tolist(), two.work)


@pytest.mark.parametrize("opening", [None, "any"])
def test_the_worlds_follow_recovery_on_timed_contacts(opening):
    question = Question(5, random_contacts(4, 5, 14, 8), "sir", opening, np.array([1, 0, 0, 0.5, 0]))
    outbreaks = question.process.outbreaks(question.start, KEY)
    for blocked in ([], [1], [2, 3]):
        left = run_batch(outbreaks.simulator(question.process.start(blocked)), 0, WORLDS)[0].mean()
        assert left == pytest.approx(question.left(*blocked), abs=6 / WORLDS**0.5)
