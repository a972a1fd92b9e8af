import numpy as np
import pytest

import infmax
from infmax.seeding.auto import routing
from infmax.seeding.picks import Picks

RING, TAIL, STAR = 600, 2400, 12


@pytest.fixture
def graph(monkeypatch):
    """A sure ring with a long tail, which any of the ring's nodes sets off; and apart from it a sure star."""
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    monkeypatch.setattr("infmax.sampling.growth._GIANT_IF_LARGE", 256)
    ring, hub = np.arange(RING), RING + TAIL
    sources = np.concatenate([ring, np.arange(TAIL) % RING, np.full(STAR, hub)])
    targets = np.concatenate([np.roll(ring, -1), RING + np.arange(TAIL), hub + 1 + np.arange(STAR)])
    return infmax.Graph.from_arrays(sources, targets, 1.0)


@pytest.mark.parametrize(("background", "in_ring"), [(0.008, True), (0.01, False)])
def test_the_giant_is_seeded_just_where_the_chance_of_a_miss_makes_it_worth_more(
    graph, background, in_ring, monkeypatch
):
    """Even where the search for the lift itself sees no miss."""
    routed = Picks(np.array([RING + TAIL]), route="star", reason="")
    search = routing._routed
    monkeypatch.setattr(
        "infmax.seeding.auto.routing._routed", lambda seen: routed if seen.process.background else search(seen)
    )
    by_ring, by_star = (1 - background) ** RING * (RING + TAIL * (1 - background)), (1 + STAR) * (1 - background) ** 2
    assert (by_ring > by_star) == in_ring
    assert (infmax.select(graph, 1, background=background, runs=100).seeds[0] < RING) == in_ring


def test_a_giant_that_no_allowed_seed_leads_to_plays_no_part(graph):
    """With no background, the star's hub would be best. Here it is sure to start anyway, and so is all of its star."""
    background = dict.fromkeys(range(graph.nodes), 0.001) | {RING + TAIL: 1}
    chosen = infmax.select(graph, 1, nodes={"background": background}, exclude=list(range(RING)), runs=200)
    assert RING <= chosen.seeds[0] < RING + TAIL
