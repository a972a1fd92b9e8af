"""Reports, workbooks and notebook views."""

import os
import re
import shutil
import subprocess

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import infmax

NASTY = ["<img src=x>", "=1+1", "$a^$"]
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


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
        "info": infmax.info(graph),
    }


@pytest.mark.parametrize("command", ["select", "estimate", "allocate", "compare", "rank", "simulate", "learn", "info"])
def test_every_result_has_every_view_and_labels_stay_text(results, command, tmp_path):
    result = results[command]
    result.save(tmp_path / "r.html"), result.save(tmp_path / "r.xlsx")
    page = (tmp_path / "r.html").read_text()
    for text in (page, result._repr_html_()):
        assert "<img src=x" not in text and "<script" not in text
        assert not re.findall(r"""(?:src|href)=["'](?!data:|#)|url\((?!#)|@import""", text)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    if command != "info":
        assert "&lt;img src=x&gt;" in page and any("=1+1" in str(cell.value) for cell in cells)
    assert len(repr(result)) < 250 and len(result.to_frame()) and isinstance(result.plot(), Figure)


@pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed")
def test_a_report_opens_in_a_browser(results, tmp_path):
    results["select"].save(tmp_path / "r.html")
    flags = "--headless --disable-gpu --disable-background-networking --disable-component-update --no-first-run"
    flags += " --no-sandbox" * (os.geteuid() == 0)  # Chromium refuses to start as root without it
    command = [BROWSER, *flags.split(), f"--user-data-dir={tmp_path}", "--dump-dom", (tmp_path / "r.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    assert "&lt;img src=x&gt;" in shown and '<img src="x"' not in shown and "What was assumed" in shown


def test_functions_take_what_a_notebook_holds(write):
    star = nx.DiGraph([((0, 0), 1), ((0, 0), 2)])
    assert infmax.select(star, k=1).seeds == [(0, 0)]
    assert infmax.select(igraph.Graph([(2, 0), (2, 1)], directed=True), k=1).seeds == [2]
    assert infmax.select(pd.DataFrame({"source": [7, 7], "target": [1, 2]}), k=1).to_frame()["node"].tolist() == [7]
    assert infmax.rank(write("net.txt", "a b\na c"), 1).ranking[0].node == "a"
