"""The peers, each behind a function that returns its answer and its seconds without loading. Seeds are positions."""

import array
import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import infmax

Run = tuple[list[int], float]


def _write_arcs(graph: infmax.Graph, path: Path, header: str, probabilities: bool) -> None:
    columns = graph.to_arrays()[: 3 if probabilities else 2]
    with path.open("w") as file:
        file.write(header)
        for first in range(0, graph.arcs, 2**20):
            rows = zip(*(column[first : first + 2**20].tolist() for column in columns), strict=True)
            file.writelines(" ".join(map(repr, row)) + "\n" for row in rows)


def subsim(executable: Path, graph: infmax.Graph, folder: Path) -> Callable[..., Run]:
    """SubSIM (Guo, Wang, Wei and Chen, 2020), on its own fast path for `wc` and constant probabilities.

    It takes its random seed from the clock's second, so a run waits for a new one.
    """
    rule = graph.settings["p"]
    constant = graph.cleaning.rule.name == "constant"
    law = ["-pdist=uniform", f"-pedge={rule}"] if constant else ["-pdist=wc" if rule == "wc" else "-pdist=weights"]
    _write_arcs(graph, folder / "net", f"{graph.nodes} {graph.arcs}\n", law == ["-pdist=weights"])
    command = [str(executable.resolve()), "-gname=net", "-dir=.", "-outpath=out"]
    subprocess.run([*command, "-func=format", *law], cwd=folder, check=True, capture_output=True)

    used = set[int]()

    def run(k: int, epsilon: float, hist: bool = False, patience: float | None = None) -> Run:
        """No seeds if it fails, or takes more than `patience` seconds."""
        while int(time.time()) in used:
            time.sleep(0.05)
        used.add(int(time.time()))
        options = ["-func=im", f"-seedsize={k}", f"-eps={epsilon}", f"-hist={hist:d}"]
        try:
            done = subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True, timeout=patience)
        except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
            return [], float("nan")
        printed = done.stdout.decode()
        saved = next((folder / "out" / "seed").iterdir())
        seeds = [int(line) for line in saved.read_text().split()]
        saved.unlink()
        return seeds, float(re.findall(r"Time \(sec\): (\S+)", printed)[0])

    return run


def pmc(executable: Path, graph: infmax.Graph, folder: Path) -> Callable[[int, int], Run]:
    """Pruned Monte Carlo (Ohsaka et al., 2014). It prints no time, so that of a run without samples is taken off."""
    _write_arcs(graph, folder / "net.tsv", "", True)

    def timed(k: int, samples: int) -> Run:
        started = time.perf_counter()
        command = [str(executable.resolve()), "net.tsv", str(k), str(samples)]
        printed = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
        return [int(line.split()[-1]) for line in printed.splitlines()], time.perf_counter() - started

    def run(k: int, samples: int) -> Run:
        seeds, seconds = timed(k, samples)
        return seeds, seconds - timed(0, 0)[1]

    return run


def pynetim_imm(graph: infmax.Graph, k: int, epsilon: float, random_seed: int) -> Run:
    import pynetim

    sources, targets, chance = graph.to_arrays()
    theirs = pynetim.IMGraph(list(zip(sources.tolist(), targets.tolist(), strict=True)), chance.tolist(), True, False)
    started = time.perf_counter()
    seeds = pynetim.IMMAlgorithm(theirs, "IC", epsilon, 1, random_seed).run(k)
    return sorted(seeds), time.perf_counter() - started


def cynetdiff_model(graph: infmax.Graph, model: str = "ic") -> Any:
    from cynetdiff.models import IndependentCascadeModel, LinearThresholdModel

    sources, targets, chance = graph.to_arrays()
    starts = array.array("I", np.searchsorted(sources, np.arange(graph.nodes)).tolist())
    heads, weights = array.array("I", targets.tolist()), array.array("f", chance.tolist())
    if model == "ic":
        return IndependentCascadeModel(starts, heads, activation_probs=weights, rng=np.random.default_rng(1))
    return LinearThresholdModel(starts, heads, influence=weights, rng=np.random.default_rng(1))


def cynetdiff_totals(model: Any, seeds: list[int], runs: int) -> list[int]:
    model.set_seeds(seeds)
    totals = []
    for _ in range(runs):
        model.reset_model()
        model.advance_until_completion()
        totals.append(model.get_num_activated_nodes())
    return totals


TSIR_RUNS = 10**6  # fixed when it is compiled
_TSIR_NO_RECOVERY, _TSIR_NO_SPREAD = "5e-9", "1e9"  # rates: the slowest that its 32-bit times allow, and one at once


def tsir(executable: Path, graph: infmax.Graph, p: float, folder: Path) -> tuple[float, float]:
    """The mean size and the seconds of tsir's outbreaks (Holme, 2020), each from a random node at the first moment.

    It prints no time, so that of a run in which every source recovers at once is taken off.
    """
    sources, targets, times, _ = graph.to_contacts()
    moments = 1 + np.unique(times, return_inverse=True)[1]
    lists: list[dict[int, list[int]]] = [{} for _ in range(graph.nodes)]
    for source, target, moment in zip(sources.tolist(), targets.tolist(), moments.tolist(), strict=True):
        lists[source].setdefault(target, []).append(moment)
    with (folder / "contacts").open("w") as file:
        print(graph.nodes, 1, file=file)  # it starts at a random time below the second number
        for neighbours in lists:
            print(len(neighbours), file=file)
            for target, met in sorted(neighbours.items(), key=lambda item: -item[1][-1]):
                print(target, len(met), *met, file=file)

    def run(rate: str) -> tuple[float, float]:
        with (folder / "contacts").open() as file:
            started = time.perf_counter()
            done = subprocess.run(
                [executable.resolve(), str(p), rate, "12345"], stdin=file, check=True, capture_output=True
            )
        return float(done.stdout.split()[0]), time.perf_counter() - started

    size, seconds = run(_TSIR_NO_RECOVERY)
    return size, seconds - run(_TSIR_NO_SPREAD)[1]


def _as_networkx(graph: infmax.Graph) -> Any:
    """Without directions."""
    import networkx

    network = networkx.empty_graph(graph.nodes)
    network.add_edges_from(zip(*(column.tolist() for column in graph.to_arrays()[:2]), strict=True))
    return network


def ndlib_sir(
    graph: infmax.Graph, p: float, gamma: float, seeds: list[int], runs: int, steps: int
) -> tuple[Any, float]:
    """By run and step, the susceptible and the infectious in NDlib's SIR (Rossetti et al., 2018), and the seconds."""
    from ndlib.models import ModelConfig, epidemics

    model, config = epidemics.SIRModel(_as_networkx(graph), seed=1), ModelConfig.Configuration()
    config.add_model_parameter("beta", p)
    config.add_model_parameter("gamma", gamma)
    config.add_model_initial_configuration("Infected", seeds)
    model.set_initial_status(config)
    counts, seconds = np.zeros((runs, steps + 1, 2)), 0.0
    for run in counts:
        model.reset(seeds)
        started = time.perf_counter()
        for step in range(steps + 1):
            found = model.iteration(node_status=False)["node_count"]
            run[step:] = found[0], found[1]
            if not found[1]:
                break
        seconds += time.perf_counter() - started
    return counts, seconds


def eon_sir(graph: infmax.Graph, p: float, gamma: float, seeds: list[int], runs: int) -> tuple[list[int], float]:
    """The final sizes of EoN's `fast_SIR` (Miller and Ting, 2019), at the rates with the same transmissibility."""
    import EoN

    network, started = _as_networkx(graph), time.perf_counter()
    outbreaks = [EoN.fast_SIR(network, p, gamma * (1 - p), initial_infecteds=seeds) for _ in range(runs)]
    return [int(recovered[-1]) for *_, recovered in outbreaks], time.perf_counter() - started


def netshield(graph: infmax.Graph, k: int) -> Run:
    """NetShield (Tong et al., 2010) from graph-tiger. It sees neither directions, probabilities nor times."""
    from graph_tiger.attacks import get_node_ns

    network, started = _as_networkx(graph), time.perf_counter()
    return [int(node) for node in get_node_ns(network, k)], time.perf_counter() - started


def advanced_greedy(
    executable: Path, graph: infmax.Graph, sources: list[int], k: int, folder: Path
) -> tuple[float, float]:
    """What AdvancedGreedy (Xie et al., 2023) leaves under `wc` by its own simulation, and the seconds of its search.

    It draws its own sources, always the same. So a first run shows which, and the nodes are renumbered to match.
    """
    for name in ("data", "results", "run"):
        (folder / name).mkdir()

    def run(budget: int) -> str:
        answers = f"net 0 1 {len(sources)} {budget}"
        return subprocess.run(
            executable.resolve(), input=answers, cwd=folder / "run", check=True, capture_output=True, text=True
        ).stdout

    (folder / "data" / "net").write_text(f"{graph.nodes} 0\n")
    drawn = [int(node) for node in re.findall(r"source: ([\d ]+)", run(0))[0].split()]
    numbers = np.empty(graph.nodes, np.int64)
    numbers[[*sources, *np.setdiff1d(np.arange(graph.nodes), sources)]] = [
        *drawn,
        *np.setdiff1d(np.arange(graph.nodes), drawn),
    ]
    arcs = numbers[np.column_stack(graph.to_arrays()[:2])]
    np.savetxt(folder / "data" / "net", arcs, "%d", header=f"{graph.nodes} {graph.arcs}", comments="")
    run(k)
    _, left, seconds = next((folder / "results").iterdir()).read_text().split()
    return float(left), float(seconds)
