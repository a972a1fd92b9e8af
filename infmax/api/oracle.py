"""The oracle in users' own hands: the spread of any seeds by one of three engines, and greedy and CELF on it."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from infmax.api.lists import by_node, listed, lists_labels, seeding_of
from infmax.api.options import OracleOptions
from infmax.api.problem import Problem, problem_of
from infmax.api.questions import refuse_unknown, with_arguments
from infmax.errors import InputError, counted, quoted, whole, within
from infmax.graph.core import Graph
from infmax.notices import Notice, Notices, kept_quiet, raise_warnings
from infmax.optimize import greedy as optimizers
from infmax.optimize.constraints import Constraint, Count, within_budget
from infmax.optimize.greedy import Optimizer, Step
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.oracles import ENGINES

Method = TypeVar("Method", bound=Callable[..., Any])
TALLY: ContextVar[list[int] | None] = ContextVar("tally", default=None)  # a selector's calls, to any oracle


def _in_turn(method: Method) -> Method:
    """Threads wait for each other, since even a gain is worked out in space that the oracle keeps."""

    @wraps(method)
    def locked(oracle: "Oracle", *arguments: Any, **keywords: Any) -> Any:
        with oracle._lock:
            return method(oracle, *arguments, **keywords)

    return cast(Method, locked)


class Oracle:
    """The spread of any seeds, and what each node would add to a current set. The problem is checked once.

    `dmp` is message passing, which is exact without loops and else too high. `mc` averages simulations, and `ris`
    counts reverse sets. Both keep their sample, so the same seeds always get the same figure.

    With a `background`, every spread, value and gain is a lift, so that no seeds are worth 0. DMP's can then be too low
    as well. Only `marginals` include what the background reaches.

    Attributes:
        graph: The network. Arrays are in the order of its `labels`.
        engine: "dmp", "mc" or "ris".
        calls: The spreads, gains, marginals and gradients that it has worked out.

    Examples:
        >>> oracle = Oracle(Graph.from_arrays(["a", "b"], ["b", "c"], 0.5))
        >>> oracle.spread(["a"]), oracle.add("b"), oracle.gains(["a", "c"]).tolist(), oracle.value
        (1.75, 1.5, [1.0, 0.5], 1.5)
    """

    def __init__(self, graph: Graph | Any, **options: Any) -> None:
        refuse_unknown(options.keys(), OracleOptions)
        checked = OracleOptions(**options)
        with kept_quiet():
            self._begin(problem_of(graph, checked), checked.engine, checked.samples)
        raise_warnings(self.notices, getattr(graph, "notices", ()))

    def _begin(self, problem: Problem[Any], engine: str, samples: int | None, exclude: Any = ()) -> None:
        self._problem, self.graph, self.engine, self.calls = problem, problem.process.graph, engine, 0
        self._samples, self._exclude, self._tally, self._lock = samples, exclude, TALLY.get(), threading.RLock()
        self._engine = ENGINES[engine](problem.process, samples, problem.options.random_seed)

    @classmethod
    def _for(cls, problem: Problem[Any], engine: str, samples: int | None = None, exclude: Any = ()) -> "Oracle":
        """`exclude` has the nodes that greedy may not choose."""
        oracle = cls.__new__(cls)
        oracle._begin(problem, engine, samples, exclude)
        return oracle

    def using(self, engine: str, samples: int | None = None) -> "Oracle":
        """A new oracle for the same problem, on another engine."""
        checked = OracleOptions(engine=engine, samples=samples)
        return self._for(self._problem, checked.engine, checked.samples, self._exclude)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy draws the same sample again."""
        seeds = list(self._objective.seeds) if "_objective" in vars(self) else []
        return self._for, (self._problem, self.engine, self._samples, self._exclude), (seeds, self.calls)

    def __setstate__(self, state: tuple[list[int], int]) -> None:
        seeds, self.calls = state
        if seeds:
            self._objective.move_to(seeds)

    def __repr__(self) -> str:
        return f"<Oracle: {self.engine}, {counted(self.graph.nodes, 'node')}, {counted(self.calls, 'call')}>"

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed about the network and the problem, and any warning."""
        return (*self.graph.notices, *self._problem.notices)

    @cached_property
    def _objective(self) -> Objective:
        return self._engine.objective()

    def _count(self, calls: int) -> None:
        self.calls += calls
        if (tally := TALLY.get() or self._tally) is not None:
            tally[0] += calls

    def _nodes(self, labels: Any) -> Ints:
        nodes, chances = by_node(labels, "seeds", self.graph, Notices())
        if (chances < 1).any():
            raise InputError("These seeds have fractions. Give labels, or pass seeding probabilities to marginals.")
        return nodes

    def _in_play(self, nodes: Ints) -> Ints:
        """Immune nodes, and those of an earlier wave, add nothing."""
        barred = self._problem.process.barred
        return nodes if barred is None else nodes[~barred[nodes]]

    def _seeding(self, p0: Any) -> Floats:
        if hasattr(p0, "items") and not lists_labels(p0) and type(getattr(p0, "index", None)).__name__ != "RangeIndex":
            start = seeding_of(p0, self.graph, Notices())
        else:
            start = self._vector(p0)
        self._count(1)
        return start * self._problem.in_play

    def _vector(self, p0: Any) -> Floats:
        if self.graph.source.reordered:
            raise InputError("infmax orders the nodes otherwise than this network does. Give p0 as a mapping by label.")
        with suppress(TypeError, ValueError):
            start = np.array(p0, np.float64)
            if start.shape == (self.graph.nodes,) and ((start >= 0) & (start <= 1)).all():
                return start
        raise InputError(
            f"p0 must hold a probability from 0 to 1 for each of the {counted(self.graph.nodes, 'node')}. Give an "
            "array in the order of graph.labels, or a mapping by label."
        )

    def spread(self, seeds: Any) -> float:
        """The expected reach of these labels, themselves included. The current set plays no part."""
        return float(self.spreads([seeds])[0])

    def spreads(self, seed_lists: Iterable[Any]) -> Floats:
        """The same for many lists of labels, on all cores."""
        sets = [self._in_play(self._nodes(_listed(seeds))) for seeds in _listed(seed_lists)]
        self._count(len(sets))
        return self._engine.spreads(sets)

    @property
    def seeds(self) -> list[Any]:
        """The current set, in the order added."""
        return [self.graph.labels[node] for node in self._objective.seeds]

    @property
    def value(self) -> float:
        """The spread of the current set."""
        return float(self._objective.value)

    @_in_turn
    def add(self, seed: Any) -> float:
        """Add a node to the current set. Returns its gain, which is 0 if it is there already."""
        [node] = self.graph.labels.indices([seed], "seed").tolist()
        self._problem.require_in_play(np.array([node]), "a seed")
        self._count(1)
        return 0.0 if node in self._objective.seeds else float(self._objective.add(node))

    @_in_turn
    def remove(self, seed: Any) -> float:
        """Take a node out of the current set. Returns the loss."""
        [node] = self.graph.labels.indices([seed], "seed").tolist()
        if node not in self._objective.seeds:
            raise InputError(f"Node {quoted(seed)} is not in the current set. Remove one of oracle.seeds.")
        self._count(1)
        return float(self._objective.remove(node))

    @_in_turn
    def gains(self, candidates: Any) -> Floats:
        """What each of these labels would add to the current set."""
        nodes = self.graph.labels.indices(listed(candidates), "candidate")
        gains, open_ = np.zeros(len(nodes)), self._problem.in_play[nodes] & ~np.isin(nodes, self._objective.seeds)
        self._count(len(nodes))
        gains[open_] = self._objective.gains(nodes[open_])
        return gains

    def marginals(self, p0: Any) -> Floats:
        """Each node's chance of being reached, where each is a seed with its probability in `p0`. `ris` simulates."""
        return self._engine.marginals(self._seeding(p0))

    def gradient(self, p0: Any) -> tuple[float, Floats]:
        """The spread from `p0`, and its derivative in each entry. `mc` takes two estimates for each node.

        DMP's derivative is infinite where the least chance of seeding a node would set off a giant cluster.
        """
        value, gradient = self._engine.gradient(self._seeding(p0))
        return float(value), np.where(self._problem.in_play, gradient, 0.0)

    def _constraint(self, k: int | None, budget: float | None, exclude: Any) -> Constraint:
        problem, seeds = self._problem, np.array(self._objective.seeds, np.int64)
        barred = [*seeds, *self._exclude, *self.graph.labels.indices(listed(exclude), "excluded node")]
        pool = np.setdiff1d(np.flatnonzero(problem.in_play), barred)
        if (k is None) == (budget is None):
            raise InputError("Give either k, the number of seeds to add, or a budget for their costs.")
        if budget is not None:
            costs = problem.costs(pool) if "cost" in problem.table.columns else None
            spent = len(seeds) if costs is None else costs[seeds].sum()
            return within_budget(pool, seeds, within("budget", budget, 0) + spent, costs)
        if (count := whole("k", k)) > len(pool):
            raise InputError(f"k = {k} is more than the {counted(len(pool), 'node')} left to choose from. Lower it.")
        return Count(pool, seeds, len(seeds) + count)

    @_in_turn
    def _extend(self, optimizer: Optimizer, constraint: Constraint) -> list[Step]:
        objective, held, before = self._objective, len(constraint.include), self._objective.calls
        if constraint.costs is None:
            steps = optimizer(objective, constraint)
        else:
            steps = optimizers.maximize(objective, constraint, optimizer)[held:]
            objective.move_to([*constraint.include, *(step.seed for step in steps)])
            steps[-1:] = [last._replace(calls=objective.calls) for last in steps[-1:]]  # with those of all attempts
        self._count(objective.calls - before)
        labels = self.graph.labels
        return [Step(labels[each.seed], float(each.gain), float(each.value), each.calls - before) for each in steps]


def _listed(seeds: Any) -> Any:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable) or hasattr(seeds, "items"):
        raise InputError(f"Seeds must be a list of labels, not {quoted(seeds)}. Put even one seed in a list.")
    return seeds


Oracle.__doc__ = with_arguments(Oracle.__doc__, OracleOptions)


def greedy(oracle: Oracle, k: int | None = None, *, budget: float | None = None, exclude: Any = None) -> list[Step]:
    """Add `k` seeds to the oracle's current set, each time the one with the highest gain of all.

    Args:
        oracle: It holds the seeds afterwards, so a second call adds further ones.
        k: How many to add.
        budget: In place of `k`: the most that they may cost, by the oracle's `nodes`.
        exclude: Labels that must not be chosen.

    Returns:
        A step for each new seed: its `seed` and `gain`, the set's `value`, and the `calls` of this run so far.

    Examples:
        >>> greedy(Oracle(Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)), 2)
        [Step(seed='a', gain=2.0, value=2.0, calls=5), Step(seed='d', gain=1.5, value=3.5, calls=9)]
    """
    return _checked(oracle)._extend(optimizers.greedy, oracle._constraint(k, budget, exclude))


def celf(oracle: Oracle, k: int | None = None, *, budget: float | None = None, exclude: Any = None) -> list[Step]:
    """The steps of `greedy` in fewer calls: a node is evaluated only while a bound on its gain could still win.

    Examples:
        >>> celf(Oracle(Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)), 2)
        [Step(seed='a', gain=2.0, value=2.0, calls=1), Step(seed='d', gain=1.5, value=3.5, calls=2)]
    """
    _checked(oracle)._problem.process.model.require("diminishing returns", "celf", "Use greedy.")
    return oracle._extend(optimizers.celf, oracle._constraint(k, budget, exclude))


def _checked(oracle: Any) -> Oracle:
    if not isinstance(oracle, Oracle):
        raise InputError(f"Expected an oracle, not {type(oracle).__name__}. Make one with infmax.Oracle(graph).")
    return oracle
