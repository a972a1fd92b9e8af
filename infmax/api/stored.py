"""Open a stored result, and run it again from its settings."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from infmax.api.declaring import FILE
from infmax.api.options import COMMANDS, NETWORK, READING, options_of
from infmax.api.selectors import FILE_PREFIX, SeedFile
from infmax.errors import InputError, printable
from infmax.formats.networks.reader import read_graph
from infmax.formats.text.source import read_text
from infmax.graph.core import Graph
from infmax.graph.generators import demo_graph, generate
from infmax.results.base import Answered
from infmax.results.reportable import FORMAT_VERSION


def function_of(command: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(import_module(f"infmax.api.{command}"), command)
    return function


def load_result(path: str | PathLike[str]) -> dict[str, Any]:
    """A JSON result, as `--out`, `--json` or an experiment stored it.

    Args:
        path: The file.
    """
    try:
        stored = json.loads(read_text(path, None).text)
        version = (stored["results"][0] if "results" in stored else stored)["format_version"]
    except (json.JSONDecodeError, RecursionError, LookupError, TypeError):
        raise InputError(
            f"{printable(path)} is not a result of infmax. Give a file saved by --out FILE.json."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(f"{printable(path)} has format version {printable(version)}. Upgrade infmax to open it.")
    return dict(stored)


def graph_from(settings: Mapping[str, Any], folder: Path) -> Graph:
    seed = settings["graph_random_seed"]
    if settings.get("demo"):
        return demo_graph(p=settings["p"], undirected=settings["undirected"], random_seed=seed)
    if settings.get("generator"):
        return generate(**settings["generator"], p=settings["p"], random_seed=seed)
    if settings["graph"] in (None, "-"):
        raise InputError("This result's network did not come from a file. Pass it as replay(result, graph=...).")
    reading = {option.name: settings[option.name] for option in (*NETWORK, *READING) if option.name in settings}
    if "aliases" in settings:
        if settings["aliases"] is None:
            raise InputError("This result's aliases did not come from a file. Pass it as replay(result, graph=...).")
        reading["aliases"] = folder / settings["aliases"]
    return read_graph(folder / settings["graph"], **reading, random_seed=seed)


def _changes(stored: Mapping[str, Any], again: Answered) -> Iterator[str]:
    """Results of release 0.1.0 have checksums only if they are cells of an experiment. Their counts still tell much."""
    settings, cell_inputs = stored["settings"], stored.get("provenance", {}).get("inputs", {})
    for role in ("graph", "nodes", "log"):
        name = settings.get(role) if isinstance(settings.get(role), str) else None
        before, now = stored.get("inputs", {}).get(role) or cell_inputs.get(name), again.inputs.get(role)
        if (before and now and before != now) or (role == "graph" and stored.get("graph", again.graph) != again.graph):
            yield (
                f"Warning: {printable(name or 'the network')} has changed since this result was made (its checksum or "
                "size differs), so this is the answer for the new content. Restore the old file to repeat the result."
            )


def replay(
    result: str | PathLike[str] | Mapping[str, Any],
    *,
    graph: Graph | None = None,
    folder: str | PathLike[str] = ".",
    jobs: int | None = None,
) -> Any:
    """Run a stored result again from its settings.

    If an input file has changed since, a note that begins with "Warning" says so. No code is loaded from a result: a
    selector of your own must have been registered beforehand.

    Args:
        result: The file of a result, or its dictionary.
        graph: The network, where it did not come from a file.
        folder: Where the files that the result names are looked up.
        jobs: Cores; all unless given.

    Examples:
        >>> import infmax
        >>> first = infmax.select(demo_graph(), k=3)
        >>> replay(first.to_dict()).seeds == first.seeds
        True
    """
    stored = result if isinstance(result, Mapping) else load_result(result)
    settings, folder = stored.get("settings", {}), Path(folder)
    if settings.get("command") not in set(COMMANDS) - {"compare", "info"}:
        raise InputError("replay needs one finished result, such as that of select or estimate, with its settings.")
    declared = options_of(settings["command"])
    options = {name: settings[name] for name, option in declared.items() if option.stored and name in settings}
    options |= {"jobs": jobs} if "jobs" in declared else {}
    for name, value in options.items():
        if declared[name].kind is FILE and isinstance(value, str):
            options[name] = folder / value
        elif name == "method" and str(value).startswith(FILE_PREFIX):
            options[name] = SeedFile(value, folder / value.removeprefix(FILE_PREFIX))
    again = function_of(settings["command"])(graph or graph_from(settings, folder), **options)
    changes = tuple(_changes(stored, again))
    for change in changes:
        logging.getLogger("infmax").warning(change)
    return replace(again, notes=(*again.notes, *changes))
