import shutil
from datetime import date

import click
import pytest

from benchmarks import tables
from benchmarks.__main__ import BENCHMARKS


def test_every_benchmark_has_a_table():
    listed = {table["command"].split()[0] for table in tables.TABLE.finditer(tables.PAGE.read_text("utf-8"))}
    assert listed == {benchmark.name for benchmark in BENCHMARKS}


def test_a_table_is_written_with_its_commit_and_date(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "PAGE", shutil.copy(tables.PAGE, tmp_path / "page.md"))
    before = tables._wanted(())
    tables._write("quality", "abc1234", "| b \\1 |")
    assert f"<!-- quality; abc1234, {date.today()} -->\n\n| b \\1 |\n\n" in tables.PAGE.read_text("utf-8")
    assert tables._wanted(()) == before
    with pytest.raises(click.UsageError):
        tables._wanted(("qualty",))
