"""Results hold data and typed notices."""

import pickle
import warnings

import pytest

import infmax
from infmax.engines.process import Process
from infmax.notices import from_stored
from infmax.runtime.jit import Kernel

GRAPH = infmax.generate("clustered", nodes=400, degree=4, p=0.2)
SIR = {"model": "sir", "gamma": 0.4}


@pytest.mark.parametrize(
    "ask",
    [
        lambda: infmax.select(GRAPH, 3, trace=True, **SIR),
        lambda: infmax.select(GRAPH, 3, runs=0),
        lambda: infmax.estimate(GRAPH, [1], **SIR),
        lambda: infmax.allocate(GRAPH, 2, cap=0.5, runs=99, **SIR),
        lambda: infmax.block(GRAPH, 2, seeds=[1], runs=99, method="dmp", **SIR),
        lambda: infmax.compare(GRAPH, [1, 2], methods="degree,random", runs=99, **SIR),
        lambda: infmax.simulate(GRAPH, [1], runs=99, **SIR),
        lambda: infmax.info(GRAPH),
    ],
)
@pytest.mark.slow
def test_saving_a_result_runs_no_engine(ask, monkeypatch, tmp_path):
    result = ask()
    monkeypatch.setattr(Kernel, "__call__", None)
    for engine in ("simulator", "tracer", "reverse_sampler", "outbreaks"):
        monkeypatch.setattr(Process, engine, None)
    for kind in ("json", "html", "xlsx", "md", "tex", "graphml"):
        result.save(tmp_path / f"result.{kind}")
        assert (tmp_path / f"result.{kind}").stat().st_size
    assert result.plot().axes and result._repr_html_()


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph: infmax.estimate(graph, [4], method="dmp"),
        lambda graph: infmax.select(graph, 2, method="dmp-celf", runs=0),
    ],
)
def test_dmp_alone_simulates_nothing_on_a_large_network_and_its_report_says_so(ask, monkeypatch, tmp_path):
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    for engine in ("simulator", "tracer"):
        monkeypatch.setattr(Process, engine, None)
    ask(infmax.demo_graph()).save(tmp_path / "result.html")
    assert "No cascades were traced" in (tmp_path / "result.html").read_text("utf-8")


def test_a_warning_is_raised_once_at_the_users_line_and_stored_with_its_code(write):
    network = write("net.csv", "from,to\nann,bob\nann.,cy\nbob,cy\nbob,bob\n")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        graph = infmax.read_graph(network)
        choice = infmax.select(graph, 2, method=lambda graph, k: ["cy"])
        infmax.estimate(network, ["cy"])
    assert [each.message.notice.code for each in raised] == ["odd-id", "too-few-seeds", "odd-id"]
    assert {(each.category, each.filename) for each in raised} == {(infmax.InfmaxWarning, __file__)}
    assert pickle.loads(pickle.dumps(raised[0].message)).notice == raised[0].message.notice
    stored = choice.to_dict()
    assert from_stored(stored) == list(choice.notices) and stored["notes"] == list(choice.notes)
    assert {each["code"]: each["severity"] for each in stored["notices"]}.items() >= {"self-loops": "note"}.items()
    assert all(each.cure for each in choice.notices if each.severity == "warning")
    assert infmax.read_graph(network, ignore_case=False).notices == graph.notices[1:]


def test_the_command_line_prints_a_warning_and_raises_none(cli, write):
    with warnings.catch_warnings():
        warnings.simplefilter("error", infmax.InfmaxWarning)
        assert cli("info", write("net.csv", "from,to\nann,bob\nann.,ann\n")).err.count("typing error") == 1
