"""The default for `block`: several searches propose, and fresh worlds decide."""

import math

import numpy as np

from infmax.blocking import cuts
from infmax.blocking.annealing import HOT, Annealing
from infmax.blocking.guards import Guards
from infmax.blocking.methods import (
    FEWEST_WORLDS,
    MOST_WORLDS,
    PROBE,
    at_random,
    by_dmp,
    on_worlds,
    sealing,
    worlds_for,
)
from infmax.blocking.moves import Moves
from infmax.bounds.tightness import tightness
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.seeding.candidates import draft
from infmax.seeding.picks import Picks, Tuning
from infmax.simulation.monte_carlo import MonteCarlo

_WORK = 40_000_000  # nodes visited by annealing: about two seconds on two cores
_LARGE_WORK, _WORK_AN_ARC = 20_000_000, 2  # the same on a large network, where a visit takes three times as long
_SIDE_SHARE = 0.15  # of that: for each lesser search, and for the final between the choices
_GUARD_SHARE = 0.5  # for each pricing of the final choice: about fifty outbreaks over 200,000 nodes in each half
_DMP_SHARE = 0.25  # of what DMP gets by itself, where it only has to match annealing
_TIGHT = 0.05  # DMP's figure over the simulated one, up to which its choice is worth working out
_FEW_WORLDS = 2000  # with fewer in all, annealing is too noisy to do without DMP
_GIVING_BACK = 15  # passes, which share the work for a choice that begins with too many nodes
_EXCHANGE_WORLDS, _EXCHANGE_PASSES = 100, (40, 10)  # on fewer worlds exchanges only fit noise; and more passes a node
_FEW_NODES, _RESTARTS = 50, 5  # among so few, exchanges from random choices are cheap, and get out of most traps
_TELLING_RUNS = 500  # fewer may have seen no large outbreak
_SURE, _BEATEN = 2.0, 4.0  # standard errors by which a later choice must lead; and at which one leaves the final
_DIGITS = 6  # of an exact figure; choices that differ by less are tied
_DMP = "DMP"


def _beats(ours: Floats, theirs: Floats, errors: float) -> bool:
    lead = theirs - ours
    return bool(lead.mean() > errors * lead.std() / math.sqrt(len(lead)))


class _Contest:
    def __init__(self, process: Process, start: Floats, constraint: Constraint, tuning: Tuning) -> None:
        self._process, self._start, self._constraint, self._tuning = process, start, constraint, tuning
        usual = max(_LARGE_WORK, _WORK_AN_ARC * len(process.chance)) if process.large else _WORK
        self._work, self._side_work = tuning.effort.work * usual, tuning.effort.work * usual * _SIDE_SHARE
        self._outbreaks = process.outbreaks(start, stream_key(tuning.random_seed, "blocking"))
        self.annealing = Annealing(self._outbreaks, constraint)
        self.exact = process.model.has("gradient") and process.messages.is_exact()

    def _moves(self, passes: int) -> Moves:
        return Moves(
            on_worlds(self._outbreaks, self._side_work / passes), self._constraint, self._process.graph.nodes, passes
        )

    def _walls(self) -> dict[str, Ints]:
        """Choices that close something off, whatever they cost."""
        process, start, constraint = self._process, self._start, self._constraint
        walls = {} if (around := sealing(process, start, constraint)) is None else {"sealing the sources off": around}
        if process.graph.arcs + process.graph.nodes <= cuts.MOST_SIZE and len(constraint.pool):
            blocking = process.start(constraint.include)
            cascades = MonteCarlo.on(self._outbreaks.simulator(blocking), process, start)
            cascades.extend_to(worlds_for(self._outbreaks, blocking, self._side_work / PROBE))
            found = cuts.cuts(process, start, constraint, (cascades.hits + 1) * process.node_values)
            walls |= dict(zip(("a minimum cut", "a second minimum cut"), found, strict=False))
        return walls

    def proposals(self) -> dict[str, Ints]:
        """By name. An earlier one is preferred."""
        process, start, constraint, tuning = self._process, self._start, self._constraint, self._tuning
        none, options = process.start(constraint.include), dict[str, Ints]()
        dear = process.large or worlds_for(self._outbreaks, none, self._work / _FEW_WORLDS * PROBE) < PROBE
        if process.model.has("gradient") and (
            dear or self.exact or tightness(process, start, tuning.random_seed, _TIGHT).tight
        ):
            options[_DMP] = by_dmp(process, start, constraint, tuning.effort.work * (1 if dear else _DMP_SHARE))
        options["annealing"] = self.annealing.run(
            process.start(options[_DMP]) if dear and options else none, self._work
        )
        if not dear:
            options["hot annealing"] = self.annealing.run(none, self._side_work, HOT)
        options |= {name: self._moves(_GIVING_BACK).given_back(wall) for name, wall in self._walls().items()}
        if len(constraint.pool) <= _FEW_NODES:
            draws = (at_random(constraint, tuning.random_seed, number) for number in range(_RESTARTS))
            options |= {f"random start {number}": blocked for number, blocked in enumerate(draws, 1)}
        return options | {"degree": draft(process.degrees, constraint)}

    def exchanged(self, options: dict[str, Ints]) -> dict[str, Ints]:
        """Where worlds are cheap, what exchanges make of each distinct choice."""
        distinct = {frozenset(blocked.tolist()): name for name, blocked in reversed(options.items())}
        passes = _EXCHANGE_PASSES[0] + _EXCHANGE_PASSES[1] * max(map(len, distinct))
        first = self._process.start(next(iter(options.values())))
        if worlds_for(self._outbreaks, first, self._side_work / passes / len(distinct)) < _EXCHANGE_WORLDS:
            return {}
        price = on_worlds(self._outbreaks, self._side_work / passes / len(distinct))
        searches = {name: Moves(price, self._constraint, len(first), passes) for name in distinct.values()}
        return {f"{name} and exchanges": moves.exchanged(options[name]) for name, moves in searches.items()}

    def _left_by_dmp(self, blocked: Ints) -> float:
        left, start = self._process.with_blocked(self._start, blocked)
        return left.messages.run(start).spread

    def guarded(self, blocked: Ints) -> Ints:
        if self.exact:
            return blocked
        outbreaks = self._process.outbreaks(self._start, stream_key(self._tuning.random_seed, "guards"))
        return Guards(self._process, self._start, self._constraint, outbreaks, self._work * _GUARD_SHARE).added_to(
            blocked
        )

    def winner(self, options: dict[str, Ints]) -> str:
        """The first choice that the best does not beat beyond noise, in the same fresh worlds; or by DMP if exact."""
        process, start = self._process, self._start
        outbreaks = process.outbreaks(start, stream_key(self._tuning.random_seed, "final"))
        distinct = {frozenset(blocked.tolist()): name for name, blocked in reversed(options.items())}.values()
        names = [name for name in options if name in distinct]
        if self.exact:
            return min(names, key=lambda name: float(f"{self._left_by_dmp(options[name]):.{_DIGITS}g}"))
        sides = {
            name: MonteCarlo.on(outbreaks.simulator(process.start(options[name])), process, start) for name in names
        }
        runs, wanted = 0, FEWEST_WORLDS
        while wanted > 1.2 * runs:
            runs = wanted
            for side in sides.values():
                side.extend_to(wanted)
            best = min((side.totals for side in sides.values()), key=np.mean)
            if runs >= _TELLING_RUNS:
                sides = {name: side for name, side in sides.items() if not _beats(best, side.totals, _BEATEN)}
            affordable = self._side_work * wanted / sum(side.work for side in sides.values())
            wanted = int(min(affordable, 10 * MOST_WORLDS, 4 * wanted)) if len(sides) > 1 else 0
        return next(name for name, side in sides.items() if not _beats(best, side.totals, _SURE))


def auto(process: Process, start: Floats, constraint: Constraint, tuning: Tuning) -> Picks:
    contest = _Contest(process, start, constraint, tuning)
    options = contest.proposals()
    options |= contest.exchanged(options)
    name, worlds = contest.winner(options), f"{contest.annealing.worlds:,} simulations"
    blocked = contest.guarded(options[name])
    if guards := len(np.setdiff1d(blocked, options[name])):
        reason = (
            f"The nodes were chosen by {name}, and {guards:,} then exchanged to guard against rare, large outbreaks."
        )
        return Picks(blocked, route="sampling", reason=reason)
    if name == _DMP:
        reason = f"DMP's gradient chose, and a search on {worlds} did no better beyond noise."
        return Picks(blocked, route="dmp", reason=reason)
    reason = f"The nodes were priced by dominator trees in {worlds}, and chosen by {name}."
    return Picks(blocked, route="sampling", reason=reason)
