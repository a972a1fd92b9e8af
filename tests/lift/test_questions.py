"""Every question in lift, against enumeration."""

import csv
import json
from itertools import combinations

import numpy as np
import pytest

import infmax
from infmax.seeding.auto.constants import AUTO
from tests.conftest import DATA, needs_data, partly_slow
from tests.lift.truth import KINDS, SUBMODULAR, N, question, seeding
from tests.truth import build

SLACK = 1e-7
each_seed = pytest.mark.parametrize("seed", partly_slow([1, 0, 2, 3, 5, 7], quick=1))


def assert_holds(spread, truth):
    assert (spread.lower or 0) - SLACK <= truth <= (np.inf if spread.upper is None else spread.upper) + SLACK
    assert spread.estimate == pytest.approx(truth, rel=0.015, abs=0.01)


def two_stars():
    """The larger hub hears from ten nodes that each start unaided half the time. The smaller hears from nobody."""
    arcs = (
        {(0, n): 1.0 for n in range(2, 10)}
        | {(1, n): 1.0 for n in range(10, 14)}
        | {(n, 0): 1.0 for n in range(14, 24)}
    )
    return build(24, arcs), {"background": {node: 0.5 * (node >= 14) for node in range(24)}}


@each_seed
@pytest.mark.parametrize("kind", KINDS)
def test_estimate(kind, seed):
    asked, start = question(kind, seed), np.array([1, 0, 0.4, 0, 0, 0])
    found = infmax.estimate(asked.graph, start, **asked.options)
    lift = asked.lifts(start) @ asked.values
    assert_holds(found.lift, lift)
    assert_holds(found.spread_unseeded, asked.unseeded)
    assert_holds(found.spread, asked.unseeded + lift)
    assert found.spread.estimate == pytest.approx(found.spread_unseeded.estimate + found.lift.estimate, rel=0.005)
    assert found.marginals.array @ asked.values == pytest.approx(found.spread.estimate, rel=1e-3)
    assert found.marginals.array == pytest.approx(asked.total(start), abs=0.015)
    assert found.node_lifts.array == pytest.approx(asked.lifts(start), abs=0.012)
    assert (found.lift.upper is not None) == (kind in SUBMODULAR)
    if kind in SUBMODULAR:
        lower, upper = (each.array for each in found.node_bounds)
        assert (lower - SLACK <= asked.total(start)).all() and (asked.total(start) <= upper + SLACK).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_lift_is_exact_on_a_tree(kind):
    asked = question(kind, 1, tree=True)
    found = infmax.estimate(asked.graph, [0, 5], **asked.options)
    assert found.lift.exact and found.lift.simulated is None
    assert found.lift.estimate == pytest.approx(asked.lift([0, 5]), abs=1e-9)


def test_the_bounds_hold_where_dmp_understates_the_lift():
    for kind, seed in ((kind, seed) for kind in ("ic", "lt", "sir") for seed in range(4)):
        asked = question(kind, seed)
        for method, node in ((method, node) for method in ("auto", "dmp") for node in range(N)):
            lift = infmax.estimate(asked.graph, [node], runs=0, method=method, **asked.options).lift
            assert (lift.lower or 0) - SLACK <= asked.lift([node]) <= lift.upper + SLACK
    ring = infmax.Graph.from_arrays([0, 1, 2], [1, 2, 0], 1.0)
    lift = infmax.estimate(ring, [0], background=0.01).lift
    assert lift.dmp < 0.01 and lift.lower <= 3 * 0.99**3 <= lift.upper
    assert lift.estimate == pytest.approx(3 * 0.99**3, rel=0.01)


@each_seed
@pytest.mark.parametrize("kind", KINDS)
def test_select_finds_the_best_lift_and_its_guarantee_is_a_share_of_that(kind, seed):
    asked = question(kind, seed)
    found, best = infmax.select(asked.graph, 2, **asked.options), asked.best(2)
    assert asked.lift(found.seeds) >= 0.98 * best
    assert_holds(found.lift, asked.lift(found.seeds))
    assert sum(found.gains) == pytest.approx(found.lift.estimate, rel=0.12)
    if kind not in SUBMODULAR:
        assert found.guarantee.ceiling is None
        return
    assert best - SLACK <= found.guarantee.optimum_upper
    assert best <= found.guarantee.optimum_upper_sampled * 1.003 <= 1.1 * best
    worst = min(combinations(range(N), 2), key=asked.lift)
    poor = infmax.select(asked.graph, 2, method=lambda graph, k: list(worst), **asked.options).guarantee
    assert poor.ratio_without_sampling - SLACK <= asked.lift(worst) / best
    assert 0.88 * asked.lift(worst) / best <= poor.ratio <= 1.003 * asked.lift(worst) / best


@pytest.mark.parametrize("method", ["auto", "dmp-celf", "dmp-greedy", "mc-celf", "mc-greedy", "ris"])
@pytest.mark.parametrize("horizon", [None, 3])
def test_a_hub_that_is_reached_anyway_is_passed_over(method, horizon):
    graph, nodes = two_stars()
    found = infmax.select(graph, 1, nodes=nodes, method=method, horizon=horizon)
    assert (found.seeds, found.lift.estimate) == ([1], pytest.approx(5))
    assert found.gains == pytest.approx([5], rel=0.1)


def test_costs_targets_substitutes_and_scenarios_are_in_lift():
    graph, nodes = two_stars()
    costs = dict.fromkeys(range(24), 1.0) | {1: 3.0}
    assert infmax.select(graph, budget=3, nodes=nodes | {"cost": costs}).seeds == [1]
    aimed = infmax.select(graph, target=5.4, nodes=nodes)
    assert len(aimed.seeds) == 2 and aimed.lift.estimate >= aimed.target.at_least >= 5.4
    with pytest.raises(infmax.InputError, match="added is 10"):
        infmax.select(graph, target=11, nodes=nodes)
    [stand_in] = infmax.select(graph, 1, nodes=nodes, substitutes=True).substitutes
    assert stand_in.loss == pytest.approx(4, abs=0.1)
    robust = infmax.select(graph, 1, nodes=nodes, uncertainty=0.5, trace=True)
    assert [each.spread.estimate for each in robust.scenarios] == pytest.approx([3, 5, 5])
    assert robust.trace[0].spread == pytest.approx(5)


def test_fairness_is_for_the_group_that_gains_least():
    """The first group is nearly all reached anyway, and seeds can still add to it."""
    graph, nodes = two_stars()
    groups = {node: "small" if node == 1 or 10 <= node < 14 else "large" for node in range(24)}
    found = infmax.select(graph, 2, nodes=nodes | {"group": groups}, fair=True)
    assert max(found.seeds) >= 14
    assert (
        found.fairness.least_share
        == pytest.approx(found.groups["large"]["lift_share"])
        == pytest.approx(0.5 / 19, rel=0.03)
    )
    assert found.groups["large"]["share"] > 0.7


@pytest.mark.parametrize("kind", partly_slow(SUBMODULAR, quick=2))
def test_allocate(kind):
    asked = question(kind, 1)
    plan = infmax.allocate(asked.graph, 1, cap=0.5, **asked.options)
    lift = asked.lifts([plan.allocation.get(node, 0) for node in range(N)]) @ asked.values
    assert lift >= 0.985 * max(asked.lifts(seeding(pair) / 2) @ asked.values for pair in combinations(range(N), 2))
    assert_holds(plan.lift, lift)


@pytest.mark.parametrize("kind", KINDS)
def test_rank(kind):
    asked = question(kind, 1)
    ranking = infmax.rank(asked.graph, N, **asked.options).ranking
    assert [each.spread for each in ranking] == pytest.approx([asked.lift([each.node]) for each in ranking], abs=0.06)


@pytest.mark.parametrize("kind", ["ic", "threshold"])
def test_compare(kind):
    asked = question(kind, 1)
    compared = infmax.compare(asked.graph, 2, methods="auto,degree,random", **asked.options)
    mean = np.mean([asked.lift(pair) for pair in combinations(range(N), 2)])
    for found in compared.results:
        lift = mean if found.draws else asked.lift(found.seeds)
        assert found.lift.estimate == pytest.approx(lift, rel=0.08 if found.draws else 0.015)
        assert found.spread.estimate == pytest.approx(asked.unseeded + found.lift.estimate, rel=0.01)
        assert found.versus_best.difference == pytest.approx(lift - asked.best(2), abs=0.15)


@pytest.mark.parametrize("kind", KINDS)
def test_simulate_says_which_nodes_the_seeds_added(kind):
    asked = question(kind, 0)
    found = infmax.simulate(asked.graph, [0], runs=3000, **asked.options)
    rows = list(found.rows())
    assert len(rows) == pytest.approx(3000 * found.sizes["mean"])
    assert found.sizes["mean"] == pytest.approx(found.spread_unseeded.estimate + found.lift_sizes["mean"])
    assert found.lift.estimate == pytest.approx(asked.lift([0]), abs=0.08)
    assert sum(row[-1] for row in rows) / 3000 == pytest.approx(
        found.lift.estimate, abs=0.05 * (kind == "timed sir") + 1e-9
    )


def test_a_seed_that_does_harm_has_a_negative_lift():
    """Seeded, node 1 has mostly recovered when it meets the crowd. Otherwise one of many infects it just before."""
    contacts = [(0, 62, 0), *((node, 1, 20) for node in range(2, 52)), *((1, node, 21) for node in range(52, 62))]
    sources, targets, times = zip(*contacts, strict=True)
    graph = infmax.Graph.from_arrays(sources, targets, 1.0, times=times)
    nodes = {"background": {node: 1.0 * (2 <= node < 52) for node in range(63)}}
    found = infmax.estimate(graph, [1], nodes=nodes, model="sir", infectious_period=10, method="mc", runs=20_000)
    infected = 1 - (1 - np.exp(-2)) ** 50
    truth = 1 + 10 * np.exp(-2.1) - infected * (1 + 10 * np.exp(-0.1))
    assert found.lift.simulated.low <= truth <= found.lift.simulated.high < -7
    assert found.node_lifts[55] == pytest.approx(np.exp(-2.1) - infected * np.exp(-0.1), abs=0.01)


@pytest.mark.parametrize("seeds", [None, [0]])
def test_block_takes_it_as_each_nodes_rate_of_introduction(seeds):
    asked = question("ic", 0)
    found = infmax.block(asked.graph, 1, seeds=seeds, **asked.options)
    assert found.lift is None
    assert_holds(found.spread_unblocked, asked.total(seeding(seeds or [])).sum())
    assert infmax.replay(found.to_dict(), graph=asked.graph).spread == found.spread


def test_nodes_out_of_play_do_not_start_and_need_no_background():
    chain = infmax.Graph.from_arrays(["a", "b"], ["b", "c"], 0.5)
    found = infmax.estimate(chain, ["b"], immune=["a"], nodes={"background": {"b": 0.2, "c": 0}})
    assert (found.lift.estimate, found.spread_unseeded.estimate) == pytest.approx((1.2, 0.3))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("zero", [{"background": 0}, {"nodes": {"background": dict.fromkeys(range(N), 0)}}])
def test_a_background_of_zero_is_none(kind, zero):
    asked = question(kind, 0)
    options = {name: value for name, value in asked.options.items() if name != "background"}
    plain, found = (infmax.select(asked.graph, 2, **options, **more).to_dict() for more in ({}, zero))
    assert found.pop("lift") == plain["spread"] and found.pop("spread_unseeded")["estimate"] == 0
    for name in ("settings", "seconds"):
        del plain[name], found[name]
    assert found == plain


@pytest.mark.parametrize("kind", ["ic", "sir by 2", "timed", "threshold"])
def test_nothing_can_be_added_to_a_background_of_one(kind):
    asked = question(kind, 0)
    found = infmax.select(asked.graph, 2, **asked.options | {"background": 1})
    assert (found.lift.estimate, found.spread.estimate) == (0, pytest.approx(N))


@pytest.mark.parametrize(
    "kind", partly_slow(["ic", "lt by 2", "sir", "timed", "threshold hesitant", "timed sir"], quick=2)
)
@pytest.mark.parametrize("runs", [30, 400])
def test_the_interval_holds_the_lift(kind, runs):
    asked = question(kind, 0)
    found = (
        infmax.estimate(asked.graph, [2], method="mc", runs=runs, random_seed=s, **asked.options) for s in range(200)
    )
    held = [each.lift.simulated.low <= asked.lift([2]) <= each.lift.simulated.high for each in found]
    assert np.mean(held) >= 0.92


@pytest.mark.parametrize("question", [infmax.estimate, infmax.simulate])
def test_the_interval_allows_for_a_background_that_rarely_fails(question):
    """Once in 3,000 worlds nobody in the small ring starts unaided, and the seed wins it. The large one never fails."""
    ends = np.append((np.arange(400) + 1) % 400, 400 + (np.arange(3000) + 1) % 3000)
    rings = infmax.Graph.from_arrays(np.arange(3400), ends, 1.0)
    lift = question(rings, [0], background=0.02, runs=100).lift.simulated
    assert lift.mean == 0 and lift.high >= 0.999 * 400 * 0.98**400


@pytest.mark.parametrize(
    ("horizon", "options"), [(20, {"model": "sir", "gamma": 0.5}), (20, {}), (300, {"method": "dmp-celf"})]
)
def test_a_long_deadline_is_kept_where_it_holds_the_background_back(horizon, options):
    """The background needs a few steps more to get down a chain to the large star. It never gets to the small one."""
    end, ties = horizon + 5, {(node, node + 1) for node in range(horizon + 5)}
    ties |= {(end, end + leaf) for leaf in range(1, 3001)} | {(4000, 4000 + leaf) for leaf in range(1, 1001)}
    graph = build(5001, dict.fromkeys(ties | {(v, u) for u, v in ties}, 1.0))
    found = infmax.select(graph, 1, horizon=horizon, nodes={"background": {0: 1}}, background=0, **options)
    assert found.lift.estimate == pytest.approx(3005) and found.guarantee.optimum_upper_sampled >= 3005


@pytest.mark.parametrize("horizon", [None, 12])
def test_a_dense_cluster_that_dmp_takes_for_reached_anyway_gets_a_seed(horizon, monkeypatch):
    monkeypatch.setattr(AUTO, "costly_check", 0)
    sources, targets, _ = infmax.generate("erdos-renyi", nodes=30_000, degree=4).to_arrays()
    clique = np.array([(u, v) for u in range(30_000, 30_040) for v in range(30_000, 30_040) if u != v])
    graph = infmax.Graph.from_arrays(np.append(sources, clique[:, 0]), np.append(targets, clique[:, 1]), 0.12)
    assert max(infmax.select(graph, 10, background=0.02, horizon=horizon, runs=100).seeds) >= 30_000


def test_noise_does_not_take_the_total_beyond_all_nodes():
    asked = question("threshold hesitant", 0)
    for seed in range(10):
        found = infmax.estimate(asked.graph, range(N), method="mc", runs=20, random_seed=seed, **asked.options).spread
        assert found.estimate <= found.simulated.high <= N


@pytest.mark.parametrize("p", ["wc", 0.06, pytest.param(0.3, marks=pytest.mark.slow)])
def test_the_answer_is_the_same_on_any_number_of_cores(p):
    graph = infmax.generate("clustered", nodes=1500, degree=6, p=p)
    one, two = (infmax.select(graph, 5, background=0.01, jobs=jobs, runs=500) for jobs in (1, 2))
    assert (one.seeds, one.lift, one.spread) == (two.seeds, two.lift, two.spread)


def known_rows():
    path = DATA / "best-known-lift.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@needs_data
@pytest.mark.parametrize("row", partly_slow([(row,) for row in known_rows()]), ids=json.dumps)
def test_the_best_known_lift(row):
    graph = infmax.read_graph(DATA / row["file"], undirected=row["undirected"] == "yes", p=row["p"])
    by_degree, _, rate = row["background"].rpartition(":")
    chances = np.minimum(float(rate) * (graph.out_degrees if by_degree else np.ones(graph.nodes)), 0.9)
    found = infmax.select(graph, int(row["k"]), nodes={"background": dict(zip(graph.labels, chances, strict=True))})
    assert found.lift.simulated.high >= 0.995 * float(row["best_lift"])
    assert found.spread_unseeded.estimate == pytest.approx(float(row["unseeded"]), rel=0.015)
    assert found.guarantee.ratio >= 0.85
