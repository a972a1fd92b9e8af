import shutil

import click
import pytest

from benchmarks import tables
from benchmarks.__main__ import BENCHMARKS


def test_every_benchmark_has_a_table():
    listed = {table["command"].split()[0] for table in tables.TABLE.finditer(tables.PAGE.read_text("utf-8"))}
    assert listed == {benchmark.name for benchmark in BENCHMARKS}


def test_a_table_that_was_written_is_not_measured_again(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "PAGE", shutil.copy(tables.PAGE, tmp_path / "page.md"))
    tables._write("quality", "older", "| a |")
    before = tables._wanted(())
    tables._write("quality", tables.checksum("quality"), "| b \\1 |")
    assert ["quality", *tables._wanted(())] == before and "\n\n| b \\1 |\n\n" in tables.PAGE.read_text("utf-8")
    with pytest.raises(click.UsageError):
        tables._wanted(("qualty",))
