"""Each engine's lift against enumeration."""

import numpy as np
import pytest

import infmax
from infmax.engines.background import Background
from infmax.engines.process import Process
from infmax.engines.sets import Thinning
from infmax.models import MODELS
from infmax.sampling import forward_sets
from infmax.simulation.bundling import CascadeBundles
from infmax.simulation.monte_carlo import run_batch
from infmax.simulation.starters import unaided_in
from tests.lift.truth import KINDS, SUBMODULAR, N, question, seeding
from tests.networks import process_of

KEY, RUNS = np.uint64(3), 40_000
START = np.array([1, 0, 0.4, 0, 0, 0.7])
each_seed = pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])


def assert_simulates(simulator, asked):
    totals, hits, _ = run_batch(simulator, 0, RUNS)
    assert hits.view(np.int32) / RUNS == pytest.approx(asked.lifts(START), abs=0.011)
    assert totals.mean() == pytest.approx(asked.lifts(START) @ asked.values, abs=4 * totals.std() / RUNS**0.5)


def assert_covers(sample, asked, nodes=range(N)):
    unit = asked.values.sum() / sample.size
    for seeds in ([node] for node in nodes):
        assert unit * sample.covered_by(np.array(seeds)) == pytest.approx(asked.lift(seeds), abs=0.07)
    assert unit * sample.covered_by(np.array([0, 3])) == pytest.approx(asked.lift([0, 3]), abs=0.07)


def test_nodes_start_unaided_independently_and_with_their_own_chances():
    chances = np.array([0.3, 0, 1, 0.001, 0.05, 0.3, 0.9, 1e-300])
    process = process_of(8, {(0, 1): 0.5}, None, background=Background(chances))
    started = np.array([np.isin(np.arange(8), unaided_in(process, KEY, run)) for run in range(8000)])
    assert started.mean(axis=0) == pytest.approx(chances, abs=0.016)
    assert np.abs(np.cov(started.T) * (1 - np.eye(8))).max() < 0.008


@each_seed
@pytest.mark.parametrize("kind", KINDS)
def test_paired_runs_give_the_lift(kind, seed):
    asked = question(kind, seed)
    assert_simulates(asked.process.simulator(START, KEY), asked)


@each_seed
@pytest.mark.parametrize("kind", ["ic", "ic by 2", "ic both ways"])
def test_local_runs_give_the_lift(kind, seed):
    asked = question(kind, seed)
    assert_simulates(asked.process.local_lift(START, KEY), asked)


@pytest.mark.parametrize(("seeds", "horizon"), [(2, 1), (2, 3), (40, 6)])
def test_local_runs_under_a_deadline_agree_with_paired_ones_where_they_search_upstream(seeds, horizon):
    """On six nodes they soon follow the whole background. Here few seeds never do, and many do midway."""
    graph = infmax.generate("clustered", nodes=1500, degree=6, p=0.2)
    chances = np.random.default_rng(0).random(1500) / 10
    process = Process(graph, MODELS["ic"], horizon=horizon, background=Background(chances))
    start = process.start(np.arange(700, 700 + seeds))
    local, paired = (run_batch(make(start, KEY), 0, 4000)[0] for make in (process.local_lift, process.simulator))
    assert local.mean() == pytest.approx(paired.mean(), abs=4 * paired.std() * (2 / 4000) ** 0.5)


@each_seed
@pytest.mark.parametrize("kind", ["ic", "ic by 2", "ic both ways"])
def test_bundles_give_the_lift(kind, seed):
    asked = question(kind, seed)
    assert_simulates(CascadeBundles(asked.process).simulator(START, KEY), asked)


@each_seed
def test_the_oracle_on_bundles_has_their_worlds(seed):
    bundles = CascadeBundles(question("ic", seed).process)
    oracle = bundles.oracle(200, KEY)
    oracle.move_to([4, 1])
    oracle.move_to([0])
    lifts = [run_batch(bundles.simulator(seeding([0, node]), KEY), 0, 200)[0].mean() for node in range(N)]
    assert oracle.value + oracle.gains(np.arange(N)) == pytest.approx(lifts)


@each_seed
@pytest.mark.parametrize("kind", SUBMODULAR)
@pytest.mark.parametrize("thinning", [Thinning(2**40, 1.0), Thinning(2, 0.5)])
def test_reverse_sets_give_the_lift(kind, seed, thinning):
    asked = question(kind, seed)
    sample = asked.process.reverse_sampler(KEY).draw(300_000, thinning)
    assert_covers(sample, asked)
    assert sample.counts == pytest.approx([sample.covered_by(np.array([node])) for node in range(N)])


@pytest.mark.parametrize("options", [{}, {"model": "sir", "gamma": 0.5}, {"model": "sir", "gamma": 0.5, "horizon": 99}])
def test_a_set_that_outgrows_its_likely_end_is_followed_on(options):
    """Only the head of a long chain ever starts unaided, and a stray node raises the mean hazard."""
    chain = infmax.Graph.from_arrays(np.arange(39), np.arange(1, 40), 1.0, nodes=42)
    background = dict.fromkeys(range(42), 0) | {0: 0.5, 40: 1, 41: 1}
    oracle = infmax.Oracle(chain, engine="ris", samples=100_000, nodes={"background": background}, **options)
    assert oracle.spread([1]) == pytest.approx(0.5 * 39, rel=0.02)


@each_seed
@pytest.mark.parametrize("kind", ["ic", "ic both ways"])
def test_whole_worlds_give_the_lift(kind, seed):
    asked = question(kind, seed)
    assert_covers(asked.process.worlds(KEY).draw(np.arange(1), np.arange(1, N), 50_000).sample, asked)


@each_seed
@pytest.mark.parametrize(
    ("kind", "upstream"), [("ic", False), ("ic", True), ("ic by 2", False), ("lt", False), ("lt by 2", False)]
)
def test_a_race_gives_the_lift(kind, upstream, seed, monkeypatch):
    monkeypatch.setattr(forward_sets, "_searches_upstream", lambda process: upstream)
    asked = question(kind, seed)
    assert_covers(asked.process.racer(KEY).draw(np.arange(1), np.arange(1, N), 50_000).sample, asked)


@each_seed
@pytest.mark.parametrize("kind", KINDS)
def test_dmp_is_exact_on_trees(kind, seed):
    asked = question(kind, seed, tree=True)
    oracle = infmax.Oracle(asked.graph, **asked.options)
    assert oracle.marginals(START) == pytest.approx(asked.total(START), abs=1e-6)
    assert oracle.spreads([[], [1, 2]]) == pytest.approx([0, asked.lift([1, 2])], abs=1e-6)
    assert oracle.value == 0
    oracle.add(1)
    oracle.add(4)
    oracle.remove(1)
    assert oracle.value + oracle.gains(range(N)) == pytest.approx([asked.lift([4, n]) for n in range(N)], abs=1e-6)


@each_seed
@pytest.mark.parametrize("kind", SUBMODULAR)
@pytest.mark.parametrize("start", [START, 0 * START])
@pytest.mark.parametrize(
    ("engine", "samples", "error"), [("dmp", None, 1e-5), ("ris", 400_000, 0.05), ("mc", 20_000, 0.13)]
)
def test_gradients(kind, seed, start, engine, samples, error):
    asked = question(kind, seed, tree=engine == "dmp")
    value, gradient = infmax.Oracle(asked.graph, engine=engine, samples=samples, **asked.options).gradient(start)
    ends = [
        [asked.lifts(np.where(np.arange(N) == node, end, start)) @ asked.values for end in (1, 0)] for node in range(N)
    ]
    assert value == pytest.approx(asked.lifts(start) @ asked.values, abs=error)
    assert gradient == pytest.approx([seeded - unseeded for seeded, unseeded in ends], abs=error)


@each_seed
@pytest.mark.parametrize("kind", KINDS)
def test_the_simulated_oracle_has_one_set_of_worlds(kind, seed):
    asked = question(kind, seed)
    oracle = infmax.Oracle(asked.graph, engine="mc", samples=1500, **asked.options)
    assert oracle.value == 0
    oracle.add(1)
    oracle.add(4)
    oracle.remove(1)
    lifts = oracle.spreads([[4, node] for node in range(N)])
    assert oracle.value + oracle.gains(range(N)) == pytest.approx(lifts)
    assert lifts == pytest.approx([asked.lift([4, node]) for node in range(N)], abs=0.4)
    assert oracle.marginals(START) == pytest.approx(asked.total(START), abs=0.05)
