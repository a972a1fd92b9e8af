"""Users' own selectors: how they are registered, loaded from plug-in files, and called."""

import hashlib
import inspect
import marshal
import numbers
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Mapping, Set
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from infmax.api.method_names import name_and_parameters, with_parameters
from infmax.api.oracle import TALLY, Oracle
from infmax.api.problem import Problem
from infmax.engines.process import Process
from infmax.errors import InputError, counted, described, nearest, one_of, printable, quoted
from infmax.formats.text.source import Content, file_bytes, file_name
from infmax.graph.core import Graph
from infmax.notices import Notices
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints, largest
from infmax.runtime.progress import Overdue, setting
from infmax.seeding.methods import METHODS
from infmax.seeding.picks import Picks, Tuning

FILE_PREFIX = "file:"
_WELL_CONNECTED = 20  # one node in this many; so a right choice made at random is seldom doubted
_TO_LABELS = "If they are positions, return graph.labels[positions] instead."
# A selector may stand in for any other baseline of its name. Results and reports speak of these two by theirs.
_RESERVED = {"degree", "random", *(name for name, method in METHODS.items() if method.oracle)}
_LOADING: ContextVar[Content | None] = ContextVar("plug-in", default=None)


class SelectorError(InputError):
    """A user's selector failed. Other methods' results are not affected."""


def _describe(error: BaseException, file: str | None) -> str:
    """The error, and the last line of the user's own file on the way to it."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    place = f" ({file_name(file)}, line {lines[-1]})" if lines else ""
    return f"{described(error)}{place}"


def within_constraint(process: Process, constraint: Constraint, nodes: Ints, who: str) -> Picks:
    """The included nodes, and then these for as long as they fit."""
    nodes = nodes[~np.isin(nodes, constraint.include)]
    if len(barred := nodes[~np.isin(nodes, constraint.pool)]):
        label = quoted(process.graph.labels[barred[0]])
        raise SelectorError(
            f"{who} names {label}, which may not be chosen. Leave it out, or change --exclude, --immune, "
            "--reached or its cap."
        )
    chosen, notices = constraint.fill(nodes), Notices()
    if len(chosen) < len(constraint.include) + len(nodes) and constraint.costs is None:
        notices.note(
            "too-many-seeds",
            f"{who} names more seeds than there is room for, so the first {constraint.free_seeds} were scored.",
        )
    if constraint.costs is None and len(chosen) < constraint.budget:
        notices.warn(
            "too-few-seeds",
            f"{who} gave only {counted(len(chosen), 'seed')} of the {constraint.budget:g} asked for.",
            "Name more, or lower --k.",
        )
    if not len(chosen):
        raise SelectorError(f"{who} names no node that the budget can buy. Name cheaper nodes, or raise --budget.")
    return Picks(chosen, notices=tuple(notices))


def _as_positions(graph: Graph, returned: list[Any]) -> Ints | None:
    """What a selector returned, if those could be positions in `graph.labels`."""
    whole = all(isinstance(each, numbers.Integral) and 0 <= int(each) < graph.nodes for each in returned)
    return np.array(returned, np.int64) if whole else None


def _look_like_positions(graph: Graph, returned: list[Any], nodes: Ints) -> bool:
    """Where ids are numbers, a position is often some other node's label, and would be scored as that.

    A selector favours well-connected nodes. So it is telling if those at the positions are, and those with the labels
    are not. Less is needed where the numbers are of another type than the labels, since they came from elsewhere.
    """
    positions = _as_positions(graph, returned)
    if positions is None or set(positions) == set(nodes):
        return False
    if isinstance(graph.labels[nodes[0]], str):
        return True
    degrees = graph.out_degrees.astype(float)
    if not all(isinstance(each, int) for each in returned):
        return bool(degrees[positions].sum() > degrees[nodes].sum())
    well_connected = degrees[largest(degrees, max(len(nodes), graph.nodes // _WELL_CONNECTED))[-1]]
    return bool(degrees[positions].mean() >= well_connected and degrees[positions].sum() > 2 * degrees[nodes].sum())


@dataclass(frozen=True)
class UserSelector:
    name: str
    function: Callable[..., Iterable[Any]]
    plugin: Content | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)  # its own

    def __reduce__(self) -> tuple[Any, ...]:
        """A plug-in travels to a worker as its file."""
        if self.plugin:
            return _from_plugin, (self.name, self.plugin, self.parameters)
        return UserSelector, (self.name, self.function, None, self.parameters)

    @property
    def title(self) -> str:
        return with_parameters(self.name, self.parameters)

    @property
    def _keywords(self) -> list[inspect.Parameter]:
        """What the function takes after the graph and k."""
        try:
            parameters = list(inspect.signature(self.function).parameters.values())
        except (TypeError, ValueError):
            return []
        return [each for place, each in enumerate(parameters) if place >= 2 or each.kind >= each.KEYWORD_ONLY]

    def given(self, parameters: Mapping[str, Any]) -> "UserSelector":
        """With these values for parameters of its own."""
        names = [each.name for each in self._keywords]
        if not any(each.kind is each.VAR_KEYWORD for each in self._keywords):
            for name in parameters.keys() - names:
                cure = f"It has: {', '.join(names)}." if names else "Add it to the function, after graph and k."
                raise InputError(
                    f"The selector {quoted(self.name)} has no parameter {quoted(name)}.{nearest(name, names)} {cure}"
                )
        return replace(self, parameters=parameters)

    @property
    def checksum(self) -> str:
        """Changes with its file, or else with its code."""
        if self.plugin:
            return hashlib.sha256(self.plugin.data).hexdigest()
        try:
            code = inspect.getsource(self.function).encode()
        except (OSError, TypeError):
            code = marshal.dumps(getattr(self.function, "__code__", self.name))
        return hashlib.sha256(code).hexdigest()

    def _extras(self, problem: Problem[Any], constraint: Constraint, tuning: Tuning) -> dict[str, Any]:
        process = problem.process
        labels, nodes = process.graph.labels, np.arange(process.graph.nodes)
        barred = np.setdiff1d(nodes, np.append(constraint.pool, constraint.include))
        offered: dict[str, Callable[[], Any]] = {
            "horizon": lambda: process.horizon,
            "model": lambda: process.model.name,
            "random_seed": lambda: tuning.random_seed,
            "budget": lambda: constraint.budget,
            "costs": lambda: constraint.cost(nodes).copy(),
            "values": lambda: process.node_values.copy(),
            "include": lambda: [labels[node] for node in constraint.include],
            "exclude": lambda: [labels[node] for node in barred],
        }
        engine = "dmp" if process.model.has("messages") else "mc"
        if any(each.name == "oracle" and each.default in (each.empty, None) for each in self._keywords):
            offered["oracle"] = lambda: Oracle._for(problem, engine, exclude=barred)
        return {each.name: offered[each.name]() for each in self._keywords if each.name in offered}

    def choose(self, problem: Problem[Any], process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
        with setting(TALLY, tally := [0]):
            return replace(self._picks(replace(problem, process=process), constraint, tuning), calls=tally[0])

    def _picks(self, problem: Problem[Any], constraint: Constraint, tuning: Tuning) -> Picks:
        process = problem.process
        who, most = f"The selector {quoted(self.title)}", constraint.most_seeds
        keywords = {**self._extras(problem, constraint, tuning), **self.parameters}
        try:
            returned = self.function(process.graph, most, **keywords)
            is_list = isinstance(returned, Iterable) and not isinstance(returned, str | bytes)
            labels = list(returned) if is_list else []
            if isinstance(returned, Set):  # its order differs from one process to the next
                labels.sort(key=str)
        except Overdue:
            raise
        except (Exception, SystemExit) as error:
            file = getattr(getattr(self.function, "__code__", None), "co_filename", None)
            raise SelectorError(f"{who} raised {_describe(error, file)}. Correct it.") from error
        if not labels:
            raise SelectorError(f"{who} returned {quoted(repr(returned))}. Return a list of labels, best first.")
        if len(labels) > most:
            raise SelectorError(f"{who} returned {len(labels):,} nodes, too many for k = {most:,}. Return at most k.")
        try:
            nodes = process.graph.labels.indices(labels, "node")
        except InputError as error:
            hint = "" if _as_positions(process.graph, labels) is None else f" {_TO_LABELS}"
            raise SelectorError(f"{who} returned an unknown node. {error}{hint}") from None
        distinct, counts = np.unique(nodes, return_counts=True)
        if counts.max() > 1:
            label = quoted(process.graph.labels[distinct[counts.argmax()]])
            raise SelectorError(f"{who} returned the node {label} repeatedly. Return each node once.")
        picks, notices = within_constraint(process, constraint, nodes, who), Notices()
        if _look_like_positions(process.graph, labels, nodes):
            cause = f"{who} returned numbers that look like positions in graph.labels."
            notices.refuse(SelectorError(f"{cause} {_TO_LABELS} If they are labels, return them as text."))
        return replace(picks, notices=(*picks.notices, *notices))


REGISTERED: dict[str, UserSelector] = {}


def selector(name: str | Callable[..., Any] | None = None) -> Any:
    """Register a function as a method, for `method=`, `methods=`, `--plugin` and YAML.

    The function gets the graph and k, and returns at most k labels, best first. Under a budget, k is the most nodes
    that could be afforded, and those returned are taken in turn where they fit. It also gets any of these that it has
    a parameter for: `horizon`, `model`, `random_seed`, `budget`, `include`, `exclude`, an `oracle` for the problem,
    and the arrays `costs` and `values`, in the order of `graph.labels`. `graph.labels[positions]` turns positions in
    that order into labels.

    Its other parameters are its own. Set them in the method's name, as in `"first(skip=1)"`, or with
    `functools.partial`.

    Args:
        name: The method's name; the function's own unless given.

    Examples:
        >>> import infmax
        >>> @infmax.selector("first")
        ... def first(graph, k):
        ...     return list(graph.labels)[:k]
        >>> infmax.select(infmax.Graph.from_arrays(["a", "b"], ["b", "c"], 0.5), 2, method="first").seeds
        ['a', 'b']
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        chosen = name if isinstance(name, str) else function.__name__
        if (
            chosen in _RESERVED
            or chosen.startswith(FILE_PREFIX)
            or "," in chosen
            or chosen != chosen.strip()
            or not chosen
        ):
            raise InputError(f"A selector cannot be called {quoted(chosen)}. Choose a name of its own, without commas.")
        REGISTERED[chosen] = UserSelector(chosen, function, _LOADING.get())
        return function

    return register(name) if callable(name) else register


def _run_plugin(plugin: Content) -> None:
    module = types.ModuleType(f"infmax_plugin_{hashlib.sha256(plugin.data).hexdigest()[:12]}")
    module.__file__ = plugin.name
    sys.modules[module.__name__] = module
    try:
        with setting(_LOADING, plugin):
            exec(compile(plugin.data, plugin.name, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The plug-in {printable(plugin.name)} could not be loaded: {_describe(error, plugin.name)}. Correct it."
        ) from error
    if not any(each.plugin is plugin for each in REGISTERED.values()):
        raise InputError(
            f'The plug-in {printable(plugin.name)} registers no selector. Put @infmax.selector("name") above one.'
        )


def _from_plugin(name: str, plugin: Content, parameters: Mapping[str, Any]) -> UserSelector:
    if name not in REGISTERED or REGISTERED[name].plugin != plugin:
        _run_plugin(plugin)
    return replace(REGISTERED[name], parameters=parameters)


def load_plugins(paths: Any) -> None:
    """Run these Python files. This is the only way in which infmax ever runs a user's file."""
    for path in [paths] if isinstance(paths, str | PathLike) else paths or ():
        _run_plugin(Content(str(path), file_bytes(path).data))


def registered(method: Any, option: str = "--method") -> UserSelector | None:
    """The user's selector that a name stands for, with its parameters. None for a built-in one."""
    name, parameters = method, dict[str, Any]()
    if isinstance(method, str) and method not in REGISTERED:
        name, parameters = name_and_parameters(method)
    if name == "imm" and name not in REGISTERED:
        raise InputError(f"{option} 'imm' is unknown. Did you mean 'ris'? That is IMM (Tang, Shi and Xiao, 2015).")
    try:
        one_of(option, name, [*METHODS, *REGISTERED])
    except InputError as error:
        raise InputError(f"{error} A selector of your own needs --plugin FILE.py on the command line.") from None
    if name in REGISTERED:
        return REGISTERED[name].given(parameters)
    if name != method:
        raise InputError(f"The method {name} takes no parameters. Use options such as --samples or --epsilon.")
    return None


def from_function(function: Callable[..., Any]) -> UserSelector:
    """A partial function without a name of its own goes by its parameters."""
    for name, each in REGISTERED.items():
        if each.function is function:
            return UserSelector(name, function)
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return UserSelector(with_parameters(from_function(function.func).name, function.keywords, brief=True), function)
    return UserSelector(getattr(function, "__name__", type(function).__name__), function)
