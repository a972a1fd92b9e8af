"""Every question on timed contacts, against enumeration."""

import csv
import json

import numpy as np
import pytest

import infmax
from infmax.dmp.timed import TimedGradient, TimedMessages
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.optimize.constraints import Count
from infmax.seeding import dmp_celf
from infmax.seeding.methods import METHODS
from tests.conftest import DATA, needs_data
from tests.timed.truth import TimedEnumeration, random_contacts, timed_graph
from tests.work import at_most

CONTACTS = random_contacts(8, 7, 13, 6)
CALLS = "from,to,time\na,b,13/03/2024 09:00\nb,c,14/03/2024 09:00\nc,d,14/03/2024 17:00\nd,a,01/04/2024 09:00\n"


@pytest.fixture(scope="module")
def graph():
    return timed_graph(7, CONTACTS)


@pytest.fixture(scope="module")
def truth():
    return TimedEnumeration(7, CONTACTS)


@pytest.fixture
def calls(write):
    return write("calls.csv", CALLS)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_true_bounds_and_a_true_guarantee(graph, truth, method):
    choice = infmax.select(graph, 2, method=method)
    reach, best = truth.spread(choice.seeds), truth.best(2)
    assert choice.spread.lower - 1e-9 <= reach <= choice.spread.upper + 1e-9
    assert choice.spread.estimate == pytest.approx(reach, rel=0.015) and sum(choice.gains) == pytest.approx(
        reach, rel=0.06
    )
    assert choice.guarantee.optimum_upper >= best - 1e-9 and choice.guarantee.ratio <= reach / best + 0.005
    assert not METHODS[method].oracle or reach >= 0.93 * best


@pytest.mark.parametrize("seed", range(6))
def test_auto_finds_the_best_seeds_under_any_constraint(seed):
    contacts, start = random_contacts(seed, 7, 11, 5), [None, "any"][seed % 2]
    truth, (costs, values) = TimedEnumeration(7, contacts, start), np.random.default_rng(seed).integers(1, 4, (2, 7))
    nodes = {"cost": dict(enumerate(costs.tolist())), "value": dict(enumerate(values.tolist()))}
    for size, prices in (({"k": 3}, None), ({"budget": 5}, costs)):
        choice = infmax.select(
            timed_graph(7, contacts), **size, nodes=nodes, start=start, include=[6], exclude=[0], runs=0
        )
        best = truth.best(*size.values(), prices, values, include=[6], exclude=[0])
        assert truth.spread(choice.seeds, values) >= 0.995 * best and choice.guarantee.optimum_upper >= best - 1e-9


def test_lazy_greedy_picks_what_greedy_picks():
    graph = timed_graph(40, random_contacts(1, 40, 500, 60, top=0.3))
    lazy, plain = (infmax.select(graph, 8, method=method, runs=0) for method in ("dmp-celf", "dmp-greedy"))
    assert lazy.seeds == plain.seeds and lazy.gains == pytest.approx(plain.gains)
    assert lazy.oracle_calls < plain.oracle_calls / 2


@pytest.mark.parametrize("k", [1, 5, 120])
def test_a_long_list_is_searched_in_batches_within_its_allowance(k, monkeypatch):
    graph = timed_graph(600, random_contacts(2, 600, 6000, 900, top=0.3))
    exact = infmax.select(graph, k, method="dmp-celf", runs=0)
    monkeypatch.setattr(dmp_celf, "_WORK", 0)
    passes, run, at = [], TimedMessages.run, TimedGradient.at
    with monkeypatch.context() as counting:
        counting.setattr(TimedMessages, "run", lambda *given: passes.append(1) or run(*given))
        counting.setattr(TimedGradient, "at", lambda *given: passes.extend([1] * 3) or at(*given))
        dmp_celf.celf_by_passes(Process(graph, MODELS["ic"].timed), Count(np.arange(600), np.arange(0), k), 1)
    rough = infmax.select(graph, k, method="dmp-celf", runs=0)
    assert len(set(rough.seeds)) == k and len(passes) <= 1.1 * dmp_celf._FEWEST_PASSES
    assert rough.spread.dmp >= 0.97 * exact.spread.dmp
    for count in {1, k // 2 + 1, k}:
        assert sum(rough.gains[:count]) == pytest.approx(
            infmax.estimate(graph, rough.seeds[:count]).spread.estimate, rel=0.05
        )


def test_a_batch_does_not_crowd_into_one_group(monkeypatch):
    groups = [random_contacts(group, 6, 150, 900) for group in range(60)]
    graph = timed_graph(360, [(6 * g + u, 6 * g + v, time, p) for g, own in enumerate(groups) for u, v, time, p in own])
    monkeypatch.setattr(dmp_celf, "_WORK", 0)
    assert len({seed // 6 for seed in infmax.select(graph, 60, method="dmp-celf", runs=0).seeds}) == 60


def test_the_sample_takes_over_where_a_small_group_inflates_dmp():
    ring = [(time % 3, (time + 1) % 3, time, 1.0) for time in range(1, 60)]
    audience = [(0, node, 99, 1.0) for node in range(3, 13)]
    spark, star = [(13, time % 3, time, 0.2) for time in (0, 1)], [(14, node, 0, 0.5) for node in range(15, 25)]
    echo = [(v, u, time, p) for u, v, time, p in ring]
    choice = infmax.select(timed_graph(25, ring + echo + audience + spark + star), 1, exclude=range(3))
    by_dmp = infmax.select(
        timed_graph(25, ring + echo + audience + spark + star), 1, exclude=range(3), method="dmp-celf"
    )
    assert (by_dmp.seeds, choice.seeds, choice.route) == ([13], [14], "sampling")


def test_targets_groups_substitutes_and_uncertainty(graph, truth):
    target = 0.99 * truth.best(2)
    assert len(infmax.select(graph, target=target).seeds) == 2
    fair = infmax.select(graph, 2, fair=True, nodes={"group": {node: "ab"[node % 2] for node in range(7)}})
    reached = truth.marginals(np.isin(range(7), fair.seeds))
    assert fair.fairness.least_share == pytest.approx(min(reached[::2].mean(), reached[1::2].mean()), abs=0.02)
    choice = infmax.select(graph, 2, substitutes=True)
    for each in choice.substitutes:
        after = truth.spread({*choice.seeds, each.substitute} - {each.seed})
        assert each.loss == pytest.approx(truth.spread(choice.seeds) - after, abs=0.06)
    robust = infmax.select(graph, 2, uncertainty=0.5)
    halved = TimedEnumeration(7, [(u, v, time, p / 2) for u, v, time, p in CONTACTS])
    assert robust.scenarios[0].spread.estimate == pytest.approx(halved.spread(robust.seeds), rel=0.015)


def test_rank_allocate_and_compare(graph, truth):
    for each in infmax.rank(graph, 7).ranking:
        assert each.spread == pytest.approx(truth.spread([each.node]), rel=0.02)
    plan = infmax.allocate(graph, 1.5, cap=0.5)
    reach = truth.marginals([plan.allocation.get(node, 0) for node in range(7)]).sum()
    assert plan.spread.estimate == pytest.approx(reach, rel=0.015)
    assert reach >= max(plain.spread.lower for plain in plan.plain_plans)
    results = {each.method: each.seeds for each in infmax.compare(graph, 1).results}
    assert results["most-contacts"] == [np.bincount([contact[0] for contact in CONTACTS]).argmax()]


@pytest.mark.parametrize(
    ("seed", "period", "reach"),
    [
        ("a", [], 4),
        ("c", [], 3),
        ("c", ["--start", "any"], (3 * 152 + 4 * 24 + 4 * 8 + 2 * 424) / 608),  # by the hours before each call
        ("a", ["--end", "14/03/2024 09:00"], 3),
        ("a", ["--end", "14/03/2024"], 4),
        ("d", ["--start", "any:2024-03-14 12:00"], 2),
        ("a", ["--start", "13/03/2024 09:01"], 1),
        ("b", ["--start", "2024-03-14T09:00", "--end", "01/04/2024"], 4),
    ],
)
def test_a_period_is_written_as_in_the_file(cli, calls, seed, period, reach):
    found = cli(f"estimate --timed --p 1 --json --seeds {seed}", calls, *period).json["spread"]["estimate"]
    assert found == pytest.approx(reach)


def test_no_baseline_sees_beyond_the_period():
    graph = timed_graph(5, [(0, 1, 1, 0.5), *((2, node, 9, 0.5) for node in (0, 1, 3, 4))])
    for method in ("degree", "most-contacts", "pagerank"):
        assert infmax.select(graph, 1, method=method, end=5, runs=0).seeds == [0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("select --timed --p 1 --horizon 3", ["--horizon", "--end"]),
        ("select --timed --p 1 --model lt", ["--model lt", "--model ic"]),
        ("rank --timed --p 1 --model threshold", ["--model threshold", "--timed"]),
        ("select --start any", ["--start", "--timed"]),
        ("select --method most-contacts", ["most-contacts", "--timed"]),
        ("select --timed --p 1 --start 5", ["--start '5'", "2024-03-13 09:00:00"]),
        ("select --timed --p 1 --end any", ["--end 'any'"]),
        ("select --timed --p 1 --end 31/02/2024", ["--end", "Write it like"]),
        ("select --timed --p 1 --start 2025-01-01", ["No contact", "2024-04-01"]),
        ("select --timed --p 1 --start 2024-04-01 --end 2024-03-13", ["Swap"]),
        ("learn --timed --p 1 --log calls.csv", ["learn", "Drop --timed"]),
    ],
)
def test_what_does_not_go_with_contacts_is_refused_by_name(cli, calls, line, words):
    cli(line, calls).refused(*words)


def test_simulate_says_who_reached_whom_and_when(cli, calls, tmp_path):
    assert cli("simulate --timed --p 1 --seeds b --runs 1 --start 2024-03-14 --out runs.csv", calls).status == 0
    assert (tmp_path / "runs.csv").read_text("utf-8-sig").splitlines() == [
        "cascade,node,time,parent",
        "0,b,2024-03-14 00:00:00,",
        "0,c,2024-03-14 09:00:00,b",
        "0,d,2024-03-14 17:00:00,c",
        "0,a,2024-04-01 09:00:00,d",
    ]


def test_reach_is_drawn_on_the_files_clock():
    graph = timed_graph(3, [(0, 1, 1_700_000_000, 1.0), (1, 2, 1_700_600_000, 0.5)])
    axis = infmax.estimate(graph, [0]).plot().axes[0]
    times, reach = axis.lines[0].get_data()
    assert (times[0], times[-1], reach[-2]) == (1_700_000_000, 1_700_600_000, 2) and reach[-1] == pytest.approx(
        2.5, abs=0.05
    )
    assert "2023-11-14" in axis.get_xlabel()
    assert infmax.estimate(graph, [0], start="any").plot().axes[0].get_xlabel() == "days since the start"


def test_a_result_replays_on_any_number_of_cores_and_has_a_report(cli, calls, tmp_path):
    first = cli(
        "select --timed --p 0.5 --k 2 --start any --end 2024-03-20 --json --out a.html --out a.xlsx", calls
    ).json
    again = infmax.replay(first, jobs=1).to_dict()
    assert all(again[key] == first[key] for key in first.keys() - {"seconds", "notes", "notices"})
    assert "mean of 3 starting times" in (tmp_path / "a.html").read_text("utf-8")


def test_an_experiment_with_a_plugin(cli, calls, write, tmp_path):
    plugin = (
        "import infmax\n@infmax.selector\ndef earliest(graph, k):\n    return graph.labels[graph.to_contacts()[0][:k]]"
    )
    config = """
    networks:
      - {file: calls.csv, timed: true, name: whole}
      - {file: calls.csv, timed: true, name: late, start: 14/03/2024 12:00}
    p: 1
    workers: 1
    select: {k: 1, methods: [auto, earliest]}
    accuracy: {k: 1, runs: 10}
    """
    ran = cli("run --out out --plugin", write("plugin.py", plugin), write("study.yaml", config))
    rows = list(csv.DictReader((tmp_path / "out" / "results.csv").read_text("utf-8-sig").splitlines()))
    chosen = {
        (row["graph"], *json.loads(row["seeds"]), float(row["spread"])) for row in rows if row["task"] == "select"
    }
    assert ran.status == 0 and chosen == {("whole", "a", 4), ("late", "c", 3)}
    assert "timed, start 14/03/2024 12:00" in (tmp_path / "out" / "report.html").read_text("utf-8")
    cli("run --dry-run", write("bad.yaml", config.replace(", earliest", "") + "horizons: 3")).refused("--horizon")


def test_a_users_selector_keeps_the_name_of_the_baseline(graph):
    infmax.selector("most-contacts")(lambda graph, k: [5])
    assert infmax.select(graph, 1, method="most-contacts", runs=0).seeds == [5]


def test_a_node_table_may_add_nodes(calls, write):
    graph = infmax.read_graph(calls, timed=True, p=1)
    reach = infmax.estimate(graph, ["c"], nodes=write("staff.csv", "node,value\nZed,9\na,2\nb,5\nbb,9\nc,1\nd,1"))
    assert (reach.graph["nodes"], reach.spread.estimate) == (6, 4)


@pytest.mark.parametrize("start", [None, "any"])
@pytest.mark.parametrize(
    "contacts",
    [[(0, 1, 5, 0.0)], [(0, 1, 5, 1e-12), (1, 2, 1e15, 1e-300)], [(u, v, 0, 1.0) for u, v in ((0, 1), (1, 2), (2, 0))]],
)
def test_degenerate_lists_end_soon(contacts, start, tmp_path):
    graph = timed_graph(3, contacts)
    best = TimedEnumeration(3, contacts).best(1)
    with at_most(sets=10**7):
        results = [infmax.select(graph, 1, start=start), infmax.allocate(graph, 1, start=start)]
        assert [each.spread.estimate for each in results] == pytest.approx([best] * 2)
        assert infmax.select(graph, 3, start=start).spread.estimate == 3
        assert infmax.rank(graph, 1, start=start).ranking[0].spread == pytest.approx(best, rel=0.01)
    assert infmax.estimate(graph, {0: 1e-9}, start=start).plot().axes


@needs_data
def test_the_best_known_seeds_of_a_real_list():
    graph = infmax.read_graph(DATA / "contacts/workplace_InVS15_tij.dat.gz", timed=True, undirected=True, p=0.002)
    choice = infmax.select(graph, 5, runs=40_000)
    assert choice.spread.estimate == pytest.approx(41.96, rel=0.005) and choice.guarantee.ratio > 0.9
