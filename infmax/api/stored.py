"""Open a stored result, and run it again from its settings."""

import inspect
import json
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from infmax.api.allocate import allocate
from infmax.api.estimate import estimate
from infmax.api.results import FORMAT_VERSION, Result
from infmax.api.select import select
from infmax.errors import InputError, printable
from infmax.formats.reader import read_graph
from infmax.formats.source import read_text
from infmax.graph.core import Graph
from infmax.graph.generators import demo_graph, generate

COMMANDS: dict[str, Callable[..., Result]] = {"select": select, "estimate": estimate, "allocate": allocate}


def load_result(path: str | PathLike[str]) -> dict[str, Any]:
    """A JSON result, as `--out`, `--json` or an experiment stored it."""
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


def _accepted(function: Callable[..., Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: settings[name] for name in list(inspect.signature(function).parameters)[1:] if name in settings}


def graph_from(settings: Mapping[str, Any], folder: Path) -> Graph:
    seeded = {**settings, "random_seed": settings["graph_random_seed"]}
    if settings.get("demo"):
        return demo_graph(p=settings["p"], undirected=settings["undirected"], random_seed=seeded["random_seed"])
    if settings.get("generator"):
        return generate(**settings["generator"], p=settings["p"], random_seed=seeded["random_seed"])
    if settings["graph"] in (None, "-"):
        raise InputError("This result's network did not come from a file. Pass it as replay(result, graph=...).")
    return read_graph(folder / settings["graph"], **_accepted(read_graph, seeded))


def replay(
    result: str | PathLike[str] | Mapping[str, Any],
    *,
    graph: Graph | None = None,
    folder: str | PathLike[str] = ".",
    jobs: int | None = None,
) -> Result:
    """Run a stored result again from its settings. Files that it names are looked up from `folder`.

    >>> first = select(demo_graph(), k=3)
    >>> replay(first.to_dict()).seeds == first.seeds
    True
    """
    stored = result if isinstance(result, Mapping) else load_result(result)
    if "command" not in stored.get("settings", ()):
        raise InputError("replay needs one finished result of select, estimate or allocate, with its settings.")
    settings = stored["settings"]
    command = COMMANDS[settings["command"]]
    options = _accepted(command, settings)
    if isinstance(options.get("nodes"), str):
        options["nodes"] = Path(folder) / options["nodes"]
    return command(graph or graph_from(settings, Path(folder)), **options, jobs=jobs)
