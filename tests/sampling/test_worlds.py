"""Whole worlds against enumeration, and against NetworkX where every arc is certain."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from infmax.optimize.constraints import Count
from infmax.sampling.cover import Cover
from infmax.sampling.insurance import insure
from tests.conftest import UNCOMPILED
from tests.networks import loopy, process_of, random_arcs
from tests.sampling.test_race import KEY, NOBODY, spread_on
from tests.truth import Enumeration


def mirrored(arcs):
    return {arc: b for (u, v), b in arcs.items() for arc in ((u, v), (v, u))}


@pytest.mark.uncompiled
@given(loopy(), st.booleans(), st.booleans(), st.data())
def test_worlds_give_the_enumerated_spread_of_any_seeds_and_each_margin(network, symmetric, valued, data):
    n, arcs = network[0], mirrored(dict(list(network[1].items())[:5])) if symmetric else network[1]
    order, count = np.array(data.draw(st.permutations(range(n)))), data.draw(st.integers(0, n - 1))
    values = np.arange(n) / n if valued else np.ones(n)
    process = process_of(n, arcs, None, **({"values": values} if valued else {}))
    truth, worlds, seeds = Enumeration(n, arcs, None, "ic"), 60 if UNCOMPILED else 40_000, order[:count]
    sampler = process.worlds(KEY)
    heat, noise = sampler.draw(seeds, order[count:], worlds), 2 * n / worlds**0.5
    assert process.symmetric or not symmetric
    for tried in (seeds, order[count:], order[::2]):
        assert spread_on(heat, process, tried) == pytest.approx(truth.spread(tried, values), abs=noise)
    margins = [truth.spread([*seeds, v], values) - truth.spread(set(seeds) - {v}, values) for v in order]
    assert heat.sums / worlds * process.typical_value == pytest.approx(margins, abs=noise)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("chances", [[0.3], [0.002], [1], [0], [1, 0.9, 0.5, 0.26, 0.01, 0.0003, 1e-200, 0]])
def test_each_arc_is_live_as_often_as_its_probability_says(chances, symmetric):
    arcs = {(2 * pair, 2 * pair + 1): chances[pair % len(chances)] for pair in range(40)}
    process, worlds = process_of(80, mirrored(arcs) if symmetric else arcs, None), 100_000
    heat = process.worlds(KEY).draw(NOBODY, np.arange(0, 80, 2), worlds, keep=False)
    wanted = np.array(list(arcs.values()))
    assert (abs(heat.sums / worlds - 1 - wanted) <= 4.5 * np.sqrt(wanted * (1 - wanted) / worlds) + 1e-12).all()


@pytest.mark.parametrize("arcs_a_node", [0.8, 1.3, 3])
@pytest.mark.parametrize("contenders", [50, 2000])
def test_pruning_never_covers_too_much_and_loses_nothing_once_the_seeds_reach_the_giant(arcs_a_node, contenders):
    arcs = dict.fromkeys(random_arcs(3, 2000, int(2000 * arcs_a_node)), 1.0)
    process, twin = process_of(2000, arcs, None), networkx.empty_graph(2000, networkx.DiGraph)
    twin.add_edges_from(arcs)
    giant, random = max(networkx.strongly_connected_components(twin), key=len), np.random.default_rng(0)
    nodes = np.array(list(dict.fromkeys([min(giant), *random.permutation(2000)[:contenders].tolist()])))
    heat = process.worlds(KEY).draw(nodes[:1], nodes[1:], 3)
    for seeds in (random.choice(nodes[1:], size).tolist() for size in (1, 1, 1, 2, 5, 20)):
        alone, beside = (
            {*each}.union(*(networkx.descendants(twin, v) for v in each)) for each in (seeds, [*seeds, nodes[0]])
        )
        assert spread_on(heat, process, seeds) <= len(alone) + 1e-6
        assert spread_on(heat, process, [*seeds, nodes[0]]) == pytest.approx(len(beside))


def test_a_giant_is_one_set_and_sets_that_nothing_prunes_are_cut_short():
    ring = {(node, (node + 1) % 500): 1.0 for node in range(500)} | {(0, node): 1.0 for node in range(500, 900)}
    sampler = process_of(900, ring, None).worlds(KEY)
    assert [len(part.weights) for part in sampler.draw(NOBODY, np.arange(900), 1).sample.parts] == [1]
    assert not sampler.overflowed
    chain = process_of(900, {(node, node + 1): 1.0 for node in range(899)}, None)
    sampler = chain.worlds(KEY)
    assert spread_on(sampler.draw(NOBODY, np.arange(900), 1), chain, [0]) == pytest.approx(900) and sampler.overflowed


@pytest.mark.parametrize("symmetric", [True, False])
def test_worlds_are_the_same_on_any_number_of_cores(symmetric):
    arcs, values = random_arcs(1, 800, 5000), np.random.default_rng(0).random(800)
    heats = [
        process_of(800, mirrored(arcs) if symmetric else arcs, None, values=values, jobs=jobs)
        .worlds(KEY)
        .draw(np.arange(3), np.arange(3, 400), 300)
        for jobs in (1, 3)
    ]
    for one, other in zip(*((heat.sums, heat.squares, heat.sample.counts) for heat in heats), strict=True):
        assert np.array_equal(one, other)


@pytest.mark.uncompiled
@pytest.mark.parametrize(("way_in", "k", "weak_seeds"), [(0.9, 1, 0), (0.7, 2, 1), (0.999, 1, 1), (0.9, 3, 3)])
def test_lucky_seeds_are_insured_just_where_that_pays(way_in, k, weak_seeds):
    """A ring of 200 is certain. Each of 40 weak nodes is worth 5, and may fail to set it off."""
    arcs = {(node, (node + 1) % 200): 1.0 for node in range(200)} | {(200 + v, v): way_in for v in range(40)}
    process = process_of(240, arcs, None, values=np.r_[np.ones(200), np.full(40, 5.0)])
    sample = process.worlds(KEY).draw(NOBODY, np.arange(240), 4).sample
    cover = Cover(process, Count(np.arange(240), NOBODY, k), sample, NOBODY, everyone=True)
    cover.improve()
    assert (cover.seeds >= 200).all()
    insure(cover, 4, process.graph.csr)
    assert len(cover.seeds) == k and (cover.seeds >= 200).sum() == weak_seeds
