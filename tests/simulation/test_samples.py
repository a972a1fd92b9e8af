import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.simulation.coverage import Coverage, concatenate, multilinear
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
    worlds = concatenate(ForwardSampler(process, np.arange(n), key).draw(8000))
    reverse = concatenate(ReverseSampler(process, key).draw(30_000, even=data.draw(st.booleans())))
    assert multilinear(worlds, start)[0] / 8000 == pytest.approx(truth, abs=0.04)
    assert multilinear(reverse, start)[0] / 30_000 * values.sum() == pytest.approx(truth, abs=0.04)


@pytest.mark.parametrize("horizon", [0, 1, 3, 280, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_masks_and_searches_give_the_same_gains_on_the_same_worlds(model, horizon):
    process, key = process_of(300, for_model(random_arcs(0, 300, 1500), model), horizon, model), np.uint64(7)
    nodes = np.arange(0, 300, 2)
    masks = Coverage(concatenate(ForwardSampler(process, nodes, key).draw(40)), 300)
    searches = SampleOracle(process, 40, key)
    for seed in (10, 200, 64):
        assert masks.gains(nodes) / 40 == pytest.approx(searches.gains(nodes))
        assert masks.commit(seed) / 40 == pytest.approx(searches.commit(seed))


def test_coverage_can_take_a_seed_back_and_agrees_with_the_gradient():
    process, nodes = process_of(50, random_arcs(1, 50, 200), None), np.arange(50)
    sets = concatenate(ReverseSampler(process, np.uint64(3)).draw(2000, even=True))
    oracle = Coverage(sets, 50)
    for seed in (1, 2, 3):
        oracle.commit(seed)
    loss = oracle.loss(2)
    assert multilinear(sets, process.start([1, 2, 3]))[1][2] == loss == oracle.withdraw(2)
    value, gradient = multilinear(sets, process.start([1, 3]))
    assert oracle.value == value
    assert oracle.gains(nodes) == pytest.approx(gradient * (1 - process.start([1, 3])))
