"""A new model is one file and one line, and gets every question that its engines allow."""

from itertools import combinations, product

import numpy as np
import pytest

import infmax
from infmax.engines.process import Engines
from infmax.models import MODELS
from tests.engines.rumour import TELLS, Rumour, Rumours
from tests.networks import random_arcs
from tests.truth import build
from tests.twins import breadth_first

N = 8
ARCS = random_arcs(5, N, 18)
VALUES = np.arange(N) % 3 + 0.5
NODES = {"value": dict(enumerate(VALUES))}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "rumour", Rumour())


def spread(seeds, horizon):
    """By enumeration of who tells."""
    total = 0.0
    for tells in product([False, True], repeat=N):
        live = [[target for source, target in ARCS if source == node and tells[node]] for node in range(N)]
        chance = TELLS ** sum(tells) * (1 - TELLS) ** (N - sum(tells))
        total += chance * VALUES[list(breadth_first(live, seeds, horizon))].sum()
    return total


def best(k, horizon):
    return max(spread(seeds, horizon) for seeds in combinations(range(N), k))


def ask(function, horizon, **options):
    return function(build(N, ARCS), model="rumour", horizon=horizon, **{"nodes": NODES} | options)


@pytest.mark.parametrize("horizon", [1, None])
def test_auto_finds_the_best_seeds_and_the_certificate_proves_them(horizon):
    choice, most = ask(infmax.select, horizon, k=2), best(2, horizon)
    reach, guarantee = spread(choice.seeds, horizon), choice.guarantee
    assert choice.route == "sampling" and reach >= 0.997 * most
    assert choice.spread.estimate == pytest.approx(reach, rel=0.01) and choice.spread.upper is None
    assert most <= guarantee.optimum_upper_sampled <= 1.05 * most and 0.93 <= guarantee.ratio <= reach / most
    assert "could mislead 1 time in 40.</dd>" in choice._repr_html_()


def test_rank_orders_the_nodes_by_their_true_reach():
    truth, ranking = [spread([node], None) for node in range(N)], ask(infmax.rank, None, top=3).ranking
    assert [each.node for each in ranking] == np.argsort(truth)[::-1][:3].tolist()
    assert [each.spread for each in ranking] == pytest.approx([truth[each.node] for each in ranking], rel=0.015)


def test_a_target_takes_the_fewest_seeds():
    target = (best(2, None) + best(3, None)) / 2
    choice = ask(infmax.select, None, target=target)
    assert len(choice.seeds) == 3 and spread(choice.seeds, None) >= choice.target.at_least >= target


def test_it_can_split_a_budget_and_be_fair():
    plan = ask(infmax.allocate, None, budget=2)
    assert plan.route == "sampling" and plan.spread.estimate == pytest.approx(best(2, None), rel=0.015)
    fair = ask(infmax.select, 0, k=2, fair=True, nodes={"group": {node: node < 2 for node in range(N)}})
    assert sorted(seed < 2 for seed in fair.seeds) == [False, True]


def test_its_own_rule_makes_the_scenarios():
    low, nominal, high = (each.spread.estimate for each in ask(infmax.select, None, k=1, uncertainty=0.5).scenarios)
    assert 1.1 * low < nominal < high / 1.1


def test_the_command_line_and_experiments_know_it(cli, write):
    write("net.txt", "a b\nc b"), write("plan.yaml", "networks: net.txt\nmodels: rumour\nselect: {k: 1}")
    assert "all-or-nothing" in cli("compare net.txt --model rumour --k 1 --out page.html").out
    assert cli("run plan.yaml --jobs 1 --json").json["rows"][0]["spread"] == pytest.approx(1 + TELLS, rel=0.01)


def test_a_simulator_alone_is_enough_to_choose(monkeypatch):
    monkeypatch.setattr(Rumour, "engines", Engines(simulator=Rumours))
    choice = ask(infmax.select, None, k=2)
    assert spread(choice.seeds, None) >= 0.9 * best(2, None) and choice.guarantee.ratio is None


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("select --method dmp-greedy", "--method dmp-greedy cannot be used with --model rumour, which has no message"),
        ("select --method dmp-celf", "has no bounds"),
        ("estimate --seeds a --method dmp", "has no message passing"),
        ("estimate --seeds a --runs 0", "--runs 0 cannot be used"),
        ("simulate --seeds a --out rows.csv", "cannot tell who reached whom"),
    ],
)
def test_what_it_lacks_is_refused_by_name(cli, write, line, words):
    ran = cli(f"{line} --model rumour", write("net.txt", "a b"))
    assert ran.status == 2 and words in ran.err


def test_an_unknown_model_runs_as_no_other(cli):
    cli("select --model flu").refused("'flu' is unknown", "ic, lt, sir, threshold")
