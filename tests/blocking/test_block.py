"""`block`, against every choice of nodes."""

import csv
from itertools import combinations

import numpy as np
import pytest

import infmax
from tests.blocking.truth import Question
from tests.conftest import DATA, needs_data, partly_slow
from tests.networks import for_model, random_arcs
from tests.timed.truth import random_contacts, timed_graph
from tests.truth import build

TOWN = "Ann,Bob\nBob,Cy\nBob,Di\nAnn,Ed\n"


def blocked_by(question, size, **options):
    graph = (timed_graph if question.timed else build)(question.n, question.links)
    options |= {} if question.timed else {"horizon": question.horizon}
    if question.model == "sir":
        options |= {"infectious_period": 2} if question.timed else {"gamma": 0.4}
    seeds = dict(enumerate(question.start))
    return infmax.block(graph, size, seeds=seeds, model=question.model, **options)


def random_question(seed):
    model, n = ["ic", "lt", "sir"][seed % 3], 6
    start = np.eye(n)[0] if seed % 2 else np.full(n, 0.25)
    if seed % 4 == 3 and model != "lt":
        return Question(n, [(0, 1, -1, 0.9), (0, 2, -1, 0.9), *random_contacts(seed, n, 8, 6)], model, None, start)
    arcs = random_arcs(seed, n, 8, top=0.9) | {(0, 1): 0.8, (0, 2): 0.7, (0, 3): 0.6}
    return Question(n, for_model(arcs, model), model, 2 if seed % 5 == 0 else None, start)


@pytest.mark.parametrize("seed", partly_slow(range(12), 4))
def test_the_default_is_within_two_percent_of_the_best_and_its_figures_are_right(seed):
    question, costs = random_question(seed), np.array([1, 2, 1, 3, 1, 2]) if seed % 4 == 2 else None
    more = {} if costs is None else {"budget": 3, "nodes": {"cost": dict(enumerate(costs))}}
    plan = blocked_by(question, None if more else 2, runs=30_000, **more)
    left, before = question.left(*plan.blocked), question.left()
    assert left <= 1.02 * question.least(3 if more else 2, costs)
    for spread, truth in ((plan.spread, left), (plan.spread_unblocked, before)):
        assert spread.estimate == pytest.approx(truth, abs=0.04)
        assert spread.upper is None or spread.lower - 1e-9 <= truth <= spread.upper + 1e-9
    assert plan.savings == pytest.approx(question.worth(plan.blocked)[plan.blocked], abs=0.05)
    assert plan.curve == pytest.approx({c: question.left(*plan.blocked[:c]) for c in plan.curve}, abs=0.04)
    for plain in (each for each in plan.baselines.values() if not each.draws):
        assert plain.estimate == pytest.approx(question.left(*plain.blocked), abs=0.04)
    if costs is None:
        pool = [node for node in range(6) if plan.sources[node] < 1]
        every_pair = [question.left(*pair) for pair in combinations(pool, 2)]
        assert plan.baselines["random"].estimate == pytest.approx(np.mean(every_pair), abs=0.04)
        assert plan.baselines["random"].draws.deviation == pytest.approx(np.std(every_pair), abs=0.04)


def trap(doors, decoys, hall, p):
    """A town lies behind several doors, none of which saves much alone. Each decoy saves more, and has more arcs.

    With a `hall`, the doors are not the source's own neighbours.
    """
    rooms = [f"hall {number}" for number in range(hall)]
    arcs = {("source", room): 1.0 for room in rooms}
    for door in range(doors):
        arcs |= {(room, f"door {door}"): 1.0 for room in rooms or ["source"]} | {(f"door {door}", f"town {door}"): p}
    arcs |= {
        (f"town {n}", f"town {(n + step) % 90}"): 1.0 for n in range(90) for step in (1, 2, 3, 4, 5, 6, 7, 8, 9)[:doors]
    }
    for decoy in range(decoys):
        arcs |= {("source", f"decoy {decoy}"): 1.0} | {(f"decoy {decoy}", f"leaf {decoy} {n}"): 1.0 for n in range(9)}
    return infmax.Graph.from_arrays(*zip(*arcs, strict=True), list(arcs.values()))


@pytest.mark.parametrize(("doors", "hall", "p"), partly_slow([(2, 0, 1.0), (3, 12, 1.0), (5, 20, 0.8), (8, 0, 0.9)], 2))
def test_nodes_that_only_work_together_are_found_where_greedy_is_trapped(doors, hall, p):
    graph = trap(doors, 9, hall, p)
    ours, greedy = (infmax.block(graph, doors, seeds="source", method=name, runs=200) for name in ("auto", "greedy"))
    least = 1 + 90 + hall
    assert ours.spread.estimate == pytest.approx(least) and greedy.spread.estimate > 1.05 * least
    assert ours.baselines["degree"].estimate > 1.05 * least


def test_a_budget_is_not_spent_on_nodes_that_save_nothing():
    graph = build(5, {(0, 1): 0.5, (1, 2): 0.5, (3, 4): 0.5})
    assert infmax.block(graph, budget=3, seeds=[0], nodes={"cost": {4: 0}}, runs=10).blocked == [1]
    padded = infmax.block(graph, 4, seeds=[0], runs=10)
    assert padded.blocked[0] == 1 and any("first node does all" in note for note in padded.notes)


@pytest.mark.parametrize("method", ["auto", "dmp", "greedy"])
def test_values_and_limits_are_kept(method):
    graph = build(6, {(0, 1): 0.9, (1, 2): 0.9, (1, 3): 0.9, (0, 4): 0.9, (4, 5): 0.9})

    def blocked(k, **options):
        return infmax.block(graph, k, seeds=[0], method=method, runs=100, **options).blocked

    assert blocked(1) == [1] and blocked(1, exclude=[1]) == blocked(1, immune=[2, 3]) == [4]
    assert blocked(1, nodes={"value": {5: 9, 2: 1}}) in ([4], [5]) and blocked(2, include=[3]) == [3, 1]


def test_without_sampling_dmp_gives_every_figure():
    graph = build(4, {(0, 1): 0.5, (1, 2): 0.5, (0, 3): 0.5})
    plan = infmax.block(graph, 1, seeds=[0], method="dmp", runs=0)
    assert (plan.blocked, plan.spread.exact, plan.spread.simulated, plan.large_outbreak) == ([1], True, None, None)
    assert [plan.spread.estimate, plan.savings[0], plan.curve[0]] == pytest.approx([1.5, 0.75, 2.25], abs=1e-6)


def test_a_blocked_node_is_no_source_and_the_chance_of_a_large_outbreak_is_counted():
    plan = infmax.block(build(40, {(0, node): 1.0 for node in range(1, 40)}), 1, introductions=2)
    assert (plan.blocked, plan.marginals[0], plan.spread.estimate) == ([0], 0, pytest.approx(39 / 20))
    assert plan.large_outbreak.chance_unblocked == pytest.approx(1 / 20, abs=0.01) and plan.large_outbreak.chance == 0


def test_a_result_is_saved_replayed_and_serves_as_the_immune(cli, write, tmp_path):
    line = f"{write('town.csv', TOWN)} --p 0.5 --seeds Ann"
    found = cli(f"block {line} --k 1 --json --out a.json --out a.csv --out a.xlsx --out a.html").json
    assert (found["blocked"], found["spread"]["estimate"], found["spread_unblocked"]["estimate"]) == (["Bob"], 1.5, 2.5)
    assert set(found["baselines"]) == {"degree", "random"} and "guarantee" not in found
    assert '"role":"blocked"' in (tmp_path / "a.html").read_text() and infmax.replay("a.json").blocked == ["Bob"]
    for saved in ("a.json", "a.csv", "a.xlsx"):
        assert cli(f"estimate {line} --json --immune-file {saved}").json["spread"]["estimate"] == 1.5


def test_it_runs_in_an_experiment(cli, write, tmp_path):
    write("town.csv", TOWN)
    config = "networks: town.csv\np: 0.5\nblock: {k: [1, 2], methods: [greedy, dmp], seeds: Ann}\n"
    assert cli("run --jobs 1 --out out", write("a.yaml", config)).status == 0
    rows = csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines())
    assert [(row["k"], float(row["spread"]), float(row["spread_unblocked"])) for row in rows] == [
        ("1", 1.5, 2.5),
        ("2", 1, 2.5),
    ] * 2
    assert "What blocking leaves" in (tmp_path / "out" / "report.html").read_text()
    cli("run", write("b.yaml", config.replace(", seeds: Ann", ""))).refused("introductions")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--k 1", ["--seeds", "--introductions"]),
        ("--k 1 --seeds Ann --introductions 1", ["in one way"]),
        ("--k 1 --introductions 5", ["below the 5 nodes"]),
        ("--k 5 --seeds Ann", ["--k 4 or less"]),
        ("--k 1 --budget 1 --seeds Ann", ["do not go together"]),
        ("--k 1 --seeds Ann --include Ann", ["cannot be blocked"]),
        ("--k 1 --seeds Ann --model threshold", ["Use --model ic, lt or sir"]),
    ],
)
def test_what_cannot_be_done_is_refused(cli, write, options, words):
    cli(f"block {options}", write("town.csv", TOWN)).refused(*words)


@pytest.mark.slow
@needs_data
def test_on_a_real_network_it_saves_as_much_as_the_best_known():
    """Here greedy leaves five times as much."""
    plan = infmax.block(infmax.read_graph(DATA / "CollegeMsg.txt", p=0.15), 41, seeds="654", runs=4000)
    assert plan.spread.simulated.low < 126.4 and plan.baselines["degree"].estimate > 650
