"""Open a stored result, and run it again from its settings."""

import glob
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from infmax.api.declaring import FILE
from infmax.api.lists import listed
from infmax.api.methods import SeedFile
from infmax.api.network import for_other_files
from infmax.api.options import COMMANDS, NETWORK, READING, options_of
from infmax.api.recorded import network_roles, other_roles
from infmax.api.selectors import FILE_PREFIX
from infmax.errors import InputError, printable
from infmax.formats.networks.reader import read_network
from infmax.formats.options import ReadOptions
from infmax.formats.text.source import file_bytes, file_name, read_text
from infmax.graph.core import Graph
from infmax.graph.generators import demo_graph, generate
from infmax.notices import REPLAYING, Notices, raise_warnings
from infmax.results.base import Answered
from infmax.results.versions import FORMAT_VERSION
from infmax.runtime.progress import setting
from infmax.undecided import Undecided

_DEEPEST = 3  # levels of subfolders; a project's data lies within these, and a whole disk would take minutes


def function_of(command: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(import_module(f"infmax.api.{command}"), command)
    return function


def load_result(path: str | PathLike[str]) -> dict[str, Any]:
    """A JSON result, as `--out`, `--json` or an experiment stored it.

    Args:
        path: The file.
    """
    try:
        stored = json.loads(read_text(path).text)
        version = (stored["results"][0] if "results" in stored else stored)["format_version"]
    except (json.JSONDecodeError, RecursionError, LookupError, TypeError):
        raise InputError(
            f"{printable(path)} is not a result of infmax. Give a file saved by --out FILE.json."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(f"{printable(path)} has format version {printable(version)}. Upgrade infmax to open it.")
    return dict(stored)


def _checksum(stored: Mapping[str, Any], role: str) -> str | None:
    """Results of release 0.1.0 have them only if they are cells of an experiment, and then by the file's name."""
    name = str(stored["settings"].get(role)).removeprefix(FILE_PREFIX)
    found: str | None = stored.get("inputs", {}).get(role) or stored.get("provenance", {}).get("inputs", {}).get(name)
    return found


@dataclass(frozen=True)
class _Inputs:
    """Where a result's files are looked for."""

    stored: Mapping[str, Any]
    folders: Sequence[Path]

    def _namesakes(self, name: str) -> Iterator[Path]:
        """In the folders; and then below them, if the name may have lost its own."""
        yield from (folder / name for folder in self.folders)
        for depth in range(1, _DEEPEST + 1) if name == Path(name).name else ():
            for folder in self.folders:
                yield from folder.glob("*/" * depth + glob.escape(name))

    def path(self, role: str) -> Path:
        """The file that the result was made from, wherever it is; or else one that has changed in its place."""
        name, checksum = self.stored["settings"][role].removeprefix(FILE_PREFIX), _checksum(self.stored, role)
        for path in self._namesakes(name) if checksum else ():
            if path.is_file() and f"sha256:{file_bytes(path).checksum()}" == checksum:
                return path
        for folder in self.folders:
            if (folder / name).is_file():
                return folder / name
        raise InputError(
            f"The file {printable(name)} of this result was not found. Say where it is, as in "
            "replay(result, folder=...), with a list if the files lie in several folders."
        )

    @property
    def method(self) -> str | SeedFile:
        name: str = self.stored["settings"]["method"]
        return SeedFile(self.path("method")) if name.startswith(FILE_PREFIX) else name


def _as_recorded(path: Path, options: ReadOptions, stored: Mapping[str, Any]) -> Graph:
    """With its columns in the roles that they had, even where this release would ask about them."""
    read_as = stored.get("read_as", {}).get("graph")
    roles = network_roles(read_as) if read_as else None
    try:
        graph = read_network(path, options, shared=True)
    except Undecided as question:
        if roles:
            return read_network(path, replace(options, **roles), shared=True)
        for offer in question.offers:
            graph = read_network(path, replace(options, **offer.options), shared=True)
            if graph.counts == stored.get("graph"):
                return graph
        raise
    if roles and roles != network_roles(graph.source.format):
        with suppress(InputError):  # the file has changed, and a warning will say so
            return read_network(path, replace(options, **roles), shared=True)
    return graph


def _asked_again(command: str, graph: Graph, options: dict[str, Any], stored: Mapping[str, Any]) -> Any:
    try:
        return function_of(command)(graph, **options)
    except Undecided:
        if not (roles := other_roles(stored.get("read_as", {}))):
            raise
        return function_of(command)(graph, **options | roles)


def _graph_from(settings: Mapping[str, Any], inputs: _Inputs) -> Graph:
    seed = settings["graph_random_seed"]
    if settings.get("demo"):
        demo = demo_graph(p=settings["p"], undirected=settings["undirected"], random_seed=seed)
        return for_other_files(demo, settings)
    if settings.get("generator"):
        return for_other_files(generate(**settings["generator"], p=settings["p"], random_seed=seed), settings)
    if settings["graph"] in (None, "-"):
        raise InputError("This result's network did not come from a file. Pass it as replay(result, graph=...).")
    reading = {option.name: settings[option.name] for option in (*NETWORK, *READING) if option.name in settings}
    if "aliases" in settings:
        if settings["aliases"] is None:
            raise InputError("This result's aliases did not come from a file. Pass it as replay(result, graph=...).")
        reading["aliases"] = inputs.path("aliases")
    return _as_recorded(inputs.path("graph"), ReadOptions(**reading, random_seed=seed), inputs.stored)


def _options(command: str, settings: Mapping[str, Any], inputs: _Inputs) -> dict[str, Any]:
    declared = options_of(command)
    options = {name: settings[name] for name, option in declared.items() if option.stored and name in settings}
    for name, value in options.items():
        if declared[name].kind is FILE and isinstance(value, str):
            options[name] = inputs.path(name)
        elif name == "method":
            options[name] = inputs.method
    if "background" in declared and "background" not in settings and isinstance(settings.get("nodes"), str):
        # Before release 0.4.0, a column of that name had no role.
        options["node_columns"] = {**(options.get("node_columns") or {}), "background": "none"}
    return options


def _with_changes(stored: Mapping[str, Any], again: Answered) -> Answered:
    """With a warning for each input that has changed. Where there is no checksum, the network's counts tell much."""
    changes = Notices()
    for role in ("graph", "aliases", "nodes", "log", "outcomes", "method"):
        name = stored["settings"].get(role)
        before, now = _checksum(stored, role), again.inputs.get(role)
        what = file_name(name.removeprefix(FILE_PREFIX)) if isinstance(name, str) else "the network"
        resized = role == "graph" and stored.get("graph", again.graph) != again.graph
        if before and before == now and resized:
            text = f"{what} is now read as another network than when this result was made, so the answer is new."
            changes.warn("input-changed", text, "The changelog lists what was misread.")
        elif (before and now and before != now) or resized:
            changes.warn(
                "input-changed",
                f"{what} has changed since this result was made (its checksum or size differs), so this is the answer "
                "for the new content.",
                "Restore the old file to repeat the result.",
            )
    return replace(again, notices=(*again.notices, *changes))


def replay(
    result: str | PathLike[str] | Mapping[str, Any],
    *,
    graph: Graph | None = None,
    folder: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    jobs: int | None = None,
) -> Any:
    """Run a stored result again from its settings.

    If an input file has changed since, a warning says so. No code is loaded from a result: a
    selector of your own must have been registered beforehand.

    Args:
        result: The file of a result, or its dictionary.
        graph: The network, where it did not come from a file.
        folder: Where the files that the result names are looked up: one folder or several, and those just below
            them. Unless given, the current folder and that of the result.
        jobs: Cores; all unless given.

    Examples:
        >>> import infmax
        >>> first = infmax.select(demo_graph(), k=3)
        >>> replay(first.to_dict()).seeds == first.seeds
        True
    """
    stored = result if isinstance(result, Mapping) else load_result(result)
    compared = stored.get("results", [])
    first = compared[0] if compared else stored
    settings = first.get("settings", {})
    if settings.get("command") not in set(COMMANDS) - {"compare", "info"}:
        raise InputError("replay needs a finished result, such as that of select or estimate, with its settings.")
    if folder is None:
        folder = ["."] if isinstance(result, Mapping) else [".", Path(result).parent]
    folders = [Path(each) for each in listed(folder)]
    command, inputs = "compare" if compared else settings["command"], _Inputs(first, folders)
    options = _options(command, settings, inputs)
    if compared:
        options["methods"] = [
            _Inputs(each, folders).method for each in compared if each["settings"]["k"] == settings["k"]
        ]
        sizes = {each["settings"]["k"] for each in compared}
        options["k"] = None if options.get("k") is None else sorted(sizes)
    with setting(REPLAYING, True):
        again = _asked_again(command, graph or _graph_from(settings, inputs), options | {"jobs": jobs}, first)
    raised = set(again.notices)
    if compared:  # all of its results have the same inputs, but for a file of seeds
        by_run = {(each["method"], each["settings"]["k"]): each for each in compared}
        results = [_with_changes(by_run.get((r.method, r.settings["k"]), first), r) for r in again.results]
        again = replace(again, results=results)
    else:
        again = _with_changes(stored, again)
    raise_warnings(again.notices, raised)
    return again
