"""A background as users give it, and the lift as they read it."""

import csv
import json
import pickle
from pathlib import Path

import pytest

import infmax

PATH = "source,target\na,b\nb,c\nc,d\n"
ASK = "estimate path.csv --p 0.5 --seeds a"
# With a background of 0.2, the nodes are missed 0.8, 0.72, 0.688 and 0.6752 of the time. The seed adds 0.8 · 0.4 ** i.
LIFT, UNSEEDED = 1.2992, 1.1168


@pytest.fixture
def path(cli):
    Path("path.csv").write_text(PATH)


def rows(file):
    return list(csv.DictReader(Path(file).read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("background", ["0.2", "20%", "2e-1", "0,2"])
def test_the_json_has_the_lift_beside_the_total(cli, path, background):
    found = cli(f"{ASK} --json --background {background}").json
    figures = [found[name]["estimate"] for name in ("lift", "spread_unseeded", "spread")]
    assert figures == pytest.approx([LIFT, UNSEEDED, LIFT + UNSEEDED])
    assert found["lift"].keys() == found["spread_unseeded"].keys() == found["spread"].keys()
    assert infmax.replay(found).lift.estimate == pytest.approx(LIFT)


@pytest.mark.parametrize(
    ("table", "more"),
    [
        ("node,background\na,0.2\nb,0.2\nc,0.2\nd,0.2\n", ""),
        ("Node;Background\na;0,2\nb;0,2\nc;0,2\nd;0,2\n", ""),
        ("node,background\na,20%\nb,20%\nc,20%\nd,20%\n", ""),
        ("node,Background (%)\na,20\nb,20\nc,20\nd,20\n", ""),
        ("node,background\na,0.2\nb,\nc,0.2\n", "--background 0.2"),
        ("node,rate\na,0.2\nb,0.2\nc,0.2\nd,0.2\n", "--node-columns background=rate"),
        ("node,background\na,rural\nb,urban\nc,rural\nd,urban\n", "--background 0.2"),
    ],
)
def test_a_column_gives_each_node_its_own(cli, path, table, more):
    Path("nodes.csv").write_text(table)
    assert cli(f"{ASK} --json --nodes nodes.csv {more}").json["lift"]["estimate"] == pytest.approx(LIFT)


@pytest.mark.parametrize("background", ["1.5", "-0.1", "nan", "some", "120%"])
def test_what_is_no_chance_is_refused(cli, path, background):
    cli(f"{ASK} --background={background}").refused("--background", "0 to 1", "0.02")


def test_a_column_with_gaps_or_faults_is_refused(cli, path):
    Path("nodes.csv").write_text("node,background\na,0.2\nb,\nc,0.2\n")
    cli(f"{ASK} --nodes nodes.csv").refused("2 nodes", "'b'", "--background")
    Path("nodes.csv").write_text("node,background\na,0.2\nb,20\nc,0.2\nd,0\n")
    cli(f"{ASK} --nodes nodes.csv").refused("line 3", "0 to 1")


@pytest.mark.parametrize("table", ["node,Background %\na,0.4\nb,0\n", "node,background\na,1\nb,5%\n"])
def test_what_may_be_a_percentage_or_a_chance_is_refused(cli, path, table):
    Path("nodes.csv").write_text(table)
    cli(f"{ASK} --nodes nodes.csv --background 0").refused("line 2", "percentage")


def test_a_result_from_before_the_column_had_a_role_replays_without_it(cli, path):
    Path("nodes.csv").write_text("node,value,background\na,1,1\nb,1,0\nc,1,1\nd,1,0\n")
    stored = cli(f"{ASK} --json --nodes nodes.csv --node-columns background=none").json
    del stored["settings"]["background"]
    stored["settings"]["node_columns"] = None
    again = infmax.replay(stored)
    assert (again.lift, again.spread.estimate) == (None, 1.875)


def test_the_lift_is_said_first_and_its_absence_once(cli, path):
    said = cli("select path.csv --p 0.5 --k 1 --background 0.2").out
    assert said.startswith("This seed adds about 1.3 adopters to the 1.1 who would adopt anyway.")
    assert "Nobody is taken" not in said
    assert cli("select path.csv --p 0.5 --k 1").out.count("unaided") == 1


def test_files_and_the_picture_show_where_the_gain_lands(cli, path):
    assert cli(f"{ASK} --background 0.2 --marginals nodes.csv --out report.html").status == 0
    lifts = [0.8 * 0.4**step for step in range(4)]
    assert [float(row["lift"]) for row in rows("nodes.csv")] == pytest.approx(lifts)
    found = infmax.estimate("path.csv", ["a"], p=0.5, background=0.2)
    picture = pickle.loads(pickle.dumps(found))._scene().picture
    shades = dict(zip(picture.labels, next(iter(picture.chances.values())), strict=True))
    assert [shades[node] for node in "abcd"] == pytest.approx(lifts)
    assert picture.frames[0].chances.sum() == pytest.approx(0.8)


@pytest.mark.parametrize("runs", ["", "--runs 0"])
@pytest.mark.parametrize(
    "command",
    [
        "select --k 2 --trace",
        "estimate --seeds 0,1",
        "allocate --budget 1 --cap 0.5",
        "compare --k 2,3 --methods auto,random",
    ],
)
def test_each_report_is_in_lift(cli, command, runs):
    Path("ring.csv").write_text("source,target\n" + "".join(f"{n},{(n + s) % 12}\n" for n in range(12) for s in (1, 2)))
    name, _, rest = command.partition(" ")
    ran = cli(
        f"{name} ring.csv --undirected --p 0.3 --background 0.1 {rest} {runs} --out a.html --out a.xlsx --out a.csv"
    )
    assert "anyway" in ran.out.partition("\n\n")[0] and "anyway" in Path("a.html").read_text()
    assert ("DMP's figure" in " ".join(ran.out.partition("\n\n")[0].split())) == bool(runs)


@pytest.mark.slow
def test_an_experiment_compares_lifts(cli, path):
    config = {"networks": ["path.csv"], "p": 0.5, "background": 0.2, "select": {"methods": ["auto", "random"], "k": 1}}
    config |= {"allocate": {"budgets": 1, "background": 0.5}, "block": {"k": 1}}
    Path("study.yaml").write_text(json.dumps(config))
    assert cli("run study.yaml --out study").status == 0
    found = {(row["task"], row["method"]): row for row in rows("study/results.csv")}
    assert float(found["select", "auto"]["lift"]) == pytest.approx(LIFT)
    assert float(found["select", "auto"]["spread"]) == pytest.approx(LIFT + UNSEEDED)
    assert float(found["select", "random"]["lift"]) < LIFT
    assert found["allocate", "allocate"]["background"] == "0.5"
    assert float(found["block", "auto"]["spread_unblocked"]) == pytest.approx(UNSEEDED)
    page = Path("study/report.html").read_text()
    assert "auto adds most" in page and "chance of 20%" in page and "chance of 50%" in page
