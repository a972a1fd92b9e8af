import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.engines.sets import multilinear
from infmax.optimize.constraints import Count
from infmax.sampling.growth import EFFORTS
from infmax.sampling.race import Race
from tests.conftest import UNCOMPILED
from tests.networks import for_model, horizons, loopy, models, process_of, random_arcs
from tests.truth import Enumeration

KEY, NOBODY = np.uint64(1), np.zeros(0, int)


def racer(process):
    return process.model.engines.racer(process, KEY)


def spread_on(heat, process, seeds):
    sets = heat.sample.among(np.arange(process.graph.nodes), 1)
    return multilinear(sets, process.start(seeds))[0] / heat.sample.size * process.total_value


@pytest.mark.uncompiled
@given(loopy(), horizons, models, st.data())
def test_forward_sets_give_the_enumerated_spread_of_the_seeds_and_of_each_exchange(network, horizon, model, data):
    n, arcs = network[0], for_model(network[1], model)
    order, count = np.array(data.draw(st.permutations(range(n)))), data.draw(st.integers(1, n - 1))
    values, truth, worlds = np.arange(1, n + 1) / n, Enumeration(n, arcs, horizon, model), 60 if UNCOMPILED else 40_000
    process, seeds = process_of(n, arcs, horizon, model, values=values), order[:count]
    heat = racer(process).draw(seeds, order[count:], worlds)
    for tried in (seeds, *(np.append(seeds[1:], rival) for rival in order[count:])):
        assert spread_on(heat, process, tried) == pytest.approx(truth.spread(tried, values), abs=6 / worlds**0.5)
    margins = [truth.spread([*seeds, v], values) - truth.spread(set(seeds) - {v}, values) for v in order]
    assert heat.sums / worlds * process.typical_value == pytest.approx(margins, abs=6 / worlds**0.5)


@pytest.mark.parametrize("horizon", [2, None])
def test_several_words_of_contenders_on_certain_arcs_against_a_plain_search(horizon):
    arcs = dict.fromkeys(random_arcs(3, 400, 520), 1.0)
    process, nodes = process_of(400, arcs, horizon), np.random.default_rng(0).permutation(400)

    def reached(seeds):
        found = set(seeds)
        for _ in range(horizon or 60):
            found |= {head for tail, head in arcs if tail in found}
        return len(found)

    heat = racer(process).draw(nodes[:70], nodes[70:220], 3)
    for place, rival in enumerate(nodes[70:220:3]):
        tried = np.append(np.delete(nodes[:70], place), rival)
        assert spread_on(heat, process, tried) == pytest.approx(reached(tried))


def test_a_giant_cascade_outgrows_the_first_lists_on_any_number_of_cores():
    ring = {(node, (node + 1) % 50_000): 1.0 for node in range(50_000)}
    for jobs in (1, 3):
        process = process_of(50_000, ring, None, jobs=jobs)
        assert spread_on(racer(process).draw(np.array([7]), np.array([9]), 5), process, [9]) == 50_000


def test_a_race_finds_the_better_star_and_doubts_no_poor_one():
    chances = [0.2] * 10 + [0.48, 0.5]
    arcs = {(hub, 12 + 20 * hub + leaf): chance for hub, chance in enumerate(chances) for leaf in range(20)}
    process = process_of(252, arcs, None)
    race = Race(process, Count(np.arange(252), NOBODY, 1), racer(process), np.array([0]), np.arange(1, 12), 200)
    race.run(EFFORTS["normal"], 10**8)
    assert race.cover.seeds.tolist() == [11] and set(race.cover.doubt().contenders) <= {10}
