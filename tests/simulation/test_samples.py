import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.simulation.coverage import Coverage, Sets, concatenate, multilinear
from infmax.simulation.forward_sets import ForwardSampler
from infmax.simulation.oracle import SampleOracle
from infmax.simulation.reverse_sets import ReverseSampler
from tests.networks import for_model, horizons, loopy, models, process_of, random_arcs, starts
from tests.truth import Enumeration


@given(loopy(), horizons, models, st.data())
def test_both_kinds_of_sets_give_the_enumerated_spread(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    start, values = data.draw(starts(n)), np.arange(n) / n
    process, key = process_of(n, arcs, horizon, model, values=values), np.uint64(1)
    truth = Enumeration(n, arcs, horizon, model).marginals(start) @ values
    worlds = concatenate(ForwardSampler(process, key).draw(8000, np.arange(n)))
    reverse = concatenate(ReverseSampler(process, key).draw(30_000, even=data.draw(st.booleans())))
    assert multilinear(worlds, start)[0] / 8000 == pytest.approx(truth, abs=0.04)
    assert multilinear(reverse, start)[0] / 30_000 * values.sum() == pytest.approx(truth, abs=0.04)


@pytest.mark.parametrize("horizon", [0, 1, 3, 280, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_masks_and_searches_give_the_same_gains_on_the_same_worlds(model, horizon):
    process, key = process_of(300, for_model(random_arcs(0, 300, 1500), model), horizon, model), np.uint64(7)
    nodes = np.arange(0, 300, 2)
    masks = Coverage(concatenate(ForwardSampler(process, key).draw(40, nodes)), 300)
    searches = SampleOracle(process, 40, key)
    for seed in (10, 200, 64):
        assert masks.gains(nodes) / 40 == pytest.approx(searches.gains(nodes))
        assert masks.commit(seed) / 40 == pytest.approx(searches.commit(seed))


def test_anchors_keep_their_own_spread_and_never_overstate_that_of_others():
    process, key, nodes = process_of(300, random_arcs(2, 300, 2400), None), np.uint64(7), np.arange(150)
    plain, anchored = (concatenate(ForwardSampler(process, key).draw(30, nodes, anchors)) for anchors in (0, 10))
    assert len(anchored.members) < len(plain.members) / 4
    own, others = process.start([1, 4, 7]), process.start([100, 140])
    assert multilinear(anchored, own)[0] == multilinear(plain, own)[0]
    assert multilinear(anchored, others)[0] < multilinear(plain, others)[0]


def test_giant_reverse_sets_outgrow_the_first_queue():
    ring = {(node, (node + 1) % 3000): 1.0 for node in range(3000)}
    sets = concatenate(ReverseSampler(process_of(3000, ring, None), np.uint64(1)).draw(100, even=True))
    assert (np.sort(sets.members.reshape(100, 3000)) == np.arange(3000)).all()


def test_exchanges_improve_on_greedy_and_agree_with_the_gradient():
    # Node 0 is the best alone, and is redundant beside 1 and 2.
    sets = Sets(np.array([0, 2, 4, 5, 6]), np.array([0, 1, 0, 2, 1, 2], np.uint32), np.array([3.0, 3, 2, 2]))
    oracle = Coverage(sets, 3)
    seeds, _ = oracle.improve(np.arange(3), np.ones(3), np.zeros(0, int), 2)
    value, gradient = multilinear(sets, np.array([0.0, 1, 1]))
    assert sorted(seeds) == [1, 2] and oracle.value == value == 10
    assert [oracle.gains(np.array([0]))[0], oracle.loss(1), oracle.loss(2)] == gradient.tolist() == [0, 5, 5]
