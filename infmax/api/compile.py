"""Compile everything now, so that no later command has to. numba compiles what is called, so this asks questions."""

import io
from dataclasses import replace
from typing import Any

import joblib
import numba
import numpy as np

from infmax.api.allocate import allocate
from infmax.api.block import block
from infmax.api.info import info
from infmax.api.learn import learn
from infmax.api.options import options_of
from infmax.api.oracle import Oracle
from infmax.api.select import select
from infmax.dmp.forward import dmp_from_above
from infmax.engines.background import Background
from infmax.engines.peaks import peaks
from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.graph.generators import demo_graph, generate
from infmax.models import MODELS
from infmax.notices import kept_quiet
from infmax.optimize.constraints import Count
from infmax.runtime.jit import cache_folder
from infmax.runtime.threads import cores_for
from infmax.simulation.monte_carlo import run_batch


def _csv(header: str, rows: Any) -> io.StringIO:
    return io.StringIO("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


@kept_quiet()
def _on_networks() -> None:
    small = generate("clustered", nodes=300, degree=4, p=0.2)
    for horizon in (None, 3, 280):
        for method in ("auto", "dmp-celf", "mc-celf"):
            select(small, 3, horizon=horizon, method=method, samples=20)
    select(small, budget=6, nodes={"cost": {node: 1 + node % 3 for node in small.labels}})
    select(demo_graph(p=0.2), 30, method="dmp-celf")
    select(demo_graph(p=0.1, undirected=False), 20)
    select(generate("clustered", nodes=80, degree=4), 3, model="lt")
    allocate(small, 2, cap=0.5)
    Oracle(small, engine="ris", samples=100).spread([0])
    process = Process(small, MODELS["ic"])  # for what only large or clustered networks call for
    peaks(process, np.ones(300), Count(np.arange(300), np.arange(0), 1), 1)
    lifted = replace(process, background=Background(np.full(300, 0.1)))
    for horizon in (None, 3):
        run_batch(lifted.until(horizon).local_lift(process.start([0]), np.uint64(0)), 0, 1)
    process.racer(np.uint64(0)).draw(np.arange(2), np.arange(2, 4), 5)
    for network in (small, demo_graph(undirected=False)):
        Process(network, MODELS["ic"]).worlds(np.uint64(0)).draw(np.arange(2), np.arange(2, 4), 1)
    giant = generate("erdos-renyi", nodes=600, degree=10, p=0.3)
    select(giant, 3)
    Oracle(giant, engine="mc", samples=20).gains([0])
    dmp_from_above(process, process.start([0]), 0.1)


@kept_quiet()
def _the_rest() -> None:
    small, random = generate("clustered", nodes=30, degree=4, p=0.4), np.random.default_rng(0)
    senders, recipients, times = random.integers(60, size=(3, 900))
    contacts = Graph.from_arrays(senders, recipients, 0.2, times=times)
    info(_csv("from,to", random.integers(10**6, size=(200_000, 2)) * 10**6))
    info(_csv("from,to,weight", [(0, 1, 2), (0, 1, 3)]))
    learn(small, _csv("cascade,node,step", [(run, node, node) for run in range(9) for node in range(run)]))
    for horizon, eta in ((None, 1), (3, 1), (3, 0.5)):
        select(small, 3, model="threshold", horizon=horizon, eta=eta, samples=20)
    for horizon in (None, 3):
        select(small, 3, model="sir", gamma=0.5, horizon=horizon, method="degree")
        select(small, 3, model="sir", gamma=0.5, horizon=horizon)
    select(contacts, 3)
    select(contacts, 1, method="degree", model="sir", infectious_period=9)
    select(contacts, 3, method="mc-celf", samples=20, background=0.1)
    for graph in (small, generate("clustered", nodes=30, degree=4, p=0.05)):
        block(graph, 2, seeds=[5], runs=50)


def compile(*, jobs: int | None = None) -> dict[str, Any]:
    """Compile all kernels on `jobs` cores, and keep them. Returns their number, `kernels`, and their `folder`."""
    cores, folder = cores_for(options_of("select")["jobs"].check(jobs)), cache_folder()
    if numba.config.DISABLE_JIT:
        raise InputError("Nothing can be compiled while NUMBA_DISABLE_JIT is set. Unset it.")
    if folder is None:
        raise InputError("No folder for compiled kernels can be written to. Set NUMBA_CACHE_DIR to one that can.")
    joblib.Parallel(min(cores, 2))(joblib.delayed(questions)() for questions in (_on_networks, _the_rest))
    return {"kernels": len({entry.name.partition("-")[0] for entry in folder.rglob("*.nbi")}), "folder": str(folder)}
