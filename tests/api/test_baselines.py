"""`compare` and `run` say what their figures are: means over draws and repeats, by one test throughout."""

import csv
import json
import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import infmax
from tests.conftest import DATA, needs_data
from tests.networks import random_arcs
from tests.truth import Enumeration, build

ARCS = random_arcs(3, 7, 10, top=0.9)
PAIRS = [Enumeration(7, ARCS, None).spread(pair) for pair in combinations(range(7), 2)]


@pytest.mark.parametrize("random_seed", range(3))
def test_random_is_a_mean_over_draws_with_their_spread(random_seed):
    comparison = infmax.compare(build(7, ARCS), 2, methods="auto,random", random_seed=random_seed)
    drawn, singles = comparison.results[1], [Enumeration(7, ARCS, None).spread([node]) for node in range(7)]
    assert drawn.spread.estimate == pytest.approx(np.mean(PAIRS), rel=0.015) == drawn.marginals.sum()
    assert drawn.spread.lower <= np.mean(PAIRS) <= drawn.spread.upper
    assert drawn.draws.deviation == pytest.approx(np.std(PAIRS), rel=0.1)
    assert drawn.curve == pytest.approx([np.mean(singles), np.mean(PAIRS)], rel=0.1)
    assert drawn.guarantee.ratio <= np.mean(PAIRS) / max(PAIRS) and "standard deviation" in comparison._repr_html_()


def test_a_hub_that_few_draws_meet_is_allowed_for():
    graph = build(20_001, {(0, leaf): 1.0 for leaf in range(1, 20_001)})
    spread = infmax.compare(graph, 1, methods="degree,random").results[1].spread
    assert spread.simulated.low <= 1 + 20_000 / 20_001 <= spread.simulated.high


def test_select_at_random_scores_its_own_seeds_and_tells_of_the_others():
    choice = infmax.select(build(7, ARCS), 2, method="random")
    assert choice.spread.estimate == pytest.approx(Enumeration(7, ARCS, None).spread(choice.seeds), rel=0.01)
    assert choice.to_dict()["draws"]["mean"] == pytest.approx(np.mean(PAIRS), rel=0.015)


def test_the_first_sentence_and_the_table_use_one_test():
    """Both seed sets share a wild cascade, so only runs in pairs show that one reaches a node more."""
    arcs = {(0, leaf): 1.0 for leaf in range(10, 400)} | {(1, 0): 0.5, (1, 2): 1.0, (10, 11): 0.5, (11, 10): 0.5}
    arcs |= {(3, 4): 0.01, (3, 5): 0.01, (3, 6): 0.01, (7, 8): 1.0, (7, 9): 1.0}
    comparison = infmax.compare(build(400, arcs), 2, methods="auto,degree", include=[1], exclude=[0], runs=3000)
    assert comparison.results[1].versus_best.beyond_noise
    assert "more than the best connected" in dict(comparison.sections()[0].items)["Compared"]


def test_a_selector_of_ones_own_is_a_point_and_no_curve():
    def unordered(graph, k):
        return {4, 2, 0}

    axis = infmax.compare(build(7, ARCS), 3, methods=["degree", unordered], runs=50).plot().axes[0]
    sizes = {line.get_label().strip("\u200b "): list(line.get_xdata()) for line in axis.lines}
    assert (sizes["degree"], sizes["unordered"]) == ([0, 1, 2, 3], [3])


def test_a_saved_comparison_replays(cli, write):
    write("net.csv", "\n".join(f"{u},{v},{p}" for (u, v), p in ARCS.items())), write("mine.txt", "3\n1")
    first = cli("compare net.csv --k 2 --methods auto,random,file:mine.txt --runs 99 --out saved.json --json").json
    again = infmax.replay("saved.json").to_dict()
    for one, other in zip(first["results"], again["results"], strict=True):
        assert one | {"seconds": 0, "notes": 0, "notices": 0} == json.loads(json.dumps(other)) | {
            "seconds": 0,
            "notes": 0,
            "notices": 0,
        }


def prefix_gains(graph, choice, **options):
    prefixes = (choice.seeds[:count] for count in range(1, len(choice.seeds) + 1))
    return np.diff([0, *(infmax.estimate(graph, seeds, method="dmp", **options).spread.dmp for seeds in prefixes)])


@pytest.mark.parametrize("horizon", [4, None])
def test_the_gains_of_dmp_celf_are_the_differences_over_its_prefixes(horizon):
    choice = infmax.select(infmax.demo_graph(p=0.05), 12, method="dmp-celf", horizon=horizon, runs=0)
    assert choice.gains == pytest.approx(prefix_gains(infmax.demo_graph(p=0.05), choice, horizon=horizon), abs=1e-4)


@pytest.mark.parametrize("options", [{}, {"horizon": 4}, {"model": "lt"}, {"model": "sir", "gamma": 0.5}])
@pytest.mark.parametrize("p", [0.02, 0.05])
def test_so_they_are_on_a_large_network_where_each_pass_begins_at_the_last(monkeypatch, p, options):
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    graph = infmax.demo_graph(p="wc" if options.get("model") == "lt" else p)
    choice = infmax.select(graph, 12, method="dmp-celf", runs=0, **options)
    assert choice.gains == pytest.approx(prefix_gains(graph, choice, **options), rel=0.002)


@needs_data
def test_so_they_are_on_a_real_network():
    graph = infmax.read_graph(DATA / "CA-GrQc.txt", undirected=True)
    choice = infmax.select(graph, 50, method="dmp-celf", horizon=10, runs=0)
    assert choice.gains == pytest.approx(prefix_gains(graph, choice, horizon=10))


STUDY = """
networks: [{generator: heavy-tailed, nodes: 60, degree: 4}]
p: 0.3
repeats: 3
workers: 1
select: {methods: [degree, random], k: 2}
"""


@pytest.mark.slow
def test_repeats_get_the_interval_of_their_mean(write, tmp_path):
    rows = infmax.run(write("study.yaml", STUDY), tmp_path / "out").rows
    spreads = [row["spread"] for row in rows if row["method"] == "degree"]
    low, high = stats.t.interval(0.95, 2, np.mean(spreads), stats.sem(spreads))
    page = (tmp_path / "out" / "report.html").read_text()
    assert f"{math.floor(100 * low) / 100:.2f} to {math.ceil(100 * high) / 100:.2f}" in page
    cell = json.loads((tmp_path / "out" / "cells" / f"{rows[1]['cell']}.json").read_text())
    assert (rows[1]["spread"], rows[1]["deviation"]) == (cell["draws"]["mean"], cell["draws"]["deviation"])


def test_cells_of_an_earlier_release_are_marked_and_redone_and_none_is_lost(cli, write, tmp_path):
    write("study.yaml", STUDY.replace("repeats: 3", "repeats: 1"))
    cell = tmp_path / "out" / "cells" / f"{cli('run study.yaml --out out --json').json['rows'][0]['cell']}.json"
    old = json.loads(cell.read_text())
    old["provenance"]["versions"]["infmax"], old["spread"]["estimate"] = "0.3.0", 999
    cell.write_text(json.dumps(old))

    def table():
        rows = csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines())
        return [(row["outdated"], row["spread"] == "999") for row in rows]

    assert "--redo" in cli("run study.yaml --out out --dry-run").out and "--redo" in cli("run study.yaml --out out").out
    assert table() == [("True", True), ("False", False)] and "outdated" in (tmp_path / "out/report.html").read_text()
    redone = cli("run study.yaml --out out --redo --json").json
    assert (redone["resumed"], redone["warnings"], table()) == (1, [], [("False", False)] * 2)
    assert [json.loads(path.read_text()) for path in (cell.parent / "earlier").iterdir()] == [old]
