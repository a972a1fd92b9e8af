"""An interval allows for outcomes that no run has shown."""

import numpy as np
import pytest

import infmax
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.simulation.monte_carlo import MonteCarlo
from tests.rare.networks import cluster, fan, network


def held(graph, seeds, truth, trials=40, **options):
    found = [infmax.estimate(graph, seeds, method="mc", random_seed=each, **options) for each in range(trials)]
    return np.mean([each.spread.simulated.low <= truth <= each.spread.simulated.high for each in found])


def test_a_rare_start_shows_among_certain_contacts():
    """Only a start between the first two times puts the hub's contacts before the seed's."""
    times = [0, *[1] * 2000, 1500]
    graph = infmax.Graph.from_arrays([0, *[1] * 2000, 5000], [1, *range(2, 2002), 5001], 1.0, times=times)
    truth = 2002 - 2000 * (1 / 2250)
    assert infmax.estimate(graph, [0], start="any", method="dmp").spread.estimate == pytest.approx(truth)
    assert held(graph, [0], truth, trials=20, start="any") >= 0.9


@pytest.mark.parametrize("runs", [None, 300])
def test_a_rare_failure_shows_where_no_node_is_reached_in_every_run(runs):
    graph = network(fan(0, 1, 1, 0.999), fan(1, 2, 4000, 0.9))
    assert held(graph, [0], 1 + 0.999 * 3601, runs=runs) >= 0.9


@pytest.mark.parametrize("runs", [None, 100])
def test_a_rare_success_shows_where_every_node_has_been_reached(runs):
    graph = network(fan(0, 2, 3000, 0.1), fan(0, 1, 1, 0.0002), fan(1, 2, 3000))
    assert held(graph, [0], 1.0002 + 3000 * (1 - 0.9 * 0.9998), trials=20, runs=runs) >= 0.9


def test_the_starts_of_a_large_cascade_show_how_often_it_fails():
    """The hub's own followers are many, and uncertain."""
    hub, graph = 60_000, network(cluster(60_000), fan(60_000, 60_001, 6000, 0.95), fan(60_000, 0, 1, 0.98))
    process = Process(graph, MODELS["ic"], jobs=2)
    chances = []
    for seed in (hub, 0):
        cascades = MonteCarlo(process, process.start([seed]), 1, "test")
        cascades.extend_to(8)
        chances.append(cascades.failure_chance())
    assert 0.02 < chances[0] < 0.08 and chances[1] < 0.01


def test_a_lead_is_not_called_sure_while_a_rare_failure_could_undo_it():
    """The hub leads by 5 in all but one world in 200, and so is behind by 5."""
    graph = network(fan(0, 1, 2000), fan(3000, 3001, 4), fan(3000, 0, 1, 0.995), fan(1, 2, 1, 0.5), fan(2, 1, 1, 0.5))
    methods = [lambda graph, k: [3000], lambda graph, k: [0]]
    for random_seed in range(6):
        inside = infmax.compare(graph, 1, methods=methods, runs=100, random_seed=random_seed).results[1]
        assert not inside.versus_best.beyond_noise
