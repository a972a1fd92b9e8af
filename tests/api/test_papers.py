"""What a paper needs: a trace, several k, tables to paste, and the usual baselines."""

import re
import shutil
import subprocess

import networkx
import numpy as np
import pytest

import infmax
from infmax.seeding.auto.routing import ROUTES
from tests.conftest import ROOT
from tests.networks import random_arcs
from tests.truth import Enumeration, build

ARCS = random_arcs(5, 7, 14, top=0.9)
SOCIAL = networkx.powerlaw_cluster_graph(120, 3, 0.4, seed=2)


@pytest.mark.parametrize("method", ["auto", "dmp-celf", "mc-greedy", "degree"])
def test_the_trace_holds_each_prefix_between_its_bounds(method):
    choice, truth = infmax.select(build(7, ARCS), 4, method=method, trace=True), Enumeration(7, ARCS, None)
    rows = choice.to_dict()["trace"]
    assert [(row["seed"], row["gain"]) for row in rows] == list(zip(map(str, choice.seeds), choice.gains, strict=True))
    for count, row in enumerate(rows, 1):
        assert row["lower"] - 1e-9 <= truth.spread(choice.seeds[:count]) <= row["upper"] + 1e-9
        assert row["spread"] == pytest.approx(truth.spread(choice.seeds[:count]), rel=0.03)
    calls = [row["calls"] for row in rows]
    assert calls == sorted(calls) and (calls[-1], rows[-1]["spread"]) == (choice.oracle_calls, choice.spread.estimate)
    assert method != "mc-greedy" or calls == [7, 13, 18, 22]


def test_a_trace_is_printed_only_when_asked_for(cli):
    assert "oracle calls" in cli("select --k 2 --trace --runs 0").out
    assert "trace" not in cli("select --k 2 --runs 0 --json").json


def test_each_k_is_a_run_of_its_own(cli, write, tmp_path):
    """The best single seed is in no best pair."""
    ends = {"all": range(6), "left": (0, 1, 2, 6, 7), "right": (3, 4, 5, 8, 9)}
    write("net.txt", "".join(f"{hub} x{leaf}\n" for hub, leaves in ends.items() for leaf in leaves))
    stored = cli(
        "compare net.txt --p 1 --k 2,1 --methods auto,dmp-celf --out c.md --out c.html --plot c.png --json"
    ).json
    runs = [(each["settings"]["k"], each["method"], each["spread"]["estimate"]) for each in stored["results"]]
    assert runs == [(1, "auto", 7), (1, "dmp-celf", 7), (2, "auto", 12), (2, "dmp-celf", 10)]
    assert re.search(r"\| auto \| 7.00 ± \S+ \| 12.00 ± \S+ \|\n.*\n\| ceiling \| 7", (tmp_path / "c.md").read_text())
    again = infmax.replay(stored)
    frame = again.to_frame()
    assert list(zip(frame["k"], frame["method"], frame["spread"], strict=True)) == runs and again.best.method == "auto"
    assert (frame["guarantee"] <= frame["spread"] / [7, 7, 12, 12]).all() and (frame["ceiling"] >= [7, 7, 12, 12]).all()
    assert len(again.plot().axes[0].collections) == 2  # a band for each method
    for sizes, words in (("5,x", "whole number"), ("1,99", "more than"), ("0", "1 or more")):
        cli(f"compare net.txt --k {sizes}").refused(words)


def test_the_defaults_have_dmp_celf_and_mc_greedy_where_it_can_finish():
    small, large = infmax.compare(build(7, ARCS), 2), infmax.compare(infmax.demo_graph(p=0.3), 5, runs=50)
    assert {"dmp-celf", "mc-greedy"} <= {each.method for each in small.results}
    assert {"dmp-celf", "mc-greedy"} & {each.method for each in large.results} == {"dmp-celf"}
    assert "left-out" in {notice.code for notice in large.notices}
    assert "dmp-celf" not in {each.method for each in infmax.compare(build(7, ARCS), 2, model="threshold").results}


HOSTILE = [r"\input{x}", "a|b & c_d", "50% <b>$x$</b>", "[1] *a* `b`", "#~^"]


def test_users_text_stays_text_in_markdown_and_latex(tmp_path):
    result = infmax.compare(
        infmax.Graph.from_arrays(HOSTILE, HOSTILE[::-1], 0.5), [1, 5], methods="degree", title="a\nb_"
    )
    result.save(tmp_path / "c.md"), result.save(tmp_path / "c.tex")
    markdown, tex = ((tmp_path / name).read_text() for name in ("c.md", "c.tex"))
    cells = [re.sub(r"\\(.)", r"\1", cell) for cell in re.findall(r"^\| \d \| ((?:\\.|[^|])*) \|$", markdown, re.M)]
    assert sorted(cells) == sorted(HOSTILE) and "<b>" not in markdown
    assert r"\input" not in tex and r"50\% \textless{}b\textgreater{}\$x\$" in tex
    if shutil.which("pdflatex"):
        (tmp_path / "p.tex").write_text(r"\documentclass{article}\begin{document}\input{c.tex}\end{document}")
        done = subprocess.run(["pdflatex", "-halt-on-error", "p.tex"], cwd=tmp_path, check=True, capture_output=True)
        assert b"Overfull" not in done.stdout


def test_without_simulation_a_comparison_names_no_winner():
    result = infmax.compare(networkx.karate_club_graph(), [2, 3], p=0.3, runs=0, methods="dmp-celf,degree")
    assert "upper bound" in result.answer() and "upper bound" in result.plot().axes[0].get_ylabel()
    assert [each.severity for each in result.notices if each.code == "not-simulated"] == ["warning"]


def seeds_of(method, k=8, network=SOCIAL, **options):
    return infmax.select(network, k, method=method, runs=0, horizon=1, **options).seeds


@pytest.mark.parametrize("network", [SOCIAL, networkx.gnp_random_graph(80, 0.06, seed=1, directed=True)])
def test_the_baselines_agree_with_networkx(network):
    assert seeds_of("voterank", network=network) == networkx.voterank(network, 8)
    paths = networkx.betweenness_centrality(network)
    assert seeds_of("betweenness", network=network) == sorted(paths, key=paths.get, reverse=True)[:8]


def test_k_core_takes_the_innermost_and_not_the_largest_hub():
    network = networkx.disjoint_union(networkx.star_graph(20), networkx.complete_graph(5))
    network.add_edge(23, 1)
    assert seeds_of("k-core", 2, network) == [23, 21]
    assert seeds_of("k-core", 1, network, immune=[21, 22, 24, 25]) == [0]


def test_collective_influence_against_its_definition():
    left = SOCIAL.copy()

    def influence(node):
        frontier = networkx.descendants_at_distance(left, node, 2)
        return (
            max(left.degree[node] - 1, 0) * sum(left.degree[other] - 1 for other in frontier),
            left.degree[node],
            -node,
        )

    for seed in seeds_of("collective-influence", 30):
        assert seed == max(left, key=influence)
        left.remove_node(seed)


def test_friends_are_contacts_of_random_nodes_and_a_mean_over_draws():
    star = networkx.star_graph(9)  # nine in ten name the hub, which reaches all
    [friends] = infmax.compare(star, 1, methods="friends", p=1, horizon=1).results
    assert friends.spread.estimate == pytest.approx(0.9 * 10 + 0.1 * 2, abs=0.25) and friends.draws.count > 100
    assert sorted(seeds_of("friends", 9, star, exclude=[4])) == [0, 1, 2, 3, 5, 6, 7, 8, 9]


def test_imm_suggests_ris_and_a_selector_may_take_a_baselines_name(cli):
    cli("select --method imm").refused("'ris'")
    infmax.selector("k-core")(lambda graph, k: [7])
    assert seeds_of("k-core", 1) == [7]


def test_each_route_is_in_the_method_page_and_results_name_theirs():
    listed = re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs" / "method.md").read_text(), re.M)
    assert listed == ["route", *(route.name for route in ROUTES)]
    contacts = infmax.Graph.from_arrays([0, 1], [1, 2], 0.5, times=np.arange(2))
    questions = {
        "timed-sir": (contacts, {"model": "sir", "infectious_period": 1}),
        "simulation": (build(7, ARCS), {"model": "threshold"}),
        "dmp-timed": (contacts, {}),
        "dmp": (build(7, ARCS), {"horizon": 1}),
        "sampling": (build(7, ARCS), {}),
    }
    assert {name: infmax.select(graph, 1, **more).route for name, (graph, more) in questions.items()} == {
        n: n for n in questions
    }
