"""The awkward files among the real data. Each is read as it must be, or refused with commands of which one is right."""

import csv

import pytest

import infmax
from tests.conftest import DATA, needs_data
from tests.formats.asking import commands
from tests.truth import arcs_of

pytestmark = needs_data


def each_case(*folders):
    files = [DATA / folder / "cases.csv" for folder in folders if DATA.is_dir()]
    cases = [(file.parent, case) for file in files for case in csv.DictReader(file.read_text().splitlines())]
    return pytest.mark.parametrize(("folder", "case"), cases, ids=[case["file"] for _, case in cases])


def runs(cli, case, line, *more):
    """The command if it works, or else each that its refusal offers."""
    ran = cli(line.replace(" ", f" {case['options']} ", 1), *more)
    if ran.status == 0:
        assert not case["must"].startswith(("ask", "refuse")) and (case["must"] != "warn" or "Warning" in ran.err)
        yield ran
    else:
        assert case["must"] != "read" and case["file"] in ran.err
        yield from (cli("", *arguments) for arguments in commands(ran))


@each_case("awkward", "awkward-contacts")
def test_networks(cli, folder, case):
    found = [ran.json for ran in runs(cli, case, "info --json", folder / case["file"])]
    if case["nodes"] and found:  # a format that is not read is refused without a command
        counts = {"nodes": int(case["nodes"]), "arcs": int(case["arcs"])}
        right = [each for each in found if counts.items() <= each["graph"].items()]
        assert any(case.get("rule", "") in ("", each["settings"]["p"]) for each in right)


@each_case("awkward-logs")
def test_logs(cli, tmp_path, folder, case):
    network, learned = folder / case["network"], []
    plain = arcs_of(infmax.learn(network, folder / case["network"].replace("net", "plain")).network)
    for ran in runs(cli, case, "learn --out learned.csv --log", folder / case["file"], network):
        assert ran.status == 0, ran.err
        learned.append(arcs_of(infmax.read_graph(tmp_path / "learned.csv")))
        (tmp_path / "learned.csv").unlink()
    assert pytest.approx(plain, rel=1e-5) in learned


def test_a_survey_of_many_villages(cli):
    survey = DATA / "field" / "korea-nominations.csv"
    assert "--by" in commands(cli("info --reverse", survey))[0]
    assert cli("info --reverse --by village --json", survey).json["graph"] == {"nodes": 1036, "arcs": 4999}
    assert cli("info --reverse --by village --where relation=talk_fp --json", survey).json["graph"]["arcs"] == 2578
