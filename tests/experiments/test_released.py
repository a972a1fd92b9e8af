"""What release 0.1.0 stored, and a program written against it. Never regenerate these files."""

import csv
import json
import runpy
import shutil

import pytest

import infmax
from tests.conftest import ROOT

STORED = ROOT / "tests" / "experiments" / "format-1"
CLUB = STORED / "club"


def fields(value, path=""):
    """Every field's path, except in the mappings that are keyed by node."""
    if isinstance(value, list) and not path.endswith("notes"):
        return {field for item in value for field in fields(item, path)}
    if not isinstance(value, dict) or path.endswith(("allocation", "spend", "seeds")):
        return {path}
    return {field for name, item in value.items() for field in fields(item, f"{path}.{name}")}


RESULTS = [
    *(STORED / f"{name}.json" for name in ("select", "allocate", "estimate")),
    *sorted(CLUB.glob("[se]*-*.json")),
]


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_opens_and_replays(path):
    stored = infmax.load_result(path)
    again = infmax.replay(stored, folder=path.parent).to_dict()
    assert stored == json.loads(path.read_text()) and fields(stored) <= fields(again)
    assert all(
        again["settings"][key] == stored["settings"][key] for key in set(stored["settings"]) - {"graph", "nodes"}
    )
    if path.name != "select-budget.json":  # there, Flo and Gus tie
        assert (again.get("seeds"), again.get("allocation")) == (stored.get("seeds"), stored.get("allocation"))
    assert again["spread"]["dmp"] == pytest.approx(stored["spread"]["dmp"])


def test_a_comparison_opens_and_each_of_its_results_replays():
    for stored in infmax.load_result(CLUB / "compare.json")["results"]:
        assert set(infmax.replay(stored, folder=CLUB).seeds) == set(stored["seeds"])


@pytest.mark.parametrize(("name", "line"), [("compare", "compare --k 2 --methods auto,degree"), ("info", "info")])
def test_commands_print_every_field_that_they_did(cli, name, line):
    printed = cli(f"{line} --undirected --json", CLUB / "club.csv").json
    assert fields(json.loads((CLUB / f"{name}.json").read_text())) <= fields(printed)


@pytest.mark.parametrize("name", ["select.csv", "allocate.csv", "select-budget.json"])
def test_saved_seeds_still_go_into_estimate(name):
    assert infmax.estimate(infmax.read_graph(CLUB / "club.csv"), seeds_file=CLUB / name).seeding.sum() >= 1


def test_an_experiment_is_resumed():
    outcome = infmax.run(STORED / "plan.yaml", STORED, dry_run=True)
    assert outcome.resumed == len(outcome.work) == 1


@pytest.mark.parametrize("name", ["study", "campaign"])
def test_a_results_folder_is_resumed_whole_and_reported(name, tmp_path):
    folder = shutil.copytree(CLUB / name, tmp_path / name)
    outcome = infmax.run(CLUB / f"{name}.yaml", folder)
    assert (
        outcome.resumed == len(outcome.work) == len(list(folder.glob("cells/*"))) and (folder / "report.html").exists()
    )
    before, after = (
        list(csv.DictReader((at / "results.csv").read_text().splitlines())) for at in (CLUB / name, folder)
    )
    assert all(old.items() <= new.items() for old, new in zip(before, after, strict=True))


def test_a_program_written_against_it_runs(monkeypatch):
    monkeypatch.chdir(CLUB)
    assert runpy.run_path("program.py")["outcome"].failed == 0


def test_a_later_format_is_refused(write):
    with pytest.raises(infmax.InputError, match="Upgrade"):
        infmax.load_result(write("later.json", '{"format_version": 2}'))
