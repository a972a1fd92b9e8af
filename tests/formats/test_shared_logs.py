"""Logs in the layouts that people use give the probabilities of the plain one."""

import csv

import pytest

import infmax
from tests.conftest import DATA, needs_data
from tests.truth import arcs_of

FOLDER = DATA / "awkward-logs"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text().splitlines())) if DATA.is_dir() else [None]


@needs_data
@pytest.mark.parametrize("case", CASES, ids=lambda case: case and case["file"])
def test_each_awkward_log_is_read_or_refused_as_it_must_be(cli, tmp_path, case):
    network = FOLDER / case["network"]
    ran = cli(f"learn {case['options']} --out learned.csv --log", FOLDER / case["file"], network)
    if ran.status == 2 and case["must"] == "read or ask":
        assert "--log-columns" in ran.err
        return
    assert ran.status == 0 and "Log read as" in ran.out, ran.err
    plain = infmax.learn(network, FOLDER / case["network"].replace("net", "plain"))
    assert arcs_of(infmax.read_graph(tmp_path / "learned.csv")) == pytest.approx(arcs_of(plain.network), rel=1e-5)
