"""Targets, groups, substitutes and rankings, against enumeration."""

from itertools import combinations

import numpy as np
import pytest

import infmax
from tests.conftest import DATA, needs_data, partly_slow
from tests.networks import both_ways
from tests.truth import Enumeration, build

N = 8
GROUPS = dict(enumerate("aaaabbcc"))
cases = pytest.mark.parametrize("seed", partly_slow(range(12), 4))


def small(seed):
    """A random network, the options that go with it, and its enumeration."""
    rng = np.random.default_rng(seed)
    pairs = [(u, v) for u in range(N) for v in range(N) if u != v]
    model, horizon = ("ic", "ic", "lt")[seed % 3], (None, 2)[seed % 2]
    arcs = {pairs[i]: rng.uniform(0.1, 0.9) for i in rng.choice(len(pairs), 10, replace=False)}
    if model == "lt":
        arcs = {(u, v): b / sum(v == w for _, w in arcs) for (u, v), b in arcs.items()}
    return build(N, arcs), {"model": model, "horizon": horizon}, Enumeration(N, arcs, horizon, model)


def subsets():
    return (seeds for size in range(N + 1) for seeds in combinations(range(N), size))


@cases
@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.slow
def test_a_target_is_met_at_the_least_cost(seed, priced):
    graph, options, truth = small(seed)
    costs = np.random.default_rng(seed).uniform(1, 4, N).round(1) if priced else np.ones(N)
    target = 3 + seed / 3
    choice = infmax.select(graph, target=target, nodes={"cost": dict(enumerate(costs))} if priced else None, **options)
    assert truth.spread(choice.seeds) >= target * (1 - 1e-9)
    assert costs[choice.seeds].sum() <= 1.02 * min(
        costs[list(seeds)].sum() for seeds in subsets() if truth.spread(seeds) >= 1.005 * target
    )


def test_without_simulation_the_lower_bound_meets_the_target():
    cliques = [(u, v) for first in range(0, 60, 10) for u in range(first, first + 10) for v in range(first, u)]
    graph = build(60, both_ways(cliques, 0.2) | {(first, first + 10): 0.01 for first in range(0, 50, 10)})
    choice = infmax.select(graph, target=30, runs=0)
    assert choice.spread.lower >= 30 and "proven to reach at least 3" in choice.answer()
    assert choice.to_dict()["target"] == {"reach": 30, "at_least": choice.spread.lower, "confidence": 1}


@pytest.mark.parametrize("runs", [None, 50])
def test_seeds_that_fall_just_short_are_not_accepted_by_luck(runs):
    arcs = both_ways([(u, v) for u in range(4) for v in range(u)], 0.4)
    truth = Enumeration(4, arcs, None)
    target = 1.0005 * truth.best(1)
    for seed in range(10):
        choice = infmax.select(build(4, arcs), target=target, method="degree", runs=runs, random_seed=seed)
        assert truth.spread(choice.seeds) >= target


def test_a_target_that_is_met_exactly_is_met():
    assert infmax.select(build(3, {(0, 1): 0.5}), target=1.5).seeds == [0]


def test_noise_does_not_put_a_target_beyond_reach():
    gate = {(0, 1): 0.05, (0, 2): 0.05, (1, 2): 0.5, (2, 1): 0.5, (1, 3): 0.95, (2, 3): 0.95}
    graph = build(304, gate | {(3, leaf): 1.0 for leaf in range(4, 304)})
    for seed in range(6):  # the seed reaches 29.9
        choice = infmax.select(graph, target=26, method="degree", exclude=range(1, 304), runs=300, random_seed=seed)
        assert choice.seeds == [0]


def test_one_sure_cascade_proves_a_target():
    graph = infmax.generate("clustered", nodes=300, degree=6)
    quick, usual = (infmax.select(graph, model="threshold", target=100, runs=runs) for runs in (0, None))
    assert quick.seeds == usual.seeds and len(quick.seeds) < 30 and usual.target.confidence == 1


def test_a_target_that_cannot_be_proven_is_refused():
    graph = build(9, both_ways([(u, v) for u in range(9) for v in range(u)], 0.3))
    with pytest.raises(infmax.InputError, match="Drop --runs 0"):
        infmax.select(graph, target=7.5, exclude=range(1, 9), runs=0)


@cases
def test_fair_seeds_raise_the_least_share_and_say_what_it_cost(seed):
    graph, options, truth = small(seed)

    def shares(seeds):
        marginals = truth.marginals(np.isin(np.arange(N), seeds))
        return {name: np.mean([marginals[n] for n in GROUPS if GROUPS[n] == name]) for name in "abc"}

    k = 2 + seed // 6
    choice = infmax.select(graph, k, fair=True, nodes={"group": GROUPS}, **options)
    assert min(shares(choice.seeds).values()) >= 0.98 * max(min(shares(s).values()) for s in combinations(range(N), k))
    assert {name: g["share"] for name, g in choice.groups.items()} == pytest.approx(shares(choice.seeds), abs=0.02)
    assert choice.fairness.cost == pytest.approx(truth.best(k) - truth.spread(choice.seeds), abs=0.06)


@cases
def test_each_substitute_is_the_best_stand_in(seed):
    graph, options, truth = small(seed)
    choice = infmax.select(graph, 3, substitutes=True, exclude=[7], **options)
    assert [each.seed for each in choice.substitutes] == choice.seeds
    for each in choice.substitutes:
        rest = set(choice.seeds) - {each.seed}
        spreads = {node: truth.spread(rest | {node}) for node in range(7) if node not in choice.seeds}
        assert spreads[each.substitute] >= 0.98 * max(spreads.values())
        assert each.loss == pytest.approx(truth.spread(choice.seeds) - spreads[each.substitute], abs=0.06)


def least_share(truth, seeds):
    marginals = truth.marginals(np.isin(np.arange(N), list(seeds)))
    return min(np.mean([marginals[n] for n in GROUPS if GROUPS[n] == name]) for name in "abc")


@pytest.mark.parametrize("seed", range(6))
def test_a_fair_substitute_is_the_best_for_the_least_reached_group(seed):
    graph, options, truth = small(seed)
    choice = infmax.select(graph, 3, fair=True, substitutes=True, nodes={"group": GROUPS}, **options)
    for each in choice.substitutes:
        rest = set(choice.seeds) - {each.seed}
        shares = {node: least_share(truth, rest | {node}) for node in range(N) if node not in choice.seeds}
        assert shares[each.substitute] >= max(shares.values()) - 0.01
        assert each.least_share == pytest.approx(shares[each.substitute], abs=0.01)


def test_a_group_out_of_reach_stays_the_least_reached_after_an_exchange():
    graph, nodes = build(5, {(0, 1): 0.5, (2, 1): 0.5, (3, 4): 0.5}), {"group": dict(enumerate("xxxyy"))}
    [each] = infmax.select(graph, 1, fair=True, substitutes=True, nodes=nodes, exclude=[3, 4]).substitutes
    assert each.substitute in (0, 2) and each.least_share == 0


def stars(sizes):
    """Stars with sure arcs. Hub i is node i."""
    hubs = np.repeat(np.arange(len(sizes)), sizes)
    return build(len(sizes) + len(hubs), {(hub, leaf): 1.0 for leaf, hub in enumerate(hubs.tolist(), len(sizes))})


def test_a_group_of_one_has_no_stand_in():
    groups = dict.fromkeys(range(23), "many") | {2: "alone"}
    choice = infmax.select(stars([10, 10, 0]), 2, fair=True, substitutes=True, nodes={"group": groups})
    [lone] = [each for each in choice.substitutes if each.seed == 2]
    assert (lone.substitute, lone.loss) == (None, pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(("sizes", "expected"), [([10, 30, 10, 5], 2), ([10, 8, 7, 5], 1)])
def test_under_a_target_the_substitute_is_the_cheapest_that_keeps_it(sizes, expected):
    costs = {0: 1, 1: 1000, 2: 3, 3: 2} | dict.fromkeys(range(4, 4 + sum(sizes)), 50)
    choice = infmax.select(stars(sizes), target=11, substitutes=True, nodes={"cost": costs})
    [each] = choice.to_dict()["substitutes"]
    assert (each["seed"], each["substitute"], each["cost"]) == ("0", str(expected), costs[expected])
    assert choice.to_frame()["its cost"].tolist() == [costs[expected]]


def test_under_uncertainty_the_substitute_is_the_best_in_the_worst_scenario():
    # Node 20 depends on a chain of three doubtful arcs, and is the best only if the probabilities are right or too low.
    arcs = {(20, 21): 0.7, (21, 22): 0.7, (22, 23): 0.7} | {(23, leaf): 1.0 for leaf in range(24, 52)}
    arcs |= {(60, leaf): 0.7 for leaf in range(61, 76)} | {(0, leaf): 0.7 for leaf in range(1, 15)}
    choice = infmax.select(build(76, arcs), 1, uncertainty=0.4, exclude=[21, 22, 23], substitutes=True, runs=0)
    assert [(each.seed, each.substitute) for each in choice.substitutes] == [(60, 0)]


def test_rankings_hold_the_best_nodes_and_their_intervals_hold_the_truth():
    held = []
    for seed in range(24):
        graph, options, truth = small(seed)
        ranking = infmax.rank(graph, 4, random_seed=seed, **options).ranking
        best = sorted((truth.spread([node]) for node in range(N)), reverse=True)[:4]
        assert [truth.spread([each.node]) for each in ranking] == pytest.approx(best, rel=0.03)
        held += [each.low - 1e-6 <= truth.spread([each.node]) <= each.high + 1e-6 for each in ranking]
    assert np.mean(held) >= 0.88


def test_the_command_line_gives_each_decision(cli, write):
    write("net.txt", "a b\na c\nd e\nf g"), write("people.csv", "node,group\na,x\nb,x\nc,x\nd,x\ne,x\nf,y\ng,y")
    ask = "select net.txt --p 1 --json"
    assert cli(f"{ask} --target 70%").json["seeds"] in (["a", "d"], ["a", "f"])
    assert cli(f"{ask} --target 3 --method degree").json["seeds"] == ["a"]
    fair = cli(f"{ask} --k 2 --fair --substitutes --nodes people.csv").json
    assert fair["groups"] == {"x": {"size": 5, "reached": 3, "share": 0.6}, "y": {"size": 2, "reached": 2, "share": 1}}
    assert fair["substitutes"][0] == {"seed": "a", "substitute": "d", "loss": pytest.approx(1, abs=0.05)}
    assert cli("estimate net.txt --p 1 --seeds f --nodes people.csv --json").json["groups"]["y"]["share"] == 1
    assert "ranks 2 to 3" in cli("rank net.txt --p 1 --top 3").out
    cli(f"{ask} --target 7 --exclude f").refused("beyond reach", "6")
    cli(f"{ask} --target 101%").refused("--target")
    cli(f"{ask} --target 3 --k 2").refused("--target")
    cli(f"{ask} --k 2 --fair").refused("group")
    write("plan.yaml", "networks: {file: net.txt, p: 1}\nselect: {target: [3, 100%]}")
    assert cli("run plan.yaml --out out --jobs 1").status == 0


@needs_data
def test_fifty_seeds_reach_740_on_grqc():
    choice = infmax.select(infmax.read_graph(DATA / "CA-GrQc.txt", undirected=True), target=740)
    assert len(choice.seeds) <= 50 and choice.spread.estimate >= 740


@needs_data
def test_a_target_on_grqc_is_met_without_simulation():
    graph = infmax.read_graph(DATA / "CA-GrQc.txt", undirected=True, p=0.1)
    assert infmax.estimate(graph, infmax.select(graph, target=300, runs=0).seeds).spread.simulated.low >= 300
