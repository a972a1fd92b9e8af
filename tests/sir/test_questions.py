"""SIR through the commands."""

import csv
import json
from itertools import combinations

import numpy as np
import pytest

import infmax
from tests.conftest import DATA, needs_data
from tests.networks import random_arcs
from tests.sir.truth import Chain, I, S, timed_shares
from tests.timed.truth import random_contacts, timed_graph
from tests.truth import build

ARCS = random_arcs(3, 5, 16, top=0.3)
MEETINGS = "a,b,time\nAnn,Bob,2024-03-04 09:00\nBob,Cy,2024-03-05 09:00\nCy,Di,2024-03-06 21:00\n"


@pytest.mark.parametrize("horizon", [None, 3])
def test_gamma_1_gives_the_figures_of_ic(horizon):
    graph = infmax.generate("clustered", nodes=60, degree=4, p=0.2)
    ours, theirs = (infmax.select(graph, 3, horizon=horizon, **more) for more in ({"model": "sir", "gamma": 1}, {}))
    assert (ours.seeds, ours.spread, ours.guarantee) == (theirs.seeds, theirs.spread, theirs.guarantee)
    assert [ours.epidemic.simulated.infectious[0], ours.epidemic.simulated.recovered[1]] == pytest.approx([3, 3])


@pytest.mark.parametrize("horizon", [None, 4])
@pytest.mark.parametrize("method", ["auto", "dmp-celf", "dmp-greedy", "mc-celf", "ris"])
def test_every_method_finds_good_seeds_and_the_guarantee_holds(method, horizon):
    chain = Chain(5, ARCS, 0.3)
    choice = infmax.select(build(5, ARCS), 2, method=method, model="sir", gamma=0.3, horizon=horizon, runs=20_000)
    ours, best = chain.spread(choice.seeds, horizon), max(chain.spread(s, horizon) for s in combinations(range(5), 2))
    assert ours >= (0.995 if method == "auto" else 0.9) * best and best <= choice.guarantee.ceiling
    assert choice.spread.lower <= ours <= choice.spread.upper and choice.guarantee.ratio <= ours / best
    assert choice.spread.estimate == pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize(("horizon", "best"), [(20, 0), (2000, 3)])
def test_a_long_deadline_counts_only_where_it_cuts_an_outbreak_short(horizon, best):
    arcs = {(0, 1): 0.9, (0, 2): 0.9} | {(3, node): 0.01 for node in range(4, 9)}
    choice = infmax.select(build(9, arcs), 1, model="sir", gamma=0.001, horizon=horizon)
    assert choice.seeds == [best] and 0.95 < choice.guarantee.ratio <= 1


@pytest.mark.parametrize("horizon", [None, 4])
def test_rank_and_allocate_are_right(horizon):
    chain, graph, options = Chain(5, ARCS, 0.3), build(5, ARCS), {"model": "sir", "gamma": 0.3, "horizon": horizon}
    for each in infmax.rank(graph, 3, **options).ranking:
        assert each.spread == pytest.approx(chain.spread([each.node], horizon), rel=0.02)
    plan = infmax.allocate(graph, 1, cap=0.5, **options)
    halves = (np.isin(np.arange(5), pair) / 2 for pair in combinations(range(5), 2))
    assert plan.spread.estimate >= 0.985 * max(chain.marginals(start, horizon).sum() for start in halves)


@pytest.mark.parametrize("asked", [{"k": 2, "fair": True}, {"target": 4}, {"k": 2, "uncertainty": 0.3}, {"budget": 2}])
def test_the_further_questions_are_answered(asked):
    nodes = {"group": {node: node % 2 for node in range(5)}, "cost": {0: 2}}
    choice = infmax.select(build(5, ARCS), model="sir", gamma=0.3, horizon=6, nodes=nodes, substitutes=True, **asked)
    assert choice.spread.estimate == pytest.approx(Chain(5, ARCS, 0.3).spread(choice.seeds, 6), rel=0.015)
    assert len(choice.substitutes) == len(choice.seeds)


def test_the_curves_and_the_rows_follow_the_chain(tmp_path):
    gamma = np.array([0.2, 0.5, 0.3, 1, 0.4])
    nodes = {"gamma": dict(enumerate(gamma))}
    result = infmax.simulate(build(5, ARCS), [0, 3], model="sir", nodes=nodes, horizon=8, runs=4000)
    curves, truth = result.epidemic.simulated, Chain(5, ARCS, gamma).course([1, 0, 0, 1, 0], 8).sum(axis=1)
    assert (
        curves.time == list(range(9)) and curves.peak == max(curves.infectious) == curves.infectious[curves.peak_time]
    )
    for name, state in (("susceptible", S), ("infectious", I)):
        assert (np.abs(getattr(curves, name) - truth[:, state]) <= 2 * np.array(curves.margins[name]) + 1e-9).all()
    assert (np.array(result.epidemic.dmp.susceptible) <= truth[:, S] + 1e-9).all()
    result.save(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    recovered = [
        sum(row["recovered"] != "" and int(row["recovered"]) <= step for row in rows) / 4000 for step in range(9)
    ]
    assert recovered == pytest.approx(curves.recovered)
    assert {line.get_label() for line in result.plot().axes[1].lines} >= {"infectious", "recovered", "the peak"}


@pytest.mark.parametrize(("p", "gamma"), [(1e-9, 2e-9), (0.5, 0), (0, 0), (1, 0.5)])
def test_extreme_chances_give_whole_results(p, gamma, tmp_path):
    graph = build(5, dict.fromkeys(ARCS, p))
    for horizon in (None, 0, 10**12):
        result = infmax.estimate(graph, [0], model="sir", gamma=gamma, horizon=horizon, runs=200)
        curves = json.loads(json.dumps(result.to_dict(), allow_nan=False))["epidemic"]["simulated"]
        assert len(curves["time"]) <= 1001
        assert 5 - curves["susceptible"][-1] == pytest.approx(result.spread.simulated.mean)


def test_a_result_replays_and_reports(cli, write, tmp_path):
    write("net.csv", "Ann,Bob\nBob,Cy\nCy,Ann\n")
    write("people.csv", "node,gamma\nAnn,0.1\nBob,0.9\n")
    line = "select net.csv --p 0.2 --k 1 --model sir --nodes people.csv"
    cli(line).refused("no gamma for 1 node", "'Cy'", "--gamma")
    ran = cli(f"{line} --gamma 0.5 --out a.json --out a.html")
    assert "gamma by node" in ran.out and "most infectious at once" in ran.out
    assert "The epidemic" in (tmp_path / "a.html").read_text()
    assert infmax.replay("a.json").to_dict()["epidemic"] == infmax.load_result("a.json")["epidemic"]


def test_a_column_called_gamma_means_nothing_under_other_models(cli, write):
    write("net.csv", "Ann,Bob\n")
    write("people.csv", "node,cost,gamma\nAnn,1,high\nBob,2,7\n")
    assert cli("select net.csv --budget 1 --nodes people.csv --json").json["seeds"] == ["Ann"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--model sir", ["needs --gamma"]),
        ("--gamma 0.5", ["--gamma belongs to --model sir"]),
        ("--model sir --gamma 2", ["--gamma"]),
        ("--model sir --infectious-period 3d", ["needs --timed"]),
        ("--timed --model sir", ["needs --infectious-period"]),
        ("--timed --model sir --gamma 0.5", ["Use --infectious-period"]),
        ("--timed --model sir --infectious-period 3w", ["90s, 30m, 12h or 3d"]),
        ("--timed --model sir --infectious-period 0", ["above 0"]),
        ("--timed --model sir --infectious-period 3d --method ris", ["not submodular", "auto"]),
    ],
)
def test_what_does_not_go_together_is_refused(cli, write, options, words):
    cli(f"select --p 0.5 --k 1 {options}", write("meetings.csv", MEETINGS)).refused(*words)


@pytest.mark.parametrize("period", ["1d", "24h", "1440m", "86400s", "86400"])
def test_a_period_is_read_on_the_files_clock(cli, write, tmp_path, period):
    line = f"{write('meetings.csv', MEETINGS)} --timed --p 1 --seeds Ann --model sir --infectious-period {period}"
    found = cli(f"estimate {line} --json").json
    assert found["spread"]["estimate"] == pytest.approx(2 + np.exp(-1) + np.exp(-2.5))
    assert found["spread"]["exact"] and found["epidemic"]["dmp"]["time"][-1] == 2.5 * 86_400
    assert cli(f"simulate {line} --runs 50 --out rows.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    ended = {(row["cascade"], row["node"]): row["recovered"] or "never" for row in rows}
    assert all(row["time"] <= ended[row["cascade"], row["parent"] or row["node"]] for row in rows)
    assert 0 < list(ended.values()).count("never") < len(rows)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tight", [-1.0, 1.0], ids=["by simulation", "by DMP"])
def test_the_search_on_timed_contacts_finds_the_best_and_claims_nothing(monkeypatch, seed, tight):
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.sir_tight", tight / 2)
    monkeypatch.setattr("infmax.seeding.auto.constants.AUTO.sir_runs", (32, 2000))
    contacts = random_contacts(seed, 6, 16, 10)
    choice = infmax.select(timed_graph(6, contacts), 2, model="sir", infectious_period=2)
    truth = {
        pair: 6 - timed_shares(contacts, np.isin(np.arange(6), pair) * 1.0, 2)[:, S].sum()
        for pair in combinations(range(6), 2)
    }
    assert truth[tuple(sorted(choice.seeds))] >= 0.99 * max(truth.values())
    assert choice.guarantee.ceiling is choice.guarantee.ratio is choice.spread.upper is None


def test_a_target_is_not_refused_because_more_seeds_would_reach_less():
    """As a seed, node 11 has mostly recovered by time 101. From node 0 it is nearly sure to be infected at time 100."""
    contacts = [each for node in range(1, 11) for each in ((0, node, 0, 1.0), (node, 11, 100, 1.0))]
    contacts += [(11, node, 101, 1.0) for node in range(12, 40)]
    options = {"model": "sir", "infectious_period": 100, "exclude": range(12, 40), "method": "dmp-greedy"}
    assert infmax.select(timed_graph(40, contacts), target=32, **options).seeds == [0]


def test_dmps_curve_does_not_end_while_a_slow_arc_has_yet_to_deliver():
    graph = build(3, {(0, 1): 1.0, (1, 2): 0.01})
    curves = infmax.estimate(graph, [0], model="sir", gamma=0, runs=0).epidemic.dmp
    assert curves.infectious[-1] == pytest.approx(3, abs=0.001)


def test_an_experiment_takes_gamma_periods_and_lists(cli, write, tmp_path):
    write("meetings.csv", MEETINGS)
    write("safe.txt", "Cy\n")
    networks = "networks: [{file: meetings.csv, name: merged}, {file: meetings.csv, timed: true}]\np: 1\nmodels: sir\n"
    task = "select: {k: 1, immune_file: safe.txt, exclude: Di}\n"
    cli("run", write("bad.yaml", f"{networks}gamma: 0.5\n{task}")).refused("infectious-period")
    assert (
        cli("run --jobs 1 --out out", write("a.yaml", f"{networks}gamma: 0.5\ninfectious_period: 9d\n{task}")).status
        == 0
    )
    cells = [infmax.load_result(path) for path in (tmp_path / "out" / "cells").glob("*.json")]
    assert [(cell["seeds"], cell["spread"]["estimate"]) for cell in cells] == [(["Ann"], 2)] * 2


@pytest.mark.slow
@needs_data
def test_on_a_real_network_the_seeds_are_no_worse_than_those_of_the_matching_ic():
    graph, matching = (infmax.read_graph(DATA / "CA-GrQc.txt", undirected=True, p=p) for p in (0.02, 0.02 / 0.216))
    options = {"model": "sir", "gamma": 0.2}
    choice = infmax.select(graph, 20, **options)
    ours, theirs = (
        infmax.estimate(graph, seeds, method="mc", runs=20_000, **options).spread.estimate
        for seeds in (choice.seeds, infmax.select(matching, 20, runs=0).seeds)
    )
    assert ours >= 0.995 * theirs and choice.guarantee.ratio >= 0.9
