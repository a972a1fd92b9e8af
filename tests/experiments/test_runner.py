import getpass
import json
import re
import signal
import socket

import pytest

import infmax
from infmax.experiments.store import Store
from tests.conftest import partly_slow
from tests.experiments.runs import rows, start, wait_for_cells

NETWORK = "a b\nb c\nc a\nc d\nd e\n"
CLIQUE = "".join(f"{a} {b}\n" for a in range(8) for b in range(8) if a != b)
EVERYTHING = """
description: <script>alert(1)</script>
networks:
  - {file: net.txt, name: "=<b>$x^$", undirected: true}
  - {generator: regular, degree: 3, nodes: [20, 40]}
p: 0.3
runs: 50
select: {methods: [auto, degree], k: [1, 2], budgets: 2}
allocate: {budgets: 1, caps: 0.5}
accuracy: {k: 2, runs: 100}
"""
SMALL = "networks: net.txt\nruns: 50\nselect: {k: [1, 2]}\n"


@pytest.mark.slow
def test_a_grid_is_logged_reported_and_replayed(cli, write, tmp_path):
    write("net.txt", NETWORK), write("plan.yaml", EVERYTHING)
    assert cli("run --jobs 1 --json", tmp_path / "plan.yaml").json["cells"] == 24
    out = tmp_path / "results" / "plan"
    table = rows(out)
    assert {"graph", "method", "k", "seeds", "spread", "lower", "upper", "seconds"} <= set(table[0])
    assert table[0]["graph"] == "'=<b>$x^$"
    for row in table:
        path = out / "cells" / f"{row['cell']}.json"
        stored = infmax.load_result(path)
        assert "numba" in stored["provenance"]["versions"]
        assert not {socket.gethostname(), getpass.getuser()} & set(re.findall(r"[\w.-]+", path.read_text()))
        assert str(tmp_path) not in path.read_text()
        if row["task"] == "select":
            assert infmax.replay(path).to_dict()["seeds"] == stored["seeds"] == json.loads(row["seeds"])
    page = (out / "report.html").read_text()
    assert "<script" not in page and "<b>" not in page and not re.search(r'(src|href)="(?!data:)', page)
    assert page.count("<img") == len(list(out.glob("*.png"))) == 7


@pytest.mark.parametrize(
    ("networks", "ending"),
    [("[log.csv]", "timed: true."), ("[net.txt, log.csv]", "timed: true. This concerns log.csv.")],
)
def test_a_warning_is_given_once_and_names_its_network_among_several(write, tmp_path, networks, ending):
    write("net.txt", NETWORK), write("log.csv", "source,target,time\na,b,1\nb,c,2\nc,d,3\n")
    write("plan.yaml", SMALL.replace("net.txt", networks))
    (warning,) = infmax.run(tmp_path / "plan.yaml", tmp_path / "out", jobs=1).warnings
    assert warning.endswith(ending)
    assert ending in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
def test_a_warning_keeps_its_figures_only_if_all_its_cells_share_them(write, tmp_path):
    def warnings(p):
        write("plan.yaml", f"networks: clique.txt\np: {p}\nselect: {{methods: dmp-celf, k: 1}}")
        return infmax.run(tmp_path / "plan.yaml", tmp_path / "out", jobs=1).warnings

    write("clique.txt", CLIQUE)
    (alone,), (merged,) = warnings(0.25), warnings([0.2, 0.25])
    assert "loose here (" in alone
    assert "loose here, so" in merged


@pytest.mark.parametrize(("network", "runs", "warned"), [(CLIQUE, 0, True), (CLIQUE, 50, False), ("a b\n", 0, False)])
def test_a_ranking_by_loose_bounds_is_warned_of(write, tmp_path, network, runs, warned):
    write("net.txt", network)
    write("plan.yaml", f"networks: {{file: net.txt, undirected: true}}\np: 0.4\nruns: {runs}\nselect: {{k: 1}}")
    infmax.run(tmp_path / "plan.yaml", tmp_path / "out", jobs=1)
    assert ("rank the methods wrongly" in (tmp_path / "out" / "report.html").read_text()) == warned


@pytest.mark.parametrize("runs", [0, 100])
def test_a_column_without_figures_is_left_out(write, tmp_path, runs):
    write("net.txt", NETWORK), write("plan.yaml", f"networks: net.txt\naccuracy: {{k: 2, runs: {runs}}}")
    infmax.run(tmp_path / "plan.yaml", tmp_path / "out", jobs=1)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "DMP seconds" in page
    assert ("sampling noise" in page) == (runs > 0)


@pytest.mark.parametrize(("size", "counted"), [("k: 2", False), ("target: 3", True)])
def test_a_target_is_judged_by_its_seeds_and_not_by_its_reach(write, tmp_path, size, counted):
    write("net.txt", NETWORK), write("plan.yaml", f"networks: net.txt\np: 0.3\nselect: {{{size}}}")
    infmax.run(tmp_path / "plan.yaml", tmp_path / "out", jobs=1)
    headings = re.findall(r"<th[^>]*>([^<]+)</th>", (tmp_path / "out" / "report.html").read_text())
    assert ("seeds" in headings) == counted
    assert ("share of the best" in headings) != counted


def test_only_what_changed_or_broke_is_run_again(cli, write, tmp_path):
    def resumed():
        return cli("run plan.yaml --out out --jobs 1 --json").json["resumed"]

    write("net.txt", NETWORK), write("plan.yaml", SMALL)
    assert (resumed(), resumed()) == (0, 2)
    write(f"out/cells/{rows(tmp_path / 'out')[0]['cell']}.json", '{"format_ver')
    assert resumed() == 1
    write("plan.yaml", SMALL.replace("[1, 2]", "[2, 3]"))
    assert resumed() == 1 and [row["k"] for row in rows(tmp_path / "out")] == ["2", "3"]
    write("net.txt", NETWORK + "e a\n")
    assert resumed() == 0


@pytest.mark.parametrize("jobs", partly_slow([2, 1]))
def test_failures_are_recorded_and_do_not_stop_the_rest(cli, write, tmp_path, jobs):
    config = "networks: demo\nruns: 10\ntimeout: 2\nselect: {methods: [degree, dmp-greedy], k: [40, 5000]}"
    write("plan.yaml", config)
    assert cli(f"run plan.yaml --out out --jobs {jobs}").status == 1
    assert [row["status"] for row in rows(tmp_path / "out")] == ["done", "failed", "timeout", "failed"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "3,000 nodes" in page
    assert "method=degree k=5000" in page


def test_a_second_run_on_the_same_folder_is_refused(cli, write, tmp_path):
    write("net.txt", NETWORK), write("plan.yaml", SMALL)
    with Store(tmp_path / "out").locked():
        cli("run plan.yaml --out out").refused("Another run")


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_rows_of_an_unbroken_one(cli, write, tmp_path):
    write("plan.yaml", "networks: demo\nrepeats: 8\nselect: {methods: [auto, random], k: 3}")
    with start(tmp_path, "run plan.yaml --out broken") as process:
        wait_for_cells(process, tmp_path / "broken", 3)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert 3 <= cli("run plan.yaml --out broken --json").json["resumed"] < 16
    cli("run plan.yaml --out whole --jobs 1")
    assert rows(tmp_path / "broken") == rows(tmp_path / "whole")


def test_the_page_opens_with_the_verdict(write, tmp_path):
    """The best connected node reaches 1.3, and the best 2.71."""
    write("net.csv", "source,target,p\na,b,.1\na,c,.1\na,d,.1\nx,y,.9\ny,z,.9\n")
    config = "title: A trial\nnetworks: net.csv\nselect: {k: 1, methods: [degree, auto]}\nblock: {k: 1, seeds: x}\n"
    infmax.run(write("plan.yaml", config), tmp_path / "out", jobs=1)
    first = (tmp_path / "out" / "report.html").read_text().partition("<img")[0]
    assert (
        "<h1>A trial</h1>" in first
        and "auto reaches most. The others reach this share of the best: degree 48%" in first
    )
    assert "cuts the reach on average by 63% with auto" in first


def test_a_method_does_not_win_the_verdict_by_failing_on_the_hard_questions(write, tmp_path):
    infmax.selector("flaky")(lambda graph, k: ["x", "a"] if k == 2 else None)
    write("net.csv", "source,target,p\na,b,.1\na,c,.1\na,d,.1\nx,y,.9\ny,z,.9\n")
    config = "networks: net.csv\nselect: {k: [1, 2], methods: [degree, flaky]}\n"
    infmax.run(write("plan.yaml", config), tmp_path / "out", jobs=1)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "On the one question, degree and flaky reach most" in page and "did not finish are left out" in page
