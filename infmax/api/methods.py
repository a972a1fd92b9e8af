"""What `method` stands for: a built-in selector, one of the user's own, or a file of ready seeds."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from infmax.api.problem import Problem
from infmax.api.selectors import FILE_PREFIX, SelectorError, UserSelector, from_function, registered, within_constraint
from infmax.engines.process import Model, Process
from infmax.errors import InputError, quoted
from infmax.formats.seeds import read_seeds
from infmax.formats.text.source import Content, file_bytes, file_name, recorded_path
from infmax.notices import Notices
from infmax.optimize.constraints import Constraint
from infmax.seeding.methods import METHODS, Method
from infmax.seeding.picks import Picks, Tuning


def short_name(method: str) -> str:
    """A method as people are told of it: a file of seeds goes without its folders."""
    return FILE_PREFIX + file_name(method.removeprefix(FILE_PREFIX)) if method.startswith(FILE_PREFIX) else method


@dataclass(frozen=True)
class SeedFile:
    """Ready seeds, best first."""

    source: str | PathLike[str] | Content

    @property
    def recorded(self) -> str:
        return f"{FILE_PREFIX}{recorded_path(self.source)}"

    @property
    def name(self) -> str:
        return short_name(self.recorded)

    @property
    def checksum(self) -> str | None:
        """None for what can be read only once, such as a pipe."""
        again = isinstance(self.source, Content) or Path(self.source).is_file()
        return file_bytes(self.source).checksum() if again else None

    def __call__(self, process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
        who = f"The method {quoted(self.name)}"
        try:
            nodes, chances = read_seeds(self.source, process.graph, Notices())
        except InputError as error:
            raise SelectorError(f"{who} could not be read. {error}") from None
        if ((chances > 0) & (chances < 1)).any():
            raise SelectorError(f"{who} holds seeding probabilities, not plain seeds. Score it with estimate.")
        return within_constraint(process, constraint, nodes[chances == 1], who)


def _resolved(given: Any, problem: Problem[Any]) -> tuple[str, Method]:
    if isinstance(given, str) and given.startswith(FILE_PREFIX):
        given = SeedFile(given.removeprefix(FILE_PREFIX))
    if isinstance(given, SeedFile):
        return given.name, Method(given, recorded=given.recorded, checksum=given.checksum)
    own = given
    if not isinstance(given, UserSelector):
        own = from_function(given) if callable(given) else registered(given)
    return (own.title, Method(partial(own.choose, problem), nested=False)) if own else (given, METHODS[given])


def method_for(given: Any, model: Model, uncertainty: float, problem: Any = None) -> tuple[str, Method]:
    """The name and the method that a name or a function stands for, if it suits the model and the options."""
    name, method = _resolved(given, problem)
    for need in method.needs:
        others = "auto, dmp-greedy or mc-greedy" if model.has("messages") else "auto or mc-greedy"
        model.require(need, f"--method {name}", f"Use {others}.")
    if uncertainty and not method.oracle:
        raise InputError(
            f"--method {name} has no model of the spread, so it cannot weigh the scenarios of --uncertainty. "
            "Use auto, or drop --uncertainty."
        )
    return name, method
