"""`--immune`, `--reached`, and lists of nodes from files."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest

import infmax
from tests.networks import for_model, random_arcs
from tests.sir.truth import Chain
from tests.timed.truth import TimedEnumeration, random_contacts, timed_graph
from tests.truth import Enumeration, build, threshold_marginals

N = 6
CHAIN = "Ann,Bob\nBob,Cy\nCy,Di\nDi,Ed\n"


def second_waves(truth, first, second):
    """For each set that the seed `first` may reach: each other node's chance of then being reached by `second`."""
    chances, new = defaultdict(float), defaultdict(float)
    for weight, reaches in zip(truth.weights, truth.reaches, strict=True):
        wave = tuple(np.flatnonzero(reaches[first]).tolist())
        chances[wave] += weight
        new[wave] += weight * (reaches[second] & ~reaches[first])
    return {wave: new[wave] / chance for wave, chance in chances.items() if second not in wave}


def check(result, truth):
    assert result.marginals.array == pytest.approx(truth, abs=0.01)
    assert result.spread.estimate == pytest.approx(truth.sum(), rel=0.01)
    if result.spread.lower is not None:
        assert result.spread.lower - 1e-9 <= truth.sum() <= result.spread.upper + 1e-9


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("seed", range(3))
def test_a_second_wave_is_the_conditional_spread(model, seed):
    arcs = for_model(random_arcs(seed, N, 14, top=0.7), model)
    for wave, truth in second_waves(Enumeration(N, arcs, None, model), 0, 1).items():
        result = infmax.estimate(build(N, arcs), [1], model=model, reached=wave, runs=50_000)
        check(result, truth)
        assert result.earlier == result.to_dict()["earlier"] == len(wave)


def test_under_lt_the_thresholds_themselves_give_the_same():
    """Node 2 withstood 0.5 from the first wave. Its threshold is then below 0.5 + 0.3 with the chance 0.6."""
    graph = build(3, {(0, 2): 0.5, (1, 2): 0.3})
    assert infmax.estimate(graph, [1], model="lt", reached=[0]).marginals[2] == pytest.approx(0.6)
    assert infmax.estimate(graph, [1], model="lt", immune=[0]).marginals[2] == pytest.approx(0.3)
    fixed = {"model": "threshold", "theta": 0.8}
    assert infmax.estimate(graph, [1], reached=[0], **fixed).marginals.array.tolist() == [0, 1, 1]
    assert infmax.estimate(graph, [1], immune=[0], **fixed).marginals.array.tolist() == [0, 1, 0]


@pytest.mark.parametrize("model", ["lt", "threshold"])
def test_a_wave_that_cannot_have_ended_there_gets_a_warning(model):
    result = infmax.estimate(build(3, {(0, 2): 1.0}), [1], model=model, reached=[0])
    assert result.spread.estimate == 1 and any("must have reached 1 other" in note for note in result.notes)


@pytest.mark.parametrize(("model", "horizon"), list(product(["ic", "lt", "sir", "threshold"], [None, 2])))
def test_immune_nodes_are_as_good_as_deleted(model, horizon):
    arcs, start = for_model(random_arcs(1, 5, 14, top=0.7), "lt"), np.array([1.0, 0.5, 0, 0, 0])
    left = {arc: b for arc, b in arcs.items() if 2 not in arc}
    if model == "sir":
        truth, more = Chain(5, left, 0.4).marginals(start, horizon), {"gamma": 0.4}
    elif model == "threshold":
        nodes = {"theta": {2: 0}}  # so it would need no one
        truth, more = threshold_marginals(5, left, start, horizon, [0.2] * 5, [1] * 5), {"theta": 0.2, "nodes": nodes}
    else:
        truth, more = Enumeration(5, left, horizon, model).marginals(start), {}
    seeds = {0: 1, 1: 0.5, 2: 0.5}
    check(infmax.estimate(build(5, arcs), seeds, immune=[2], model=model, horizon=horizon, runs=50_000, **more), truth)


@pytest.mark.parametrize("option", ["immune", "reached"])
def test_on_timed_contacts_both_are_out_of_play(option):
    contacts = random_contacts(0, 5, 12, 6)
    truth = TimedEnumeration(5, [each for each in contacts if 2 not in each[:2]])
    choice = infmax.select(timed_graph(5, contacts), 1, runs=50_000, **{option: [2]})
    check(choice, truth.marginals(np.eye(5)[choice.seeds[0]]))
    assert truth.spread(choice.seeds) == pytest.approx(truth.best(1, exclude=[2]))


def test_no_command_or_method_picks_a_node_that_is_out_of_play():
    """Node 0 has most arcs, and node 1 most but for those to the first wave."""
    arcs = dict.fromkeys([*((0, v) for v in range(3, 9)), (1, 3), (1, 4), (1, 5), (2, 9), (2, 10)], 0.5)
    graph, options = build(11, arcs), {"immune": [0], "reached": [3, 4]}
    methods = "auto,dmp-celf,mc-celf,ris,degree,degree-discount,pagerank"
    assert {each.seeds[0] for each in infmax.compare(graph, 1, methods=methods, **options).results} == {2}
    assert infmax.allocate(graph, 1, **options).allocation == {2: 1}
    assert {each.node for each in infmax.rank(graph, 20, **options).ranking} == set(range(11)) - {0, 3, 4}
    assert {row[1] for row in infmax.simulate(graph, [1], runs=50, **options).rows()} == {1, 5}


def test_results_show_the_earlier_reach_beside_the_new(cli, write):
    write("people.csv", "node,group\nAnn,x\nBob,x\nCy,x\nDi,y\nEd,y\n")
    line = f"select {write('net.csv', CHAIN)} --p 0.5 --k 1 --reached Ann,Bob --nodes people.csv"
    assert "2 nodes reached earlier and about 1.8 now, 3.8 in all" in " ".join(cli(f"{line} --out a.json").out.split())
    saved = infmax.load_result("a.json")
    assert saved["groups"]["x"] == {"size": 1, "reached": 1, "share": 1, "earlier": 2}
    assert infmax.replay(saved).seeds == saved["seeds"] == ["Cy"]


@pytest.mark.parametrize(
    "content",
    [
        "Ann\nBob\n",
        '["Ann", "Bob"]',
        '{"Ann": 1, "Bob": 2, "Cy": 0}',
        "node,seed,is_{flag}\nAnn,F,T\nBob,F,T\nCy,T,F\n",
        "name,since,office\nAnn,2024-01-02,Oslo\nBob,2024-02-03,Oslo\n",
        "node,{flag}\nAnn,yes\nBob,yes\nCy,no\n",
        "cascade,node,step,parent\n0,Ann,0,\n0,Bob,1,Ann\n",
    ],
)
@pytest.mark.parametrize("option", ["include", "exclude", "immune", "reached"])
def test_a_list_comes_from_a_file_and_joins_the_labels(cli, write, option, content):
    write("list.csv", content.replace("{flag}", option))
    k = 3 if option == "include" else 1
    found = cli(f"select --k {k} --runs 0 --json --{option}-file list.csv --{option} Ed", write("net.csv", CHAIN)).json
    assert found["settings"][option] == ["Ed", "Ann", "Bob"]


@pytest.mark.parametrize(
    ("options", "content", "words"),
    [
        ("estimate --seeds Ann --immune Ann", "", ["'Ann' is a seed", "--immune"]),
        ("select --k 1 --include Ann --reached Ann", "", ["--include", "--reached"]),
        ("select --k 1 --immune Ann,Bob,Cy --reached Di,Ed", "", ["nothing to reach"]),
        ("select --k 3 --immune Ann,Bob,Cy", "", ["2 nodes that may be chosen"]),
        ("select --k 1 --immune Zoe", "", ["Zoe"]),
        ("select --k 1 --immune-file list.csv", "node,probability\nAnn,0.5\n", ["'probability'", "wholly"]),
        ("select --k 1 --immune-file list.csv", "node,geimpft\nAnn,ja\nBob,nein\nCy,ja\n", ["geimpft=ja"]),
        ("select --k 1 --immune-file list.csv", "node,jab\nAnn,yes\nBob,no\n", ["'jab'", "called immune"]),
        ("select --k 1 --immune-file list.csv", "node,immune\nAnn,yes\nBob,no\nCy,NA\n", ["line 4", "neither yes"]),
        ("select --k 1 --immune-file list.csv", "node,status\nAnn,R\nBob,S\n", ["'status'", "which rows count"]),
        ("select --k 1 --immune-file list.csv", "node,recovered\nAnn,yes\nBob,no\n", ["which rows count"]),
        ("select --k 1 --reached-file list.csv", '{"format_version": 1, "seeds": ["Ann"]}', ["saved plan"]),
        ("select --k 1 --reached-file list.csv", "node,rank,saving\nAnn,1,2.5\n", ["saved plan"]),
        ("select --k 1 --reached-file list.csv", "cascade,node,step\n0,Ann,0\n1,Bob,0\n", ["2 cascades"]),
        ("select --k 1 --reached-file list.csv --out list.csv", "Ann\n", ["overwritten"]),
    ],
)
def test_contradictions_and_doubtful_lists_are_refused(cli, write, options, content, words):
    write("list.csv", content)
    cli(options, write("net.csv", CHAIN)).refused(*words)


def test_a_mapping_or_a_frame_marks_the_nodes_that_count():
    pandas, graph = pytest.importorskip("pandas"), build(3, {(0, 1): 0.5, (1, 2): 0.5})
    frame = pandas.DataFrame({"node": [1, 2], "immune": [False, True]})
    for given in (
        {1: False, 2: True},
        frame,
        frame.set_index("node")["immune"],
        frame["node"][1:],
        pandas.Series([False, False, True]),
    ):
        assert infmax.estimate(graph, [0], immune=given).settings["immune"] == ["2"]


def test_a_cascade_that_has_not_ended_gets_a_warning(cli, write):
    write("list.csv", "cascade,node,step,parent,recovered\n0,Ann,0,,2\n0,Bob,1,Ann,\n")
    ran = cli("estimate --seeds Ed --reached-file list.csv", write("net.csv", CHAIN))
    assert ran.status == 0 and "Warning" in ran.err and "1 node still infectious" in ran.err


def test_the_earlier_waves_weights_are_uncertain_too():
    graph = build(3, {(0, 2): 0.5, (1, 2): 0.2})
    low, _, high = infmax.select(graph, 1, model="lt", reached=[0], uncertainty=0.4).scenarios
    assert (low.spread.estimate, high.spread.estimate) == pytest.approx((1 + 0.12 / 0.7, 1 + 0.28 / 0.3))
    assert (low.factor, high.factor) == pytest.approx((0.6, 1.4))
