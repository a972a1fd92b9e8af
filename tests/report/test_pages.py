"""Reports, workbooks and notebook views."""

import html
import re
from dataclasses import replace
from datetime import date
from itertools import combinations

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import infmax
from infmax.notices import Notice
from infmax.report.sections import rounded
from tests.report.test_graph_files import read_graphml

NASTY = ["<img src=x>", "=1+1", "$a^$"]


@pytest.fixture(scope="module")
def results():
    graph = infmax.Graph.from_arrays([*NASTY, NASTY[0], NASTY[1]], ["a", "b", "c", "d", "a"], 0.6)
    nodes = pd.DataFrame({"node": [*NASTY, "a"], "name": [*NASTY, "Ann"], "group": [*NASTY, "x"]})
    log = infmax.simulate(graph, NASTY, runs=40).to_frame()
    return {
        "select": infmax.select(graph, 3, nodes=nodes, substitutes=True),
        "estimate": infmax.estimate(graph, NASTY, nodes=nodes),
        "allocate": infmax.allocate(graph, 2.5, nodes=nodes),
        "compare": infmax.compare(graph, 3, methods=["auto", "degree"], nodes=nodes),
        "rank": infmax.rank(graph, 3, nodes=nodes),
        "simulate": infmax.simulate(graph, NASTY, nodes=nodes),
        "learn": infmax.learn(graph, log),
        "backtest": infmax.backtest(graph, log),
        "info": infmax.info(graph),
    }


@pytest.mark.parametrize(
    "command", ["select", "estimate", "allocate", "compare", "rank", "simulate", "learn", "backtest", "info"]
)
def test_every_result_has_every_view_and_labels_stay_text(results, command, tmp_path):
    result = results[command]
    result.save(tmp_path / "r.html"), result.save(tmp_path / "r.xlsx")
    page = (tmp_path / "r.html").read_text()
    for text in (page, result._repr_html_()):
        assert "<img src=x" not in text
        assert not re.findall(r"""(?:src|href)=["'](?!data:|#)|url\((?!#)|@import""", text)
    assert "<script" not in result._repr_html_()
    result.save(tmp_path / "r.graphml"), result.save(tmp_path / "r.gexf")
    assert set(NASTY) < set(read_graphml(tmp_path / "r.graphml")) == set(nx.read_gexf(tmp_path / "r.gexf"))
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    if command not in ("info", "backtest"):  # they name no nodes
        assert "&lt;img src=x&gt;" in page and any("=1+1" in str(cell.value) for cell in cells)
    assert len(repr(result)) < 250 and len(result.to_frame()) and isinstance(result.plot(), Figure)


def first_screen(result, tmp_path, **options):
    """The text above the findings, and that below."""
    result.save(tmp_path / "r.html", **options)
    body = (tmp_path / "r.html").read_text().partition("<body>")[2].partition("<script")[0]
    return [
        " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())
        for part in body.split('<section class="findings">')
    ]


# The best connected node is a, which reaches 1 + 3 * 0.1. But x reaches 1 + 0.9 + 0.9 * 0.9.
DECOY = infmax.Graph.from_arrays(list("aaaxy"), list("bcdyz"), [0.1, 0.1, 0.1, 0.9, 0.9])


def test_the_first_screen_is_the_decision(tmp_path):
    choice = infmax.select(DECOY, 1, title="Whom to <coach>")
    first, rest = first_screen(
        replace(choice, notices=(Notice("a", "warning", "the file was misread."), Notice("b", "note", "A remark."))),
        tmp_path,
    )
    wanted = ["Whom to <coach>", str(date.today().year), "the file was misread", "about 2.7 of the 7 nodes", "Seeds x"]
    wanted += ["2.1 times what the best connected would (about 1.3)", "at random would reach roughly 1.", "Assuming"]
    places = [first.index(words) for words in wanted]
    assert places == sorted(places) and not re.search(r"DMP|confidence|remark|\d\.\d\d nodes", first)
    assert (
        rest.index("Reach over time") < rest.index("The seeds") < rest.index("Proof, method") < rest.index("A remark")
    )
    assert first_screen(choice, tmp_path, title="Another")[0].startswith("Another")


def test_the_obvious_plan_keeps_to_the_same_constraints(tmp_path):
    assert (
        "These are the best connected, under the same constraints."
        in first_screen(infmax.select(DECOY, 1, exclude=["a", "y"]), tmp_path)[0]
    )
    assert "Compared" not in first_screen(infmax.select(DECOY, 1, include=["b"]), tmp_path)[0]
    assert "less than the best connected" in first_screen(infmax.estimate(DECOY, ["b"]), tmp_path)[0]


def test_a_report_says_how_its_file_was_read_but_not_where_it_lies(tmp_path, write):
    log = write("log.csv", "cascade,node,step\n1,b,0\n1,a,1\n")
    _, rest = first_screen(infmax.learn(write("net.txt", "a b\n").resolve(), log, reverse=True), tmp_path)
    assert "Network net.txt: 2 nodes, 1 arc (each turned round)" in rest


def test_the_premise_has_the_start_and_the_period_in_words(tmp_path, write):
    contacts = write("met.csv", "from,to,date\na,b,2024-03-01\nb,c,2024-03-05\nc,a,2024-03-09\n")
    options = {"timed": True, "p": 0.5, "start": "2024-03-05", "model": "sir", "infectious_period": "5d"}
    first, _ = first_screen(infmax.estimate(contacts, ["b"], **options), tmp_path)
    assert "infectious for 5 days" in first and "from 2024-03-05, for 4 days" in first


@pytest.mark.parametrize("p", [0.002, 0.3])
def test_the_labels_of_the_calibration_chart_stay_apart(p):
    graph = infmax.generate("regular", nodes=40, degree=4, p=f"uniform:{p},0.6")
    figure = infmax.learn(graph, infmax.simulate(graph, [0, 1, 2], runs=200).to_frame()).plot()
    figure.draw_without_rendering()
    labels = [label for label in figure.axes[0].get_xticklabels(which="both") if label.get_text()]
    boxes = [label.get_window_extent() for label in labels]
    assert len(labels) > 1 and all(label.get_text().endswith("%") for label in labels)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_simulation_names_its_seeds_and_the_terminal_begins_with_the_answer(tmp_path, cli, write):
    assert "Seeds a and x" in first_screen(infmax.simulate(DECOY, ["a", "x"]), tmp_path)[0]
    ran = cli("select --k 1 --p 0.5 --title Plan --out plan.html", write("net.txt", "a b\na c\n"))
    assert ran.out.startswith("1 seed can be expected to reach about 2 of the 3 nodes (67%).")
    assert "<h1>Plan</h1>" in (tmp_path / "plan.html").read_text()


@pytest.mark.parametrize(
    ("value", "shown"), [(0, "0"), (0.0423, "0.042"), (3.04, "3"), (9.96, "10"), (55.68, "56"), (12_345, "12,300")]
)
def test_round_numbers(value, shown):
    assert rounded(value) == shown


@pytest.mark.parametrize("kind", ["main", "network", "time"])
def test_a_plot_goes_on_the_users_own_axis(kind):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    for result in (infmax.select(DECOY, 1), infmax.estimate(DECOY, ["x"], model="sir", gamma=0.5, runs=20)):
        right.clear()
        assert result.plot(kind=kind, ax=right) is figure
        assert right.has_data() and right.get_legend() and not left.has_data() and not figure.legends
    with pytest.raises(infmax.InputError, match="main"):
        infmax.info(DECOY).plot(kind="network")


def test_functions_take_what_a_notebook_holds(write):
    star = nx.DiGraph([((0, 0), 1), ((0, 0), 2)])
    assert infmax.select(star, k=1).seeds == [(0, 0)]
    assert infmax.select(igraph.Graph([(2, 0), (2, 1)], directed=True), k=1).seeds == [2]
    assert infmax.select(pd.DataFrame({"source": [7, 7], "target": [1, 2]}), k=1).to_frame()["node"].tolist() == [7]
    assert infmax.rank(write("net.txt", "a b\na c"), 1).ranking[0].node == "a"


@pytest.mark.parametrize(("horizon", "cut_off"), [(2, True), (None, False)])
def test_a_peak_at_the_deadline_is_called_no_peak(tmp_path, horizon, cut_off):
    graph = infmax.generate("regular", nodes=100, degree=4, p=0.8)
    outbreak = infmax.estimate(graph, [0], model="sir", gamma=0.3, horizon=horizon, runs=50)
    assert ("still rising" in first_screen(outbreak, tmp_path)[1]) == cut_off
