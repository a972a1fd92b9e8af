"""Charts that several results share. Nothing is computed or imported for one until it is drawn."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.report.sections import Chart
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.randomness import stream_key

_MOST_RUNS, _FEWEST_RUNS, _MOST_WORK = 2000, 16, 3_000_000  # cascades behind the curve over time, and their nodes
_MOST_STEPS = 500
_DRAWN_NODES, _DRAWN_SEEDS = 400, 100  # more cannot be told apart on a page


Trace = tuple[Ints, Ints, Ints]


def _traces(process: Process, start: Floats, random_seed: int) -> Iterator[Trace]:
    tracer, run, work = process.tracer(start, stream_key(random_seed, "evaluation")), 0, 0
    while run < _FEWEST_RUNS or (run < _MOST_RUNS and work < _MOST_WORK):
        yield (trace := tracer.trace(run))
        run, work = run + 1, work + len(trace[0])


def _reach(process: Process, runs: Iterable[tuple[Ints, Ints]], length: int) -> Floats:
    """Each run's reach by each of at least `length` marks. A run is its nodes, and the mark of each."""
    counts = [
        np.bincount(marks, process.values[nodes] if len(process.values) else None, length) for nodes, marks in runs
    ]
    longest = max(map(len, counts))
    return np.cumsum([np.pad(run, (0, longest - len(run))) for run in counts], axis=1, dtype=float)


def _draw_reach(label: str, places: Floats, reach: Floats, **look: Any) -> tuple[Any, Any]:
    from infmax.report.plots import single, style

    drawn, axis = single(label, "reach")
    low, high = np.quantile(reach, [0.1, 0.9], axis=0)
    axis.fill_between(places, low, high, alpha=0.15, color=style(0)["color"], label="8 in 10 cascades")
    axis.plot(places, reach.mean(axis=0), label="on average", **style(0) | look)
    axis.set_ylim(bottom=0)
    return drawn, axis


def _by_steps(process: Process, traces: Iterable[Trace]) -> Any:
    from infmax.report.plots import whole_ticks

    reach = _reach(process, ((nodes, np.minimum(steps, _MOST_STEPS)) for nodes, steps, _ in traces), 2)
    mean = reach.mean(axis=0)
    shown = max(int(np.searchsorted(mean, 0.998 * mean[-1])) + 2, 3)  # the last stragglers would squeeze the rest
    steps = np.arange(len(mean), dtype=float)[:shown]
    drawn, axis = _draw_reach("steps since the start", steps, reach[:, :shown], markevery=max(1, len(steps) // 30))
    whole_ticks(axis)
    return drawn


def _by_clock(process: Process, traces: Iterable[Trace]) -> Any:
    """Where the start is not known, each cascade has its own, and the clock counts from that."""
    from infmax.report.plots import clock_ticks

    contacts = process.contacts
    times = contacts.two_rounds
    first, last = (0, contacts.period) if contacts.wraps else (contacts.opening, contacts.times[-1])
    places = np.linspace(first, last, _MOST_STEPS + 1)

    def marks(steps: Ints, parents: Ints) -> Ints:
        since = times[steps] - (times[steps[0]] if contacts.wraps and len(steps) else 0)
        return np.where(parents < 0, 0, np.minimum(np.searchsorted(places, since), _MOST_STEPS))

    reach = _reach(process, ((nodes, marks(steps, parents)) for nodes, steps, parents in traces), len(places))
    if contacts.wraps:
        name, unit = contacts.clock.unit_for(last)
        return _draw_reach(f"{name} since the start", places / unit, reach, marker="")[0]
    drawn, axis = _draw_reach("time", places, reach, marker="")
    clock_ticks(axis, contacts.clock, first, last)
    return drawn


def reach_over_time(process: Process, start: Floats, random_seed: int) -> Chart | None:
    if not process.model.has("tracer"):
        return None
    draw, caption = _by_steps, "From simulated cascades. In one step, the spread moves one tie further."
    if process.graph.timed:
        draw, caption = _by_clock, "From simulated cascades, which follow the contacts in the order that they happened."
    return Chart("Reach over time", caption, lambda: draw(process, _traces(process, start, random_seed)))


def _ties_among(process: Process, nodes: Ints) -> tuple[Ints, Floats]:
    """Pairs of places in `nodes`, and the chance of each."""
    csr, places = process.graph.csr, np.full(process.graph.nodes, -1)
    places[nodes] = np.arange(len(nodes))
    arcs = [np.arange(csr.offsets[node], csr.offsets[node + 1], dtype=np.int64) for node in nodes]
    tails, all_arcs = np.repeat(np.arange(len(nodes)), [len(each) for each in arcs]), np.concatenate(arcs)
    heads = places[csr.targets[all_arcs]]
    return np.column_stack([tails, heads])[heads >= 0], csr.chance[all_arcs[heads >= 0]]


def network(
    process: Process, start: Floats, marginals: Floats, texts: Mapping[str, Mapping[int, str]], blocked: Ints | None
) -> Chart:
    """Where nodes are `blocked`, only the certain sources are marked beside them."""
    graph, whole = process.graph, process.graph.nodes <= _DRAWN_NODES
    starters = start > 0 if blocked is None else start == 1

    def draw() -> Any:
        from infmax.report.network import draw_network

        most = _DRAWN_NODES if whole else _DRAWN_SEEDS
        weight = marginals * np.sqrt(1 + graph.out_degrees)  # how much of the cascade passes through each node, roughly
        seeds = largest(np.where(starters, weight, -1), min(int(starters.sum()), most))
        marked = seeds if blocked is None else np.concatenate([seeds, blocked[:most]])
        weight[starters] = weight[marked] = -1
        others = largest(weight, _DRAWN_NODES - len(marked))
        nodes = np.concatenate([marked, others[weight[others] >= 0 if whole else weight[others] > 0]])
        named = next((column for name, column in texts.items() if name.lower() in ("name", "label")), {})
        labels = [named.get(int(node)) or str(graph.labels[node]) for node in nodes]
        return draw_network(*_ties_among(process, nodes), marginals[nodes], labels, len(seeds), len(marked))

    part = "" if whole else f"Of the {graph.nodes:,} nodes, only the part that matters most is drawn: "
    part += "" if whole else f"up to {_DRAWN_NODES} well-connected nodes that are likely to be reached. "
    marks = "Stars are seeds." if blocked is None else "Crosses are blocked, and any stars are sources."
    return Chart("The network", f"{part}{marks} The darker a node, the likelier it is to be reached.", draw)
