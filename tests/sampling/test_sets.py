from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.bounds.dual import lowest_bound
from infmax.engines.sets import WHOLE, Sets, Thinning, multilinear
from infmax.optimize.constraints import within_budget
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Coverage
from tests.networks import for_model, horizons, loopy, models, process_of, random_arcs, starts
from tests.truth import Enumeration

KEY, NOBODY = np.uint64(1), np.zeros(0, int)


@given(loopy(), horizons, models, st.sampled_from([WHOLE, Thinning(1, 0.5), Thinning(2, 0.25)]), st.data())
def test_reverse_sets_give_the_enumerated_spread_however_they_are_thinned(network, horizon, model, thinning, data):
    n, arcs = network[0], for_model(network[1], model)
    start, values = data.draw(starts(n)), np.arange(n) / n
    process = process_of(n, arcs, horizon, model, values=values)
    truth = Enumeration(n, arcs, horizon, model).marginals(start) @ values
    sample = process.reverse_sampler(KEY, 2).draw(120_000, thinning, even=data.draw(st.booleans()))
    sets = sample.among(np.arange(n), 1)
    assert multilinear(sets, start)[0] / sample.size * values.sum() == pytest.approx(truth, abs=0.04)
    assert (Coverage(sets, n).first_gains == sample.counts).all()


@pytest.mark.parametrize("horizon", [0, 1, 3, 280, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_reverse_sets_and_shared_cascades_give_the_same_gains(model, horizon):
    process, nodes = process_of(300, for_model(random_arcs(0, 300, 900), model), horizon, model), np.arange(0, 300, 2)
    reverse = Coverage(process.reverse_sampler(KEY, 5).draw(300_000).among(np.arange(300), 2), 300, 1 / 1000)
    forward = process.model.engines.sample_oracle(process, 4000, KEY)
    for seed in (10, 200, 64):
        assert reverse.gains(nodes) == pytest.approx(forward.gains(nodes), rel=0.25, abs=0.15)
        assert reverse.add(seed) == pytest.approx(forward.add(seed), rel=0.25, abs=0.15)


def test_giant_reverse_sets_outgrow_the_first_queue():
    ring = {(node, (node + 1) % 3000): 1.0 for node in range(3000)}
    sample = process_of(3000, ring, None).reverse_sampler(KEY).draw(100)
    members = np.concatenate([part.members for part in sample.parts])
    assert (np.sort(members.reshape(100, 3000)) == np.arange(3000)).all() and (sample.counts == 100).all()


def test_gains_and_losses_agree_with_the_gradient():
    # Node 0 is the best alone, and is redundant beside 1 and 2.
    sets = Sets(np.array([0, 2, 4, 5, 6]), np.array([0, 1, 0, 2, 1, 2], np.uint32), np.array([3.0, 3, 2, 2]))
    oracle = Coverage(sets, 3)
    assert [oracle.add(0), oracle.add(1), oracle.add(2), oracle.remove(0)] == [6, 2, 2, 0]
    value, gradient = multilinear(sets, np.array([0.0, 1, 1]))
    assert oracle.value == value == 10
    assert [oracle.gains(np.array([0]))[0], *oracle.index.losses[1:]] == gradient.tolist() == [0, 5, 5]


@pytest.mark.uncompiled
@given(loopy(7, 16), st.sampled_from([0.0, 30.0]), st.booleans(), st.data())
def test_the_search_and_the_dual_against_every_allowed_set(network, floor, priced, data):
    n, arcs = network
    process = process_of(n, arcs, None)
    costs = (
        np.array(data.draw(st.lists(st.sampled_from([0, 0.5, 1, 2, 3]), min_size=n, max_size=n))) if priced else None
    )
    include = np.array(data.draw(st.sampled_from([[], [0]])), int)
    constraint = within_budget(np.setdiff1d(range(n - 1), include), include, 3 if priced else 2, costs)
    sample = process.reverse_sampler(KEY).draw(128)
    sets = sample.among(np.arange(n), 1)
    choices = (
        np.append(include, more).astype(int) for size in range(n) for more in combinations(constraint.pool, size)
    )
    best = max(multilinear(sets, process.start(seeds))[0] for seeds in choices if constraint.left_after(seeds) >= 0)
    cover = Cover(process, constraint, sample, include, floor)
    cover.improve(10**5)
    cover.restart_at_random(10**5, np.random.default_rng(0))
    assert constraint.left_after(cover.seeds) >= 0 and len(set(cover.seeds)) == len(cover.seeds)
    assert multilinear(sets, process.start(cover.seeds))[0] == cover.covered >= (0.97 * best if not floor else 0)
    assert lowest_bound(cover, 10) >= best - 1e-9
