import socket
import subprocess
import sys
import threading

import pytest
from distributed import Client, LocalCluster

import infmax
from infmax.experiments.cluster import _Dispatch
from tests.conftest import partly_slow
from tests.experiments.runs import rows, start, wait_for_cells

CONFIG = """
networks: [net.txt, demo]
repeats: 2
runs: 20000
select: {methods: [auto, degree], k: 4, nodes: nodes.csv, default_value: 1}
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes on loopback. The workers run in a folder without the inputs."""
    (tmp_path / "away").mkdir()
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as scheduler:
        line = f"-m distributed.cli.dask_worker {scheduler.scheduler_address} --nthreads 1 --host 127.0.0.1"
        command = [sys.executable, *line.split(), "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=tmp_path / "away", stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(scheduler) as client:
                client.wait_for_workers(2, timeout=120)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_rows_of_a_local_run_even_if_a_worker_is_killed(cli, write, tmp_path, cluster):
    scheduler, workers = cluster
    write("net.txt", "".join(f"{i} {i * j % 499}\n" for i in range(499) for j in (2, 3, 5)))
    write("nodes.csv", "node,value\n7,20"), write("plan.yaml", CONFIG)
    assert cli("run plan.yaml --out local --jobs 1").status == 0
    assert cli(f"run plan.yaml --out whole --cluster {scheduler.scheduler_address}").status == 0
    assert "run_batch" in scheduler.scheduler.task_prefixes
    with start(tmp_path, f"run plan.yaml --out broken --cluster {scheduler.scheduler_address}") as process:
        wait_for_cells(process, tmp_path / "broken", 2)
        workers[0].kill()
        assert process.poll() is None
        assert process.wait(240) == 0
    assert rows(tmp_path / "local") == rows(tmp_path / "whole") == rows(tmp_path / "broken")


def test_without_dask_the_install_command_is_given(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    write("plan.yaml", "networks: demo\nselect: {k: 1}")
    cli("run plan.yaml --cluster tcp://127.0.0.1:1").refused("pip install")


PLUGIN = """
import os, time, infmax

@infmax.selector
def deadly(graph, k):
    os._exit(1)

@infmax.selector
def slow(graph, k):
    time.sleep(600)

@infmax.selector
def first(graph, k):
    return graph.labels[:k]
"""


@pytest.mark.slow
def test_a_cell_that_kills_its_workers_fails_alone(cli, write, tmp_path, cluster, monkeypatch):
    monkeypatch.setattr("infmax.experiments.cluster._PATIENCE", 2)
    write("net.txt", "a b\nb c"), write("mine.py", PLUGIN)
    write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {methods: [deadly, first, degree], k: 1}")
    ran = cli(f"run plan.yaml --plugin mine.py --out out --cluster {cluster[0].scheduler_address}")
    assert ran.status == 1 and [row["status"] for row in rows(tmp_path / "out")] == ["failed", "done", "done"]


@pytest.mark.parametrize("victim", partly_slow(["scheduler", "workers"]))
@pytest.mark.slow
def test_a_run_ends_with_a_report_when_its_cluster_dies(write, tmp_path, cluster, victim):
    scheduler, workers = cluster
    write("net.txt", "a b\nb c"), write("mine.py", PLUGIN)
    write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {methods: [first, slow], k: 1}")
    with start(
        tmp_path, f"run plan.yaml --plugin mine.py --out out --cluster {scheduler.scheduler_address}"
    ) as process:
        wait_for_cells(process, tmp_path / "out", 1)
        for worker in workers if victim == "workers" else ():
            worker.kill()
        if victim == "scheduler":
            scheduler.close()
        assert process.wait(90) == 1
    done, lost = rows(tmp_path / "out")
    assert (done["status"], lost["status"]) == ("done", "failed") and "resume" in lost["error"]
    assert (tmp_path / "out" / "report.html").exists()


class Unwelcome:
    """It can be packed, and fails to be unpacked."""

    def __reduce__(self):
        return int, ("no number",)


def test_a_selector_that_cannot_travel_fails_alone(write, tmp_path, cluster, monkeypatch):
    lock, unwelcome, tries, submit = threading.Lock(), Unwelcome(), [], _Dispatch._submit
    monkeypatch.setattr(_Dispatch, "_submit", lambda *given: (counted(tries), submit(*given)))
    infmax.selector("locked")(lambda graph, k: lock and graph.labels[:k])
    infmax.selector("unwelcome")(lambda graph, k: unwelcome and graph.labels[:k])
    write("net.txt", "a b\nb c")
    plan = write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {methods: [locked, degree, unwelcome], k: 1}")
    remote = infmax.run(plan, tmp_path / "remote", cluster=cluster[0].scheduler_address).rows
    assert [row["status"] for row in remote] == ["failed", "done", "failed"]
    assert "cannot be sent" in remote[0]["error"] and "no number" in remote[2]["error"]


def counted(tries):
    tries.append(None)
    if len(tries) > 20:
        pytest.fail("a cell is being submitted again and again")


def test_a_selector_that_cannot_be_pickled_runs_in_the_local_process(write, tmp_path):
    lock = threading.Lock()
    infmax.selector("locked")(lambda graph, k: lock and graph.labels[:k])
    write("net.txt", "a b\nb c")
    plan = write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {methods: locked, k: [1, 2]}")
    assert infmax.run(plan, tmp_path / "out", jobs=2).failed == 0


@pytest.mark.slow
def test_a_worker_that_restarts_on_its_port_gets_its_inputs_again(cli, write, tmp_path):
    write("net.txt", "a b\nb c"), write("mine.py", PLUGIN)
    write("plan.yaml", "networks: net.txt\nruns: 0\nselect: {methods: [deadly, first, degree], k: 1}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as scheduler:
        line = f"-m distributed.cli.dask_worker {scheduler.scheduler_address} --nthreads 1 --host 127.0.0.1"
        command = [sys.executable, *line.split(), "--no-dashboard", "--worker-port", str(port)]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as nanny:
            try:
                cli(f"run plan.yaml --plugin mine.py --out out --cluster {scheduler.scheduler_address}")
            finally:
                nanny.terminate()
    assert [row["status"] for row in rows(tmp_path / "out")] == ["failed", "done", "done"]
