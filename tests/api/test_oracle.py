"""`Oracle`, `greedy` and `celf`, against enumeration and against `estimate`."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import networkx
import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import infmax
from tests.networks import for_model, forests, horizons, loopy, models, random_arcs
from tests.sir.truth import Chain
from tests.timed.truth import TimedEnumeration, timed_graph
from tests.truth import Enumeration, build, naive_dmp

ENGINES = ("dmp", "mc", "ris")
SAMPLES = {"dmp": None, "mc": 20_000, "ris": 200_000}
NOISE = {"dmp": 1e-6, "mc": 0.015, "ris": 0.008}  # of the whole value: over four standard errors
TREE = {(0, 1): 0.5, (1, 0): 0.3, (1, 2): 0.7, (1, 3): 0.4, (3, 1): 0.6, (4, 3): 0.9}
CONTACTS = [(0, 1, 1, 0.5), (1, 2, 0, 0.9), (1, 2, 2, 0.6), (3, 1, 1, 0.4), (1, 3, 3, 0.8), (4, 3, 0, 0.7)]


def walk(oracle, nodes, spread, close, seed, steps=8):
    """Add and remove at random, and hold every figure to `spread`."""
    held = []
    for node in np.random.default_rng(seed).choice(nodes, steps).tolist():
        before = spread(held)
        held, change = (
            ([n for n in held if n != node], -oracle.remove(node))
            if node in held
            else ([*held, node], oracle.add(node))
        )
        assert oracle.seeds == held and (oracle.value, change) == close((spread(held), spread(held) - before))
        assert oracle.gains(nodes) == close([spread({*held, other}) - spread(held) for other in nodes])
        assert oracle.spreads([held, nodes[:1]]) == close([spread(held), spread(nodes[:1])])
        assert oracle.spread(held) == pytest.approx(oracle.value, rel=1e-6, abs=1e-6)  # one sample serves for both


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=15)
@given(st.data(), horizons, models, st.integers(0, 99))
def test_each_engine_against_enumeration_while_seeds_come_and_go(engine, data, horizon, model, seed):
    n, arcs = data.draw(forests() if engine == "dmp" else loopy())
    arcs, values = for_model(arcs, model), np.arange(n) + 1.0
    truth, table = Enumeration(n, arcs, horizon, model), {"value": dict(enumerate(values))}
    oracle = infmax.Oracle(
        build(n, arcs), engine=engine, samples=SAMPLES[engine], horizon=horizon, model=model, nodes=table
    )
    near = NOISE[engine] * values.sum()
    walk(oracle, list(range(n)), lambda seeds: truth.spread(seeds, values), lambda x: pytest.approx(x, abs=near), seed)


@settings(max_examples=25)
@given(loopy(7, 20), horizons, models, st.integers(0, 99))
def test_with_loops_dmp_follows_the_papers_equations(network, horizon, model, seed):
    n, arcs = network[0], for_model(network[1], model)

    def spread(seeds):
        return naive_dmp(n, arcs, np.isin(range(n), list(seeds)) * 1.0, horizon, model).sum()

    oracle = infmax.Oracle(build(n, arcs), horizon=horizon, model=model)
    walk(oracle, list(range(n)), spread, lambda x: pytest.approx(x, abs=1e-5), seed)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", ["sir", "sir by step 2", "timed", "any start"])
def test_sir_and_timed_contacts_against_enumeration(engine, kind):
    if kind.startswith("sir"):
        horizon = 2 if "step" in kind else None
        graph, options = build(5, TREE), {"model": "sir", "gamma": 0.4, "horizon": horizon}
        chances = lambda start: Chain(5, TREE, 0.4).marginals(start, horizon)  # noqa: E731
    else:
        options = {"start": "any" if kind == "any start" else None}
        graph, chances = timed_graph(5, CONTACTS), TimedEnumeration(5, CONTACTS, options["start"]).marginals
    oracle, near = infmax.Oracle(graph, engine=engine, samples=SAMPLES[engine], **options), 5 * NOISE[engine]
    spread = lambda seeds: chances(np.isin(range(5), list(seeds)) * 1.0).sum()  # noqa: E731
    walk(oracle, list(range(5)), spread, lambda x: pytest.approx(x, abs=near), 1, steps=5)
    p0 = np.array([0.3, 0, 0.1, 1, 0.6])
    value, gradient = oracle.gradient(p0)
    slopes = [np.subtract(*(chances(np.where(own, end, p0)).sum() for end in (1, 0))) for own in np.eye(5)]
    assert oracle.marginals(p0) == pytest.approx(chances(p0), abs=0.02 if engine != "dmp" else near)
    assert (value, *gradient) == pytest.approx((chances(p0).sum(), *slopes), abs=near)


@pytest.mark.parametrize(
    ("engine", "options"),
    [
        *((engine, {"horizon": 4, "immune": [5, 6], "reached": [7]}) for engine in ENGINES),
        *((engine, {"model": "threshold", "theta": 0.3, "eta": 0.6, "horizon": 3}) for engine in ("dmp", "mc")),
        *((engine, {"model": "threshold", "theta": 0.3}) for engine in ("dmp", "mc")),
        *((engine, {"model": "sir", "infectious_period": 8}) for engine in ("dmp", "mc")),
    ],
)
def test_it_agrees_with_estimate(engine, options):
    arcs = random_arcs(3, 30, 90)
    timed = [(u, v, time % 20, b) for time, ((u, v), b) in enumerate(arcs.items())]
    graph = timed_graph(30, timed) if "infectious_period" in options else build(30, arcs)
    way = {"method": "dmp"} if engine == "dmp" else {"method": "mc", "runs": 20_000}

    @cache
    def estimate(*seeds):
        return infmax.estimate(graph, seeds, **way, **options).spread.estimate if seeds else 0

    def spread(seeds):
        return estimate(*sorted(seeds))

    oracle = infmax.Oracle(graph, engine=engine, samples=SAMPLES[engine], **options)
    walk(oracle, [0, 1, 2], spread, lambda x: pytest.approx(x, abs=1e-5 if engine == "dmp" else 0.15), 2, steps=5)


@pytest.mark.parametrize(("engine", "horizon"), [("dmp", 3), ("dmp", None), ("ris", 3), ("ris", None)])
def test_gradients_equal_finite_differences(engine, horizon):
    oracle = infmax.Oracle(build(25, random_arcs(1, 25, 90)), engine=engine, horizon=horizon, samples=20_000)
    p0 = np.random.default_rng(0).uniform(0.01, 0.3, 25)
    value, gradient = oracle.gradient(p0)
    rises = [oracle.gradient(p0 + nudge)[0] - oracle.gradient(p0 - nudge)[0] for nudge in 1e-3 * np.eye(25)]
    assert gradient == pytest.approx(np.array(rises) / 2e-3, rel=1e-3)
    assert value == pytest.approx(oracle.marginals(p0).sum(), rel=1e-6 if engine == "dmp" else 0.02)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("options", [{"horizon": 3}, {}, {"model": "sir", "gamma": 0.5, "horizon": 3}, {"model": "lt"}])
def test_celf_picks_what_greedy_picks_in_fewer_calls(engine, options):
    graph = build(50, for_model(random_arcs(2, 50, 160), "lt"))
    oracles = [infmax.Oracle(graph, engine=engine, samples=2000, **options) for _ in range(2)]
    plain, lazy = infmax.greedy(oracles[0], 6), infmax.celf(oracles[1], 6)
    assert [step.seed for step in lazy] == [step.seed for step in plain] == oracles[1].seeds
    assert [step.value for step in lazy] == pytest.approx(np.cumsum([step.gain for step in plain]))
    assert oracles[1].calls == lazy[-1].calls < plain[-1].calls == oracles[0].calls == sum(range(45, 51))


def test_greedy_goes_on_from_the_current_set_within_a_budget_and_past_nodes_out_of_play():
    stars = {
        (hub, leaf): 1.0 for hub, size in ((0, 9), (10, 5), (20, 4), (30, 3)) for leaf in range(hub + 1, hub + size)
    }
    costs = {"cost": dict.fromkeys(range(40), 9) | {0: 1, 10: 4, 20: 2, 30: 2}}
    oracle = infmax.Oracle(build(40, stars), nodes=costs, immune=[1])
    assert oracle.add(0) == 8 and oracle.add(0) == 0 and oracle.gains([0, 1, 2]).tolist() == [0, 0, 0]
    assert [step[:3] for step in infmax.celf(oracle, budget=4)] == [(20, 4, 12), (30, 3, 15)]
    assert infmax.greedy(oracle, 1, exclude=[10])[0].gain == 1 and infmax.celf(oracle, 0) == []
    assert oracle.spread([1]) == 0 and oracle.spreads([]).shape == (0,) and oracle.seeds[:3] == [0, 20, 30]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda oracle: oracle.spread([9]), "not a node"),
        (lambda oracle: oracle.spreads([0, 1]), "list of labels"),
        (lambda oracle: oracle.remove(0), "not in the current set"),
        (lambda oracle: oracle.add(4), "--immune"),
        (lambda oracle: oracle.marginals([0.5]), "each of the 5 nodes"),
        (lambda oracle: oracle.gradient([2, 0, 0, 0, np.nan]), "from 0 to 1"),
        (lambda oracle: oracle.using("imm"), "dmp, mc, ris"),
        (lambda oracle: infmax.celf(oracle, 5), "4 nodes left"),
        (lambda oracle: infmax.celf(oracle), "either k"),
        (lambda oracle: infmax.celf(oracle.graph, 1), "infmax.Oracle"),
        (lambda oracle: infmax.Oracle(oracle.graph, engine="ris", model="threshold"), "no reverse sets"),
        (lambda oracle: infmax.celf(infmax.Oracle(oracle.graph, model="threshold"), 1), "Use greedy"),
        (lambda oracle: infmax.Oracle(oracle.graph, model="threshold").gradient(np.zeros(5)), "no gradient"),
    ],
)
def test_bad_questions_get_the_cause(ask, words):
    with pytest.raises(infmax.InputError, match=words):
        ask(infmax.Oracle(build(5, TREE), immune=[4]))


@pytest.mark.parametrize("engine", ENGINES)
def test_threads_may_share_an_oracle_and_a_copy_is_its_own(engine):
    oracle = infmax.Oracle(infmax.demo_graph(), horizon=3, engine=engine, samples=500, nodes={"value": {4: 2, 9: 5}})
    oracle.add(4)
    with ThreadPoolExecutor(4) as pool:
        together = np.concatenate(list(pool.map(oracle.gains, np.arange(300).reshape(30, 10))))
    twin = pickle.loads(pickle.dumps(oracle))
    assert together == pytest.approx(oracle.gains(range(300))) == twin.gains(range(300))
    assert twin.add(8) > 0 and (oracle.seeds, twin.seeds) == ([4], [4, 8])


def test_seeding_probabilities_go_by_label_wherever_they_have_any():
    oracle = infmax.Oracle(networkx.DiGraph([(2, 0), (0, 1)]), p=0.5)
    for p0 in ({2: 1.0}, pandas.Series({2: 1.0, 0: 0, 1: 0})):
        assert oracle.marginals(p0).tolist() == [0.5, 0.25, 1]
    with pytest.raises(infmax.InputError, match="orders the nodes otherwise"):
        oracle.gradient(np.array([1.0, 0, 0]))


def test_celf_in_a_selector_keeps_to_the_questions_exclusions():
    def mine(graph, k, oracle):
        return [step.seed for step in infmax.celf(oracle.using("ris"), k)]

    assert infmax.select(build(5, TREE), 1, method=mine, exclude=[4, 3]).seeds == [1]


def test_a_selector_gets_the_problems_oracle_and_all_its_calls_are_counted():
    def mine(graph, k, oracle):
        assert oracle.spread([4]) == pytest.approx(1.9) and oracle.using("ris").spreads([[0], [1]]).shape == (2,)
        infmax.Oracle(graph).gains([0, 1, 2])
        return [step.seed for step in infmax.greedy(oracle, k)]

    def with_its_own(graph, k, oracle="mine"):
        return [len(oracle)]

    found = infmax.compare(build(5, TREE), 2, methods=[mine, with_its_own], horizon=1).results
    assert [each.oracle_calls for each in found] == [1 + 2 + 3 + 5 + 4, 0] and found[1].seeds == [4]
