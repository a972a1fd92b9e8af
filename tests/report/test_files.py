import csv
import math
import os

import openpyxl
import pytest

import infmax
from infmax.report.files import write_csv
from infmax.report.sections import figure
from tests.formats.saved import text

AWKWARD = [
    "=1+1",
    "@SUM(A1)",
    "-2+3",
    "'=quoted",
    "#tag",
    "a;=b",
    'say "hi"',
    "\x1b[31mred",
    "<b>x</b>",
    "007",
    "-5",
    "$x^$",
]


@pytest.fixture
def awkward(write):
    write("net.csv", text([["source", "target"], *(["hub", label] for label in AWKWARD)]))


@pytest.mark.parametrize("option", ["--out", "--marginals"])
def test_labels_are_harmless_in_csv_and_come_back_whole(cli, awkward, tmp_path, option):
    ran = cli(f"select net.csv --k {len(AWKWARD)} --exclude hub {option} saved.csv")
    assert ran.status == 0 and "\x1b" not in ran.out + ran.err
    saved = (tmp_path / "saved.csv").read_text()
    assert "\x1b" not in saved
    assert [row[0] for row in csv.reader(saved.splitlines()) if row[0][0] in "=+-@"] == ["-5"]
    assert set(cli("estimate net.csv --seeds-file saved.csv --json").json["settings"]["seeds"]) == set(AWKWARD)


def test_marginals_begin_with_node_and_probability(cli, write, tmp_path):
    write("net.txt", "a b 0.5")
    cli("estimate net.txt --seeds a --marginals m.csv")
    assert (tmp_path / "m.csv").read_text() == "node,probability,lower,upper\na,1.0,1.0,1.0\nb,0.5,0.5,0.5\n"


@pytest.mark.parametrize("out", ["net.csv", "./link.csv", "missing/out.csv", "out.txt", "a.csv --marginals a.csv"])
def test_a_bad_output_is_refused_before_the_work(cli, write, tmp_path, monkeypatch, out):
    os.link(write("net.csv", "a,b"), tmp_path / "link.csv")
    monkeypatch.setattr("infmax.cli.commands._load", None)
    cli(f"select net.csv --out {out}").refused(out.split()[0])
    assert sorted(os.listdir(tmp_path)) == ["link.csv", "net.csv"] and (tmp_path / "net.csv").read_text() == "a,b"


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    def rows():
        yield ["new"]
        raise OSError(28, "No space left on device")

    path = write("out.csv", "old")
    with pytest.raises(infmax.InputError, match="No space"):
        write_csv(path, ["node"], rows())
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.parametrize(("kind", "opening"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_compare_plots(cli, awkward, tmp_path, kind, opening):
    assert len(cli(f"compare net.csv --k 3 --methods auto,degree --json --plot p.{kind}").json["results"]) == 2
    assert (tmp_path / f"p.{kind}").read_bytes().startswith(opening)


def test_bounds_are_rounded_outwards():
    assert (figure(123.49, math.floor), figure(123.41, math.ceil), figure(0.00123456)) == ("123.4", "123.5", "0.00123")


def test_every_output_that_is_named_is_written(cli, write, tmp_path):
    write("net.txt", "a b 0.5")
    assert cli("select net.txt --k 1 --out a.json --out a.xlsx --marginals m.csv --marginals n.csv").status == 0
    infmax.simulate(tmp_path / "net.txt", ["a"], runs=2, out=["c.csv", "c.json"])
    assert sorted(os.listdir(tmp_path)) == ["a.json", "a.xlsx", "c.csv", "c.json", "m.csv", "n.csv", "net.txt"]


def test_a_repeated_option_is_not_dropped_without_a_word(cli, write):
    ran = cli("estimate --seeds a --seeds b", write("net.txt", "a b 0.5"))
    assert ran.status == 0 and "--seeds is repeated, and only the last counts. Put several between commas." in ran.err


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_a_workbook_runs_on_where_a_sheet_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr("infmax.report.workbook._MOST_ROWS", 20)
    infmax.estimate(infmax.demo_graph(), range(45), method="dmp").save(tmp_path / "r.xlsx")
    sheets = cells(tmp_path / "r.xlsx")
    seeds = [row[0] for name, rows in sheets.items() if name.startswith("The seeds") for row in rows[1:]]
    summary = dict(sheets["Summary"])
    assert seeds == [str(seed) for seed in range(45)] and "over 3 sheets" in summary["The seeds"]
    assert "25 of 3,000 nodes" in summary["Likeliest to be reached"]


def test_a_workbook_says_which_cells_it_cut(tmp_path, caplog):
    long, other = "x" * 40_000, "y" * 40_000
    choice = infmax.select(infmax.Graph.from_arrays([long], [other], 0.5), 1, exclude=[other], runs=0)
    choice.save(tmp_path / "r.xlsx")
    sheets = cells(tmp_path / "r.xlsx")
    assert sheets["The seeds"][1][1].endswith("(cut: it has 40,000 characters)")
    assert "1 cell had to be cut" in caplog.text
    assert "".join(text for name, text in sheets["Summary"] if name.startswith("Never seeds")) == other
