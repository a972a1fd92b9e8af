"""Charts that several results share. Nothing is computed or imported for one until it is drawn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Tracer
from infmax.report.sections import Chart
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.randomness import stream_key

_MOST_RUNS, _FEWEST_RUNS, _MOST_WORK = 2000, 16, 3_000_000  # cascades behind the curve over time, and their nodes
_MOST_STEPS = 500
_DRAWN_NODES, _DRAWN_SEEDS = 400, 100  # more cannot be told apart on a page


def _by_step(process: Process, tracer: Tracer) -> Floats:
    """Each run's reach by each step."""
    runs, work = list[Floats](), 0
    while len(runs) < _FEWEST_RUNS or (len(runs) < _MOST_RUNS and work < _MOST_WORK):
        nodes, steps, _ = tracer.trace(len(runs))
        values = process.values[nodes] if len(process.values) else None
        runs.append(np.bincount(np.minimum(steps, _MOST_STEPS), values, 2).astype(float))
        work += len(nodes)
    longest = max(map(len, runs))
    return np.cumsum([np.pad(run, (0, longest - len(run))) for run in runs], axis=1)


def reach_over_time(process: Process, start: Floats, random_seed: int) -> Chart | None:
    if not process.model.has("tracer"):
        return None

    def draw() -> Any:
        from infmax.report.plots import single, style, whole_ticks

        reach = _by_step(process, process.tracer(start, stream_key(random_seed, "evaluation")))
        mean = reach.mean(axis=0)
        shown = max(int(np.searchsorted(mean, 0.998 * mean[-1])) + 2, 3)  # the last stragglers would squeeze the rest
        reach, mean = reach[:, :shown], mean[:shown]
        drawn, axis = single("steps since the start", "reach")
        low, high = np.quantile(reach, [0.1, 0.9], axis=0)
        axis.fill_between(range(len(mean)), low, high, alpha=0.15, color=style(0)["color"], label="8 in 10 cascades")
        axis.plot(mean, label="on average", markevery=max(1, len(mean) // 30), **style(0))
        whole_ticks(axis)
        axis.set_ylim(bottom=0)
        return drawn

    return Chart("Reach over time", "From simulated cascades. In one step, the spread moves one tie further.", draw)


def _ties_among(process: Process, nodes: Ints) -> tuple[Ints, Floats]:
    """Pairs of places in `nodes`, and the chance of each."""
    csr, places = process.graph.csr, np.full(process.graph.nodes, -1)
    places[nodes] = np.arange(len(nodes))
    arcs = [np.arange(csr.offsets[node], csr.offsets[node + 1], dtype=np.int64) for node in nodes]
    tails, all_arcs = np.repeat(np.arange(len(nodes)), [len(each) for each in arcs]), np.concatenate(arcs)
    heads = places[csr.targets[all_arcs]]
    return np.column_stack([tails, heads])[heads >= 0], csr.chance[all_arcs[heads >= 0]]


def network(process: Process, start: Floats, marginals: Floats, texts: Mapping[str, Mapping[int, str]]) -> Chart:
    graph, seeds = process.graph, int(np.count_nonzero(start))
    whole = graph.nodes <= _DRAWN_NODES

    def draw() -> Any:
        from infmax.report.network import draw_network

        degrees = graph.out_degrees
        weight = marginals * np.sqrt(1 + degrees)  # how much of the cascade passes through each node, roughly
        marked = largest(np.where(start > 0, weight, -1), min(seeds, _DRAWN_NODES if whole else _DRAWN_SEEDS))
        others = largest(np.where(start > 0, -1, weight), min(_DRAWN_NODES - len(marked), graph.nodes - seeds))
        nodes = np.concatenate([marked, others if whole else others[marginals[others] > 0]])
        named = next((column for name, column in texts.items() if name.lower() in ("name", "label")), {})
        labels = [named.get(int(node)) or str(graph.labels[node]) for node in nodes]
        return draw_network(*_ties_among(process, nodes), marginals[nodes], labels, len(marked))

    part = "" if whole else f"Of the {graph.nodes:,} nodes, only the part that matters most is drawn: "
    part += "" if whole else f"up to {_DRAWN_NODES} well-connected nodes that are likely to be reached. "
    return Chart("The network", f"{part}Stars are seeds. The darker a node, the likelier it is to be reached.", draw)
