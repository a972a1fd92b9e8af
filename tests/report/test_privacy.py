"""An output holds nothing of the user's that the question did not use."""

import json
import logging
import os
import shutil
import stat
import zipfile

import pandas
import pytest

import infmax
from tests.formats.saved import workbook

KINDS = ("json", "csv", "html", "xlsx", "graphml", "gexf")
PEOPLE = "node,name,group,SECRETsalary,label\n" + "".join(
    f"{node},{node.upper()} Lee,{'xy'[place % 2]},SECRET{place},SECRETill{place}\n"
    for place, node in enumerate("abcde")
)
QUESTIONS = {
    "select": "--k 2 --substitutes --method file:{0}/seeds.txt --exclude-file {0}/other.txt",
    "estimate": "--seeds-file {0}/seeds.txt --immune-file {0}/other.txt",
    "allocate": "--budget 1",
    "block": "--k 1 --introductions 1 --method dmp",
    "compare": "--k 2 --plugin {0}/mine.py --methods degree,random,broken,file:{0}/seeds.txt",
    "rank": "--top 2",
    "simulate": "--seeds a --runs 5",
    "learn": "--log {0}/log.csv",
    "backtest": "--log {0}/log.csv",
    "info": "",
}


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_bytes().decode("latin-1")
    with zipfile.ZipFile(path) as book:
        return "".join(book.read(part).decode() for part in book.namelist())


@pytest.fixture
def folder(tmp_path):
    """Its files each cause a note that names them."""
    (folder := tmp_path / "SECRETfolder").mkdir()
    (folder / "net.csv").write_bytes("source,target\na,b\nb,c\nc,a\nc,d\nd,e\na.,é\n".encode("cp1252"))
    (folder / "people.csv").write_text(PEOPLE + "ae,,,,\n")
    (folder / "seeds.txt").write_text("a\nb\nc\n")
    (folder / "other.txt").write_text("node,exclude,immune\ne,yes,yes\nd,no,no\n")
    (folder / "log.csv").write_text(
        "cascade,node,step,SECRETnote\n1,a,0,x\n1,b,1,x\n1,zz,1,x\n2,a,0,x\n3,a,0,x\n4,b,0,x\n5,a,0,x\n"
    )
    (folder / "mine.py").write_text("import infmax\n@infmax.selector\ndef broken(graph, k):\n    return 1 / 0\n")
    return folder


@pytest.mark.parametrize("command", QUESTIONS)
@pytest.mark.parametrize("absolute", [True, False], ids=["absolute", "relative"])
def test_no_output_holds_an_unused_column_or_a_folder(cli, tmp_path, folder, command, absolute):
    place = folder if absolute else folder.name
    nodes = "" if command in ("learn", "backtest", "info") else f"--nodes {place}/people.csv"
    outputs = " ".join(f"--out out.{kind}" for kind in KINDS) + (" --plot out.svg" if command == "compare" else "")
    ran = cli(f"{command} {place}/net.csv --p 0.5 {nodes} {QUESTIONS[command].format(place)} {outputs}")
    assert ran.status == (1 if command == "compare" else 0), ran.err
    texts = {path.suffix: text_of(path) for path in tmp_path.glob("out.*")}
    if not absolute:  # replaying needs these
        stored = json.loads(texts[".json"])
        for result in stored.get("results", [stored]):
            assert result.pop("settings")["graph"] == f"{place}/net.csv"
        texts[".json"] = json.dumps(stored)
    assert len(texts) >= len(KINDS) and [kind for kind, text in texts.items() if "SECRET" in text] == []
    assert "SECRET" not in ran.out and (not nodes or "A Lee" in texts[".graphml"])


def test_an_experiment_holds_no_folder(tmp_path, folder):
    methods = [f"file:{folder}/seeds.txt", "file:SECRETfolder/other/seeds.txt", f"file:{folder}/log.csv"]
    (folder / "other").mkdir()
    (folder / "other" / "seeds.txt").write_text("e\nd")
    config = {"networks": [{"file": f"{folder}/net.csv"}], "select": {"methods": methods, "k": 2}, "workers": 1}
    config["select"]["nodes"] = "SECRETfolder/people.csv"
    (tmp_path / "study.yaml").write_text(json.dumps(config))
    outcome = infmax.run(tmp_path / "study.yaml", tmp_path / "out")
    assert [row["method"] for row in outcome.rows] == ["file:seeds.txt", "file:seeds.txt (2)", "file:log.csv"]
    assert not any("SECRET" in text_of(tmp_path / "out" / name) for name in ("results.csv", "report.html"))
    assert not any(str(tmp_path) in path.read_text() for path in (tmp_path / "out" / "cells").iterdir())


def test_show_adds_a_column_and_saving_says_so(cli, tmp_path, folder):
    outputs = " ".join(f"--out out.{kind}" for kind in KINDS[1:])
    ran = cli(f"select {folder}/net.csv --k 1 --nodes {folder}/people.csv --show secretsalary {outputs}")
    for path in tmp_path.glob("out.*"):
        assert "SECRETsalary" in text_of(path) and "SECRETill" not in text_of(path)
    assert "It holds all 8 nodes" in ran.err and "'group', 'name' and 'SECRETsalary'" in ran.err
    cli(f"select {folder}/net.csv --nodes {folder}/people.csv --show wage").refused("--show 'wage' is no column")
    cli(f"select {folder}/net.csv --show wage").refused("--show need --nodes")


@pytest.mark.parametrize("form", ["frame", "workbook"])
def test_other_tables_keep_their_columns_back_too(tmp_path, folder, form):
    people = pandas.read_csv(folder / "people.csv")
    if form == "workbook":
        (people := folder / "people.xlsx").write_bytes(workbook(nodes=[line.split(",") for line in PEOPLE.split("\n")]))
    choice = infmax.select(folder / "net.csv", 1, nodes=people)
    for kind in KINDS:
        choice.save(tmp_path / f"out.{kind}")
        assert "SECRET" not in text_of(tmp_path / f"out.{kind}")
    assert "SECRET" not in choice._repr_html_() and "SECRETsalary" in choice.to_frame()


def test_a_data_frames_unused_costs_are_not_stored():
    nodes, graph = (
        pandas.DataFrame({"node": ["a", "b"], "cost": [77, 88], "value": [1, 2]}),
        infmax.Graph.from_arrays(["a"], ["b"]),
    )
    assert list(infmax.select(graph, 1, nodes=nodes).to_dict()["settings"]["nodes"]) == ["value"]
    assert infmax.replay(infmax.select(graph, budget=80, nodes=nodes).to_dict(), graph=graph).costs == [77]


def test_replay_tells_files_of_one_name_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"net": "a,b\nb,c", "people": "node,value\nc,5", "one": "a", "other": "c", ".": "b"}
    for place, text in files.items():
        (tmp_path / place).mkdir(exist_ok=True)
        (tmp_path / place / "data.csv").write_text(text)
    net, people, *seeds, _ = (tmp_path / place / "data.csv" for place in files)
    first = infmax.compare(net, 1, methods=[f"file:{path}" for path in seeds], nodes=people, p=0.5)
    again = infmax.replay(first.to_dict())
    assert [(each.seeds, each.spread.estimate) for each in again.results] == [(["a"], 1.25), (["c"], 5)]
    assert "has changed" not in str(again.notes)


def test_saving_a_report_tells_of_the_names_that_only_its_search_shows(tmp_path, caplog):
    with caplog.at_level(logging.WARNING, "infmax"):
        infmax.estimate(infmax.demo_graph(), [0], runs=10).save(tmp_path / "report.html")
    data = json.loads(text_of(tmp_path / "report.html").partition('"undrawn":')[2].partition("]]")[0] + "]]")
    assert f"{len(data):,} more, which only its search shows" in caplog.text


def test_a_result_without_its_folders_replays_where_its_files_can_be_found(tmp_path, folder, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    choice = infmax.select(folder / "net.csv", 2, method=f"file:{folder}/seeds.txt", nodes=folder / "people.csv")
    choice.save(tmp_path / "choice.json")
    with pytest.raises(infmax.InputError, match=r"not found.*folder="):
        infmax.replay(choice.to_dict())
    (elsewhere / "net.csv").write_text("x,y")  # a namesake does not stand in
    assert infmax.replay(tmp_path / "choice.json").spread == choice.spread
    shutil.move(folder / "people.csv", elsewhere)
    assert infmax.replay(choice.to_dict(), folder=[folder, elsewhere]).groups == choice.groups


@pytest.mark.skipif(os.name != "posix", reason="modes are those of POSIX")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
@pytest.mark.parametrize("kind", ["json", "xlsx"])
def test_an_overwritten_file_keeps_its_mode(tmp_path, mode, kind):
    (path := tmp_path / f"out.{kind}").write_text("old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    infmax.info(infmax.Graph.from_arrays(["a"], ["b"])).save(path)
    assert stat.S_IMODE(path.stat().st_mode) == mode and path.stat().st_size > 3 and path.stat().st_mtime > 0
