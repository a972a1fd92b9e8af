import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from infmax.api import selectors
from infmax.cli.main import execute
from tests.small import shrink

UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT") == "1"
EXAMPLES = 12 if UNCOMPILED else 60

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=EXAMPLES,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real networks in ../shared/data are absent")


def partly_slow(cases, quick=1):
    """The first `quick` cases run in `make test`, and the others in `make test-slow`."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=[pytest.mark.slow] if place >= quick else [])
        for place, case in enumerate(cases)
    ]


@pytest.fixture(autouse=UNCOMPILED)
def small_samples(monkeypatch):
    shrink(monkeypatch)
    with np.errstate(over="ignore"):  # the random generator's words wrap round
        yield


@pytest.fixture(autouse=True)
def no_selectors():
    yield
    selectors.REGISTERED.clear()


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        assert self.status == 2, self.out
        assert not self.out
        for word in words:
            assert word in self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = execute([*line.split(), *map(str, more)])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
