"""Users' own selectors, and options that are declared once."""

import inspect
import json
import re
import subprocess
import sys
from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest

import infmax
from infmax.api import selectors
from infmax.api.options import COMMANDS, NETWORK, READING, options_of
from tests.conftest import ROOT
from tests.experiments.runs import rows

NETWORK_FILE = "source,target,probability\na,b,0.5\na,c,0.5\nb,d,0.9\ne,f,0.25\n"
PLUGIN = re.search(r'title="mine.py"\n(.*?)```', (ROOT / "docs" / "selectors.md").read_text(), re.DOTALL)[1]


def test_the_plugin_of_the_docs_is_compared_and_run(cli, write, tmp_path):
    write("mine.py", PLUGIN), write("seeds.txt", "7\n2999\n12\n4\n1\n0\n")
    line = "compare --k 5 --plugin mine.py --methods auto,strongest,file:seeds.txt --plot methods.png --json"
    auto, mine, ready = cli(line).json["results"]
    assert (mine["method"], ready["seeds"]) == ("strongest", ["7", "2999", "12", "4", "1"])
    assert auto["guarantee"]["ratio"] > ready["guarantee"]["ratio"] > 0 and (tmp_path / "methods.png").exists()
    assert mine["spread"]["lower"] < mine["spread"]["estimate"] < mine["spread"]["upper"]

    write("study.yaml", "networks: demo\nselect: {methods: [auto, strongest, 'file:seeds.txt'], k: 5}")
    line = "run study.yaml --plugin mine.py --out out --jobs 2 --json"
    assert cli(line).json["failed"] == 0
    assert [row["seeds"].count(",") for row in rows(tmp_path / "out")] == [4] * 3
    assert cli(line).json["resumed"] == 3
    write("mine.py", PLUGIN.replace("-sent", "sent"))
    assert cli(line).json["resumed"] == 2
    write("seeds.txt", "1\n2")
    assert cli(line).json["resumed"] == 2


def test_a_config_or_a_result_never_loads_code(cli, write):
    write("mine.py", PLUGIN), write("plan.yaml", "networks: demo\nselect: {methods: strongest, k: 1, plugin: mine.py}")
    stored = cli("select --k 1 --plugin mine.py --method strongest --runs 0 --json").json
    selectors.REGISTERED.clear()
    cli("run plan.yaml").refused("unknown key 'plugin'", "--plugin")
    stored["settings"]["plugin"] = "mine.py"
    with pytest.raises(infmax.InputError, match="--plugin"):
        infmax.replay(stored)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (bad.py, line 3)"),
        ("['a', 'z']", "unknown node"),
        ("['a', 'a']", "'a' repeatedly"),
        ("['a', 'b', 'c']", "too many"),
        ("['f']", "may not be chosen"),
        ("None", "Return a list"),
        ("__import__('sys').exit(0)", "SystemExit"),
    ],
)
def test_a_faulty_selector_is_named_and_costs_no_other_result(cli, write, tmp_path, body, words):
    (
        write("net.csv", NETWORK_FILE),
        write("bad.py", f"import infmax\n@infmax.selector\ndef bad(graph, k): return {body}"),
    )
    ran = cli("compare net.csv --k 2 --exclude f --plugin bad.py --methods bad,degree --out all.json")
    assert ran.status == 1 and "selector 'bad'" in ran.err and words in ran.err
    assert [result["method"] for result in infmax.load_result(tmp_path / "all.json")["results"]] == ["degree"]
    cli("select net.csv --k 2 --exclude f --plugin bad.py --method bad").refused("'bad'", words)


@pytest.mark.parametrize(
    ("code", "words"),
    [("def broken(", "SyntaxError"), ("x = 1", "registers no"), (PLUGIN.replace('"strongest"', '"auto"'), "'auto'")],
)
def test_a_faulty_plugin_is_refused(cli, write, code, words):
    cli("select --plugin", write("mine.py", code)).refused("mine.py", words)


def by_degree(graph, k):
    return np.argsort(-np.bincount(graph.to_arrays()[0], minlength=graph.nodes), kind="stable")[:k]


@pytest.mark.parametrize("source", ["file", "arrays"])
@pytest.mark.parametrize(
    ("selector", "doubted"),
    [
        (by_degree, True),
        (lambda graph, k: by_degree(graph, k).tolist(), True),
        (lambda graph, k: graph.labels[by_degree(graph, k)], False),
        (lambda graph, k: graph.labels[2:3], False),
        (lambda graph, k: np.array(graph.labels)[graph.out_degrees > 0], False),
        (lambda graph, k: graph.labels[graph.out_degrees > 0], False),
    ],
    ids=["array", "list", "labels", "weak labels", "array of labels", "mask"],
)
def test_positions_in_place_of_labels_are_refused(write, source, selector, doubted):
    pairs = [(5, leaf) for leaf in (1, 2, 3, 4, 6)]  # ids from 1, so that each position is the label of the node before
    graph = infmax.Graph.from_arrays(*zip(*pairs, strict=True))
    if source == "file":
        graph = infmax.read_graph(write("net.txt", "".join(f"{u} {v}\n" for u, v in pairs)))
    with pytest.raises(infmax.InputError, match="look like positions") if doubted else nullcontext():
        assert len(infmax.select(graph, 1, method=selector, runs=0).seeds) == 1


NOISY = """
import os, subprocess, sys, infmax
print("loading")

@infmax.selector
def _mine(graph, k):
    print("choosing")
    subprocess.run([sys.executable, "-c", "print('a program of its own')"])
    return graph.labels[:k]
"""


@pytest.mark.parametrize("line", ["select net.csv --k 1 --runs 0 --method _mine", "run plan.yaml --jobs 2"])
@pytest.mark.slow
def test_what_a_plugin_prints_stays_out_of_the_result(write, tmp_path, line):
    write("net.csv", NETWORK_FILE), write("mine.py", NOISY)
    write("plan.yaml", "networks: net.csv\nruns: 0\nselect: {methods: _mine, k: [1, 2]}")
    command = [sys.executable, "-m", "infmax", *line.split(), "--plugin", "mine.py", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert json.loads(done.stdout)["format_version"] == 1
    assert all(words in done.stderr for words in ("loading", "choosing", "a program of its own"))


def test_a_name_with_an_underscore_is_in_every_legend(write, tmp_path, monkeypatch):
    infmax.selector("_mine")(lambda graph, k: graph.labels[:k])
    drawn = [infmax.compare(write("net.csv", NETWORK_FILE), 1, methods="degree,_mine", runs=10).plot()]
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: drawn.append(figure))
    infmax.run(write("plan.yaml", "networks: net.csv\nselect: {methods: _mine, k: 1}"), tmp_path / "out", jobs=1)
    assert len(set(drawn)) == 4
    assert all("_mine" in [text.get_text() for text in figure.legends[0].get_texts()] for figure in drawn)


def test_a_plain_function_is_a_method_and_gets_what_it_asks_for():
    def cheapest(graph, k, costs, horizon):
        assert (k, horizon) == (2, 4)
        return [graph.labels[node] for node in np.argsort(costs)[:k]]

    graph, nodes = infmax.Graph.from_arrays([1, 2], [2, 3], 0.5), {"cost": {1: 5, 2: 2, 3: 1}}
    ours, theirs = infmax.compare(graph, budget=5, nodes=nodes, horizon=4, methods=["auto", cheapest]).results
    assert (ours.method, theirs.method, theirs.seeds) == ("auto", "cheapest", [3, 2])


@pytest.mark.parametrize("command", COMMANDS)
def test_each_function_takes_exactly_its_declared_options_and_explains_them(command):
    function, declared = getattr(infmax, command), options_of(command)
    _, *parameters = inspect.signature(function).parameters.values()
    assert {each.name for each in parameters} == {*declared, *(option.name for option in (*NETWORK, *READING))}
    assert all(f"    {name}: " in function.__doc__ for name in declared)
    with pytest.raises(TypeError, match="Did you mean 'undirected'"):
        function("net.csv", undirectd=True)


MISTAKES = """
import infmax

infmax.select("net.csv", 5, horizon=3, p=0.1).seeds
infmax.estimate("net.csv", ["a"]).spreed
infmax.rank("net.csv", topp=3)
infmax.rank("net.csv", top="ten")
infmax.allocate("net.csv")
"""


def test_a_misspelt_mistyped_or_forgotten_option_fails_the_type_check(write):
    done = subprocess.run([sys.executable, "-m", "mypy", write("asks.py", MISTAKES)], cwd=ROOT, capture_output=True)
    for words in ('no attribute "spreed"', 'argument "topp"', '"top" to', 'argument "budget"', "Found 4 errors"):
        assert words in done.stdout.decode()


def test_read_graph_takes_every_reading_option_and_explains_it():
    parameters = inspect.signature(infmax.read_graph).parameters
    for option in (*NETWORK, *READING):
        assert parameters[option.name].default == option.default and f"{option.name}: " in infmax.read_graph.__doc__


def test_results_carry_the_version(cli):
    for line in ("select --k 1 --runs 0", "info", "compare --k 1 --runs 0 --methods degree"):
        assert cli(f"{line} --json").json["version"] == infmax.__version__ == "0.4.0.dev0"


SKIPPING = """
import infmax

@infmax.selector("skipping")
def skipping(graph, k, start=0, order="up"):
    return sorted(graph.labels, reverse=order == "down")[start : start + k]
"""


def test_a_selector_takes_parameters_of_its_own(write, cli, tmp_path):
    plugin, network = write("mine.py", SKIPPING), write("net.txt", "a b\nb c\nc d\n")
    methods = ["skipping", "skipping(start=1)", "skipping(start=1, order='down')"]
    found = infmax.compare(
        network, 1, methods="skipping,skipping(start=1), skipping(start=1,order=down)", plugin=plugin
    )
    assert {each.method: each.seeds for each in found.results} == dict(zip(methods, [["a"], ["b"], ["c"]], strict=True))
    assert infmax.replay(found.results[2].to_dict()).seeds == ["c"]

    config = "networks: [net.txt]\nworkers: 2\nselect:\n  k: 1\n  methods:\n  - skipping\n  - skipping(start=1)\n"
    config += "  - skipping: {start: 1, order: down}\n"
    rows = infmax.run(write("study.yaml", config), tmp_path / "out", plugin=plugin).rows
    assert [(row["method"], row["seeds"]) for row in rows] == list(
        zip(methods, ['["a"]', '["b"]', '["c"]'], strict=True)
    )


def test_a_partial_function_is_named_by_its_parameters():
    def nth(graph, k, place, horizon):
        return [graph.labels[place + horizon]]

    choice = infmax.select(infmax.Graph.from_arrays([5, 6], [6, 7]), 1, method=partial(nth, place=1), horizon=1)
    assert (choice.method, choice.seeds) == ("nth(place=1)", [7])


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("skipping(stat=1)", "no parameter 'stat'. Did you mean 'start'"),
        ("skipping(1)", "a name and a plain value"),
        ("skipping(start=print(1))", "a name and a plain value"),
        ("skipping(start=1, start=2)", "a name and a plain value"),
        ("ris(epsilon=0.2)", "takes no parameters"),
    ],
)
def test_wrong_parameters_are_refused_before_any_work(write, method, words):
    with pytest.raises(infmax.InputError, match=words):
        infmax.select(infmax.Graph.from_arrays([5], [6]), 1, method=method, plugin=write("mine.py", SKIPPING))


def test_a_partial_function_keeps_a_name_of_its_own_and_may_wrap_any_signature():
    def wrapped(*arguments, **keywords):
        return keywords["nodes"][:1]

    named = partial(wrapped, nodes=[5])
    named.__name__ = "mine"
    found = infmax.compare(infmax.Graph.from_arrays([5], [6]), 1, methods=[named, partial(wrapped, nodes=[6] * 99)])
    assert {each.method: each.seeds for each in found.results} == {"mine": [5], "wrapped(nodes=<list>)": [6]}
