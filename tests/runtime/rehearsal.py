"""Small questions that call every kernel. `python -m tests.runtime.rehearsal` writes `signatures.txt` from them."""

import io
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from unittest import mock

import numpy as np

import infmax
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.runtime import signatures
from infmax.runtime.kernel_cache import KernelCache
from infmax.seeding.dmp_celf import TooSlow

ONLY_FROM_KERNELS = {"sampling.exchange._return_to", "sampling.exchange._force_in", "simulation.worlds.extend"}
ONLY_FROM_KERNELS |= {"simulation.dominators.by_chains", "simulation.dominators.by_dominator_tree"}


def networks():
    return infmax.demo_graph(), infmax.demo_graph(p=0.1, undirected=False)


def small_networks():
    return [infmax.generate("clustered", nodes=30, degree=4, p=p) for p in (0.05, 0.4)]


def contacts():
    senders, recipients, times = np.random.default_rng(0).integers(60, size=(3, 900))
    return infmax.Graph.from_arrays(senders, recipients, 0.2, times=times)


def usual_selection():
    """By sampling and a race. A helper should not spend its time on kernels that most first runs do without."""
    graph = infmax.generate("clustered", nodes=300, degree=8, p=0.1)
    with mock.patch("infmax.seeding.auto.dmp_celf", side_effect=TooSlow):
        infmax.select(graph, 20)
    process = Process(graph, MODELS["ic"])
    process.model.engines.racer(process, np.uint64(0)).draw(np.arange(2), np.arange(2, 4), 5)


def the_rest():
    """What only some options or sizes call for."""
    small = infmax.generate("clustered", nodes=80, degree=4, p=0.2)
    costs = {"cost": {node: 1 + node % 3 for node in range(80)}}
    for horizon in (None, 3, 300):
        for method in ("auto", "dmp-celf", "mc-celf", "degree"):
            infmax.select(small, 3, horizon=horizon, method=method, samples=20)
    infmax.select(infmax.generate("clustered", nodes=400, degree=4), 3, horizon=300, method="mc-celf", samples=20)
    infmax.select(small, budget=6, nodes=costs)
    infmax.select(infmax.demo_graph(p=0.2), 30, method="dmp-celf")
    infmax.allocate(small, 2, cap=0.5)
    infmax.select(networks()[1], 20)
    with mock.patch("infmax.engines.process.LARGE", 0):
        infmax.select(small, 3)
    infmax.select(infmax.generate("clustered", nodes=80, degree=4), 3, model="lt")
    for horizon, eta in ((None, 1), (3, 1), (3, 0.5)):
        infmax.select(small, 3, model="threshold", horizon=horizon, eta=eta, samples=20)
    for horizon in (None, 3):
        infmax.select(small, 3, model="sir", gamma=0.5, horizon=horizon, method="degree").to_dict()
    infmax.estimate(contacts(), [0], model="sir", infectious_period=9).to_dict()
    cascades = infmax.simulate(small, [0], runs=50)
    rows = zip(*((run, node, step) for run, node, step, _ in cascades.rows()), strict=True)
    infmax.learn(small, log=csv_file("cascade,node,step", *rows))
    infmax.select(contacts(), 3, method="mc-celf", samples=20)
    list(infmax.simulate(contacts(), [0], runs=5).rows())
    with mock.patch("infmax.dmp.forward.SINGLE_PRECISION_ARCS", 0):
        infmax.estimate(small, [0], horizon=3)
    ends = np.random.default_rng(0).integers(10**12, size=(2, 200_000))
    infmax.read_graph(csv_file("from,to,p", *ends, np.full(200_000, 0.5)))


def csv_file(header, *columns):
    return io.StringIO("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]))


QUESTIONS = {
    "select": usual_selection,
    "estimate": lambda: [infmax.estimate(graph, [5]) for graph in networks()],
    "compare": lambda: infmax.compare(networks()[0], 5),
    "allocate": lambda: infmax.allocate(networks()[0], 5),
    "block": lambda: [infmax.block(graph, 2, seeds=[5], runs=50) for graph in small_networks()],
    "rank": lambda: infmax.rank(networks()[0]),
    "info": lambda: infmax.info(infmax.demo_graph()),
    "select --timed": lambda: infmax.select(contacts(), 5),
    "estimate --timed": lambda: infmax.estimate(contacts(), [5]),
    "": the_rest,
}


@contextmanager
def calls():
    """Each kernel that is called for the first time in this process, as its name and its arguments in JSON."""
    called, load = [], KernelCache.load_overload

    def recorded(cache, signature, context):
        called.append(json.dumps([signatures.name_of(cache._function), [*map(signatures.written, signature)]]))
        return load(cache, signature, context)

    with mock.patch.object(KernelCache, "load_overload", recorded):
        yield called


def called_by(*questions):
    with calls() as called:
        for question in questions:
            QUESTIONS[question]()
    return called


def in_a_new_process(*questions):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(called_by, *questions).result()


if __name__ == "__main__":
    in_a_new_process(*QUESTIONS)  # while it is compiled, a kernel also asks for the kernels that it calls
    users = {}
    for question in QUESTIONS:
        for line in in_a_new_process(question):
            users.setdefault(line, []).extend([question] if question else [])
    lines = (json.dumps([questions, *json.loads(line)], separators=(",", ":")) for line, questions in users.items())
    signatures.FILE.write_text("\n".join(lines) + "\n")
