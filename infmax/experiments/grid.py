"""From a config to its cells: one piece of work each, with everything that decides its result."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from infmax.api.method_names import distinct_name
from infmax.api.methods import short_name
from infmax.api.selectors import FILE_PREFIX, UserSelector, registered
from infmax.errors import InputError, quoted
from infmax.experiments.config import LIST_FILES, Config, Network, Section
from infmax.experiments.datasets import DATASETS, find_dataset, obtain_dataset
from infmax.formats.text.source import Content, file_bytes, file_name, recorded_path
from infmax.models import MODELS

_MOST_CELLS = 100_000
# Format 1 names a cell after these even at their defaults. Any other option counts only where it differs from its own.
_ALWAYS_NAMED = ("default_value", "include", "exclude", "samples", "epsilon", "uncertainty")


@dataclass(frozen=True)
class Input:
    name: str  # as results record it: never an absolute path
    path: Path
    sha256: str

    @classmethod
    def at(cls, path: Path, name: str) -> "Input":
        return cls(str(recorded_path(name)), path, file_bytes(path).checksum())

    def read(self, shipped: dict[str, bytes] | None = None) -> Content:
        """The content, from disk unless it was shipped to this worker."""
        data = file_bytes(Content(self.name, shipped[self.sha256]) if shipped else self.path).data
        if hashlib.sha256(data).hexdigest() != self.sha256:
            raise InputError(f"{file_name(self.name)} changed during the run. Start the run again.")
        return Content(self.name, data)


@dataclass(frozen=True)
class Cell:
    label: str
    network: dict[str, Any]  # how to read or generate it
    file: Input | None
    task: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    repeat: int = 0
    node_file: Input | None = None
    seed_file: Input | None = None
    selector: UserSelector | None = None
    alias_file: Input | None = None
    list_files: dict[str, Input] = field(default_factory=dict)  # by option
    method: str | None = None  # as tables call it

    @property
    def inputs(self) -> list[Input]:
        files = (self.file, self.node_file, self.seed_file, self.alias_file, *self.list_files.values())
        return [each for each in files if each]

    @cached_property
    def key(self) -> str:
        """Changes with the settings, the input and a user's selector, and with nothing else."""
        inputs = [(each.name, each.sha256) for each in self.inputs]
        inputs += [(self.selector.name, self.selector.checksum)] if self.selector else []
        inputs += [(option, each.name) for option, each in self.list_files.items()]
        identity = [self.network, self.task, self.options, inputs]
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]

    def describe(self) -> str:
        shown = ("method", "k", "seed_share", "budget", "target", "cap", "response", "model", "horizon", "start", "end")
        given = self.options | ({"method": self.method} if self.method else {})
        options = " ".join(f"{name}={given[name]}" for name in shown if name in given)
        return f"{self.task} {self.label} p={self.network['p'] or 'default'} {options} repeat={self.repeat}"


def _networks(network: Network, folder: Path, data_dir: Path | None, download: bool) -> Iterator[Cell]:
    """A blank cell for each network that an entry stands for."""
    recipe: dict[str, Any] = {"undirected": network.undirected, **network.plain_options()}
    if network.generator:
        for nodes in network.nodes or ():
            stem = network.name or f"{network.generator}-{network.degree}"
            label = stem if network.name and len(network.nodes or ()) == 1 else f"{stem}-{nodes}"
            yield Cell(label, {"kind": network.generator, "nodes": nodes, "degree": network.degree}, None)
        return
    label, file = "demo", None
    if network.file:
        label, file = Path(network.file).name, Input.at(folder / network.file, network.file)
    elif network.dataset:
        label, dataset = network.dataset, DATASETS[network.dataset]
        path = obtain_dataset(label, data_dir) if download else find_dataset(label, data_dir)
        file = Input.at(path, path.name) if path else Input(dataset.file, Path(dataset.file), "")
        recipe["undirected"] = dataset.undirected if network.undirected is None else network.undirected
    aliases = Input.at(folder / network.aliases, network.aliases) if network.aliases else None
    yield Cell(network.name or label, recipe, file, alias_file=aliases)


def _sizes(section: Section, **keys: str) -> list[dict[str, Any]]:
    """One entry for each value of each list. `keys` gives the list's key for each option."""
    return [{name: value} for name, key in keys.items() for value in getattr(section, key) or ()]


def _tasks(config: Config, folder: Path) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Each task's name, its options and the fields of its cells that hold files."""

    def named(name: str | None) -> Input | None:
        return Input.at(folder / name, name) if name else None

    def files_of(section: Section) -> dict[str, Any]:
        lists = {option: named(getattr(section, option, None)) for option in LIST_FILES}
        return {"node_file": named(section.nodes), "list_files": {key: file for key, file in lists.items() if file}}

    def shared(section: Section) -> dict[str, Any]:
        background = {} if config.background is None else {"background": config.background}
        return {**background, **section.plain_options(_ALWAYS_NAMED), "runs": config.runs}

    if select := config.select:
        tables, names = files_of(select), dict[str, str]()
        for method in dict.fromkeys(select.methods):
            names[method] = distinct_name(short_name(method), names.values())
        for method, size in product(select.methods, _sizes(select, k="k", budget="budgets", target="target")):
            seeds = named(method.removeprefix(FILE_PREFIX)) if method.startswith(FILE_PREFIX) else None
            files = {**tables, "seed_file": seeds, "selector": None if seeds else registered(method)}
            yield "select", {"method": method, **size, **shared(select)}, files | {"method": names[method]}
    if allocate := config.allocate:
        tables = files_of(allocate)
        for response, cap, budget in product(allocate.responses, allocate.caps, allocate.budgets):
            yield "allocate", {"budget": budget, "cap": cap, "response": response, **shared(allocate)}, tables
    if block := config.block:
        tables = files_of(block)
        for method, size in product(block.methods, _sizes(block, k="k", budget="budgets")):
            yield "block", {"method": method, **size, **shared(block)}, tables
    if accuracy := config.accuracy:
        for size in _sizes(accuracy, k="k", seed_share="seed_share"):
            yield "accuracy", {**size, "runs": accuracy.runs}, {}


def expand(config: Config, folder: Path, data_dir: Path | None, download: bool) -> list[Cell]:
    tasks, cells, labels = list(_tasks(config, folder)), dict[str, Cell](), dict[str, Any]()
    for network in config.networks:
        for blank in _networks(network, folder, data_dir, download):
            identity = (blank.network, blank.file, blank.alias_file, config.period_of(network))
            if labels.setdefault(blank.label, identity) != identity:
                raise InputError(f"Two different networks are both called {quoted(blank.label)}. Give one a name.")
            axes: list[Any] = [network.p or config.p, config.models, config.horizons, range(config.repeats), tasks]
            if len(cells) + math.prod(map(len, axes)) > _MOST_CELLS:
                raise InputError(f"The grid has over {_MOST_CELLS:,} cells. Split the config.")
            for p, model, horizon, repeat, (task, own, files) in product(*axes):
                seed = config.random_seed + repeat
                options = {**own, "model": model, "horizon": horizon, "random_seed": seed}
                options |= config.parameters_of(MODELS[model].on(network.timed)) | config.period_of(network)
                recipe = {**blank.network, "p": p, "random_seed": seed}
                cell = replace(blank, network=recipe, task=task, options=options, repeat=repeat, **files)
                cells.setdefault(cell.key, cell)
    return list(cells.values())
