"""What releases stored, and programs written against them: 0.3.0 in `guessed`, 0.2.0 in `office`, and 0.1.0 beside it.

Never regenerate the stored files. The programs use only documented names, and pin no choice among equals.
"""

import csv
import json
import runpy
import shutil

import pytest

import infmax
from infmax.api import selectors
from tests.conftest import ROOT

STORED = ROOT / "tests" / "experiments" / "format-1"
CLUB, OFFICE = STORED / "club", STORED / "office"


def fields(value, path=""):
    """Every field's path, except in the mappings that are keyed by node."""
    if isinstance(value, list) and not path.endswith("notes"):
        return {field for item in value for field in fields(item, path)}
    if not isinstance(value, dict) or path.endswith(("allocation", "spend", "seeds")):
        return {path}
    return {path} | {field for name, item in value.items() for field in fields(item, f"{path}.{name}")}


RESULTS = [
    *(STORED / f"{name}.json" for name in ("select", "allocate", "estimate")),
    *sorted(CLUB.glob("[se]*-*.json")),
    *sorted((STORED / "guessed").glob("*.json")),  # from files whose columns now need an option
    *sorted(set(OFFICE.glob("*.json")) - {OFFICE / "compare.json", OFFICE / "info.json"}),
]


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_result_opens_and_replays(path):
    selectors.load_plugins(OFFICE / "mine.py")
    stored = infmax.load_result(path)
    again = infmax.replay(stored, folder=path.parent).to_dict()
    assert stored == json.loads(path.read_text()) and fields(stored) <= fields(again)
    paths = {"graph", "nodes", "log"}
    paths |= {key for key, value in stored["settings"].items() if value is None and path.parent.name == "guessed"}
    assert all(again["settings"][key] == stored["settings"][key] for key in set(stored["settings"]) - paths)
    assert not any("has changed" in note for note in again["notes"])
    assert main_figures(again) == pytest.approx(main_figures(stored), rel=0.02)  # other seeds may be as good


def main_figures(result):
    if "ranking" in result:
        return [each["spread"] for each in result["ranking"]]
    if "log" in result and None in result["held_out_loss"].values():
        return result["log"]
    return result.get("sizes") or result.get("held_out_loss") or result["spread"]["dmp"]


@pytest.mark.parametrize("folder", [CLUB, OFFICE], ids=lambda folder: folder.name)
def test_a_comparison_opens_and_each_of_its_results_replays(folder):
    selectors.load_plugins(OFFICE / "mine.py")
    for stored in infmax.load_result(folder / "compare.json")["results"]:
        assert main_figures(infmax.replay(stored, folder=folder).to_dict()) == pytest.approx(
            main_figures(stored), rel=0.02
        )


SURVEY = "survey.csv --reverse --p 0.5"


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        (CLUB, "compare club.csv --undirected --k 2 --methods auto,degree"),
        (CLUB, "info club.csv --undirected"),
        (OFFICE, f"compare {SURVEY} --k 2 --plugin mine.py --methods auto,broken,file:seeds.txt --nodes people.csv"),
        (OFFICE, f"info {SURVEY}"),
    ],
)
def test_commands_print_every_field_that_they_did(cli, monkeypatch, folder, line):
    monkeypatch.chdir(folder)
    stored = json.loads((folder / f"{line.split()[0]}.json").read_text())
    assert fields(stored) <= fields(json.loads(cli(f"{line} --json").out))


@pytest.mark.parametrize("name", ["select.csv", "allocate.csv", "select-budget.json"])
def test_saved_seeds_still_go_into_estimate(name):
    assert infmax.estimate(infmax.read_graph(CLUB / "club.csv"), seeds_file=CLUB / name).seeding.sum() >= 1


def test_a_saved_log_and_a_learned_network_are_still_read():
    learned = infmax.learn(infmax.read_graph(OFFICE / "survey.csv", reverse=True), OFFICE / "log.csv")
    saved = infmax.read_graph(OFFICE / "learned.csv").to_arrays()[2]
    with (OFFICE / "learned.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert saved.tolist() == [float(row["probability"]) for row in rows]
    assert learned.trials.tolist() == [int(row["trials"]) for row in rows]
    assert (learned.low <= saved).all() and (saved <= learned.high).all()  # the weights are now validated otherwise


def test_an_experiment_is_resumed():
    outcome = infmax.run(STORED / "plan.yaml", STORED, dry_run=True)
    assert outcome.resumed == len(outcome.work) == 1


@pytest.mark.parametrize("name", ["club/study", "club/campaign", "office/study", "office/target", "office/fair"])
def test_a_results_folder_is_resumed_whole_and_reported(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    outcome = infmax.run(STORED / f"{name}.yaml", folder, plugin=OFFICE / "mine.py")
    assert (
        outcome.resumed == len(outcome.work) == len(list(folder.glob("cells/*"))) and (folder / "report.html").exists()
    )
    before, after = (
        list(csv.DictReader((at / "results.csv").read_text().splitlines())) for at in (STORED / name, folder)
    )
    assert all(old.items() <= new.items() for old, new in zip(before, after, strict=True))


@pytest.mark.parametrize("folder", [CLUB, OFFICE], ids=lambda folder: folder.name)
def test_a_program_written_against_it_runs(monkeypatch, folder):
    monkeypatch.chdir(folder)
    assert runpy.run_path("program.py")["outcome"].failed == 0


def test_a_later_format_is_refused(write):
    with pytest.raises(infmax.InputError, match="Upgrade"):
        infmax.load_result(write("later.json", '{"format_version": 2}'))
