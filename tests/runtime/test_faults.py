"""Faults of the surroundings must cost no work."""

import os
import subprocess
import sys
import time

import pytest

import infmax
from infmax.runtime import limits, progress

NETWORK = "a b\nb c\nb b\n"


def command(folder, line, **streams):
    return subprocess.run([sys.executable, "-m", "infmax", *line.split()], cwd=folder, text=True, **streams)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("estimate net.txt --seeds a --out e.json --marginals m.csv", ["e.json", "m.csv"]),
        ("run plan.yaml --out out", ["out/report.html"]),
    ],
)
@pytest.mark.slow
def test_a_closed_pipe_costs_no_file(write, tmp_path, line, files):
    write("net.txt", NETWORK), write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {k: [1, 2], methods: degree}")
    reader, writer = os.pipe()
    os.close(reader)
    assert command(tmp_path, line, stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert all((tmp_path / name).exists() for name in files)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gets_a_message(write, tmp_path):
    write("net.txt", NETWORK)
    with open("/dev/full", "w") as full:
        done = command(tmp_path, "info net.txt --out info.json", stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and "No space left" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "info.json").exists()


SMALL_KERNEL = """
import numpy
from infmax.graph.components import join
leader = numpy.arange(2, dtype="u4")
join(leader[:1].copy(), leader[1:].copy(), leader, numpy.empty(1, bool))
assert leader.tolist() == [0, 0]
"""


@pytest.mark.slow
def test_a_damaged_kernel_cache_heals_and_an_unwritable_one_is_done_without(tmp_path):
    def compiled():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", SMALL_KERNEL], env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return "Compiling" in done.stderr

    assert compiled()
    for ending in ("nbc", "nbi"):
        [entry] = tmp_path.rglob(f"*.{ending}")
        entry.write_bytes(b"")
        assert (compiled(), compiled()) == (True, False)
    entry.unlink()
    entry.mkdir()  # even root cannot write a file here
    assert compiled()


@pytest.mark.parametrize("file", ["net.txt", "nodes.csv"])
def test_replay_says_when_an_input_has_changed(cli, write, tmp_path, file):
    write("net.txt", "a b 0.5\nb c 0.5"), write("nodes.csv", "node,value\nc,0.5")
    stored = cli("estimate net.txt --seeds a --nodes nodes.csv --json").json
    assert not any("changed" in note for note in infmax.replay(stored).notes)
    write(file, (tmp_path / file).read_text().replace("0.5", "0.6"))
    assert infmax.replay(stored).notes[-1].startswith(f"Warning: {file} has changed")


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/jobs/mine",
            {
                "jobs/memory.max": "1000",
                "jobs/memory.current": "700",
                "jobs/memory.stat": "anon 600\ninactive_file 100",
                "jobs/mine/memory.max": "max",
                "jobs/mine/memory.current": "5",
            },
        ),
        (
            "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc",
            {
                "memory/memory.limit_in_bytes": "1000",
                "memory/memory.usage_in_bytes": "600",
            },
        ),
    ],
    ids=["nested version 2", "version 1"],
)
def test_limits_of_control_groups(tmp_path, monkeypatch, write, membership, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(name, content)
    monkeypatch.setattr(limits, "_MOUNT", tmp_path)
    monkeypatch.setattr(limits, "_MEMBERSHIP", write("membership", membership))
    assert limits.memory_left() == 400


def test_long_work_shows_that_it_goes_on_where_progress_is_shown(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENT_SECONDS", 0)
    with progress.waiting("Unseen"), progress.setting(progress.SHOWN, True), progress.waiting("Working"):
        shown = ""
        for _ in range(3000):
            if "Working: " in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "Working: " in shown and "Unseen" not in shown


def test_the_users_own_numba_code_still_compiles():
    """In a process of its own, since infmax stops listening once it has announced a compilation."""
    program = """
import numba, infmax.runtime.jit
from numba.experimental import jitclass

@jitclass([("value", numba.int64)])
class Box:
    def __init__(self, value):
        self.value = value

scope = {}
exec("def double(x): return 2 * x", {}, scope)
print(Box(3).value, numba.njit(scope["double"])(2))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("3 4\n", "")
