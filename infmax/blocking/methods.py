"""The ways to choose the nodes to block."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from infmax.blocking.annealing import Annealing
from infmax.blocking.moves import Moves, Pricer, affordable, filled, per_cost
from infmax.bounds.tightness import tightness
from infmax.engines.process import Process
from infmax.engines.protocols import Outbreaks, Prices
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.seeding.picks import Picks, Tuning
from infmax.simulation.monte_carlo import MonteCarlo

Blocker = Callable[[Process, Floats, Goal, Tuning], Picks]  # the array holds each node's chance of being a source

# Work is in nodes visited, of which two cores do about twenty million a second.
_DMP_WORK, _DMP_PASSES = 40_000_000, (6, 600)  # and the fewest and the most passes, whatever they cost
_DRAFT_SHARE, _GREEDY_SHARE = 0.25, 0.7  # of that: where annealing follows; and at most for greedy, before exchanges
_ANNEALING_WORK = 45_000_000
_LARGE_WORK, _WORK_AN_ARC = 20_000_000, 2  # the same on a large network, where a visit takes three times as long
_SIDE_SHARE = 0.15  # of that: for sealing the sources off, for exchanges, and for the final between the choices
_GREEDY_WORK = 100_000_000
_PROBE, _FEWEST_WORLDS, _MOST_WORLDS = 16, 8, 10_000  # of a pass
_EXCHANGE_WORLDS, _EXCHANGE_PASSES = 500, (30, 8)  # on fewer worlds exchanges only fit noise; and more passes a node
_SEALING_PASSES, _SEALABLE = 12, 3  # neighbours that cost over this many budgets are too many to seal the sources off
_TIGHT = 0.05  # DMP's figure over the simulated one, up to which its choice is worth working out
_FEW_WORLDS = 2000  # with fewer in all, annealing is too noisy to do without DMP
_SURE = 2.0  # standard errors by which another choice must beat DMP's


def by_degree(process: Process, goal: Goal) -> Ints:
    """The most out-arcs, for their cost."""
    return filled(goal, goal.include, per_cost(goal, process.degrees))


def by_contacts(process: Process, goal: Goal) -> Ints:
    return filled(goal, goal.include, per_cost(goal, process.contacts_sent))


def at_random(goal: Goal, random_seed: int) -> Ints:
    return goal.fill(generator(random_seed, "random blocks").permutation(goal.pool))


def _neighbours(process: Process, start: Floats, goal: Goal) -> Ints | None:
    """The included nodes and all that the certain sources could infect, if the budget comes near to buying them."""
    exposed = process.weight_from(start == 1) > 0
    nodes = affordable(goal, goal.include)
    nodes = nodes[exposed[nodes]]
    near = len(nodes) and goal.cost(nodes).sum() <= _SEALABLE * goal.left_after(goal.include)
    return np.concatenate([goal.include, nodes]) if near else None


def _by_dmp(process: Process, start: Floats, goal: Goal, share: float) -> Ints:
    """Greedy, or the sealed sources if those leave less; and then exchanges."""
    moves = Moves(partial(process.for_search().gradient.prices, start), goal, process.graph.nodes, 0)
    passes = share * _DMP_WORK / max(moves.priced(goal.include).work, 1)
    moves.left = float(np.clip(passes, _DMP_PASSES[0], share * _DMP_PASSES[1]))
    if passes < _DMP_PASSES[0]:  # they are too dear for anything more
        return moves.greedy()
    options = [moves.greedy(_GREEDY_SHARE)]
    if (neighbours := _neighbours(process, start, goal)) is not None:
        options.append(moves.given_back(neighbours))
    return moves.exchanged(min(options, key=lambda blocked: moves.priced(blocked).spread))


def dmp(process: Process, start: Floats, goal: Goal, tuning: Tuning) -> Picks:
    return Picks(_by_dmp(process, start, goal, tuning.effort.work))


def on_worlds(outbreaks: Outbreaks, work: float, most: int = _MOST_WORLDS) -> Pricer:
    """Prices in one set of worlds: as many as this work pays for, at the first choice that is priced."""
    count = 0

    def price(blocking: Floats) -> Prices:
        nonlocal count
        count = count or _worlds_for(outbreaks, blocking, work, most)
        return outbreaks.prices(blocking, 0, count)

    return price


def _worlds_for(outbreaks: Outbreaks, blocking: Floats, work: float, most: int = _MOST_WORLDS) -> int:
    """How many worlds this work pays for. Rare large outbreaks take some worlds to show."""
    count = 2
    while (found := outbreaks.prices(blocking, 0, count)).work * _PROBE < work and count * _PROBE < most:
        count *= 4
    return int(min(max(work * count / found.work, _FEWEST_WORLDS), most))


def greedy(process: Process, start: Floats, goal: Goal, tuning: Tuning) -> Picks:
    """On dominator trees, in one set of worlds."""
    outbreaks, work = (
        process.outbreaks(start, stream_key(tuning.random_seed, "greedy")),
        _GREEDY_WORK * tuning.effort.work,
    )
    passes = min(goal.most_seeds, _DMP_PASSES[1], math.ceil(work / (_FEWEST_WORLDS * process.graph.nodes)))
    return Picks(Moves(on_worlds(outbreaks, work / max(passes, 1)), goal, process.graph.nodes, passes).greedy())


def _final(
    process: Process, start: Floats, options: dict[str, Ints], work: float, random_seed: int
) -> dict[str, Floats]:
    """Each choice's totals in the same fresh worlds."""
    outbreaks = process.outbreaks(start, stream_key(random_seed, "final"))
    distinct = {frozenset(blocked.tolist()): blocked for blocked in options.values()}
    sides = {key: MonteCarlo.on(outbreaks.simulator(process.start(b)), process, start) for key, b in distinct.items()}
    runs = _FEWEST_WORLDS
    while True:
        for side in sides.values():
            side.extend_to(runs)
        affordable_runs = min(int(work * runs / sum(side.work for side in sides.values())), 10 * _MOST_WORLDS)
        if affordable_runs <= 1.2 * runs:
            return {name: sides[frozenset(blocked.tolist())].totals for name, blocked in options.items()}
        runs = min(affordable_runs, 8 * runs)


def _beats(ours: Floats, theirs: Floats) -> bool:
    lead = theirs - ours
    return bool(lead.mean() > _SURE * lead.std() / math.sqrt(len(lead)))


def auto(process: Process, start: Floats, goal: Goal, tuning: Tuning) -> Picks:
    """Several searches propose, and fresh worlds decide."""
    nodes, seed, effort = process.graph.nodes, tuning.random_seed, tuning.effort.work
    work = effort * (max(_LARGE_WORK, _WORK_AN_ARC * len(process.chance)) if process.large else _ANNEALING_WORK)
    outbreaks, side_work = process.outbreaks(start, stream_key(seed, "blocking")), _SIDE_SHARE * work
    annealing, none = Annealing(outbreaks, goal), process.start(goal.include)
    dear = process.large or _worlds_for(outbreaks, none, work / _FEW_WORLDS * _PROBE) < _PROBE
    options: dict[str, Ints] = {}
    if process.model.has("gradient") and (dear or tightness(process, start, seed, _TIGHT).tight):
        options["DMP"] = _by_dmp(process, start, goal, effort * (1 if dear else _DRAFT_SHARE))
    options["annealing"] = annealing.run(process.start(options["DMP"]) if dear and options else none, work)
    if (neighbours := _neighbours(process, start, goal)) is not None:
        moves = Moves(on_worlds(outbreaks, side_work / _SEALING_PASSES), goal, nodes, _SEALING_PASSES)
        options["sealing the sources off"] = moves.given_back(neighbours)
    options["degree"] = by_degree(process, goal)
    totals = _final(process, start, options, side_work, seed)
    best = min(totals, key=lambda name: totals[name].mean())
    passes = _EXCHANGE_PASSES[0] + _EXCHANGE_PASSES[1] * len(options[best])
    if _worlds_for(outbreaks, process.start(options[best]), side_work / passes) >= _EXCHANGE_WORLDS:
        moves = Moves(on_worlds(outbreaks, side_work / passes), goal, nodes, passes)
        options = {name: options[name] for name in ("DMP", best) if name in options}
        options[f"{best} and exchanges"] = moves.exchanged(options[best])
        totals = _final(process, start, options, side_work, seed)
        best = min(totals, key=lambda name: totals[name].mean())
    runs = f"{len(totals[best]):,} simulations"
    if "DMP" in options and not _beats(totals[best], totals["DMP"]):
        reason = f"DMP's gradient chose, and over {runs} no other search did better beyond noise."
        return Picks(options["DMP"], route="dmp", reason=reason)
    reason = f"The nodes were priced by dominator trees in {annealing.worlds:,} simulations, and chosen by {best}."
    return Picks(options[best], route="sampling", reason=reason)


METHODS: dict[str, Blocker] = {"auto": auto, "dmp": dmp, "greedy": greedy}
