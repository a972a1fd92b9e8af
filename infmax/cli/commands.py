"""The commands. Each imports the API only when it runs, so that `--help` is quick."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import infmax
from infmax.cli import options
from infmax.errors import InputError, printable

if TYPE_CHECKING:
    from infmax import Graph

_graph = click.argument("graph", required=False)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(infmax.__version__, prog_name="infmax")
def commands() -> None:
    """Find the nodes from which a cascade spreads furthest, with proven bounds on each answer.

    GRAPH is a network file in almost any format, or - for standard input. Without it, a generated demo network is used.
    Try: infmax select --k 20
    """


def _note(text: str) -> None:
    click.echo(printable(text if text.startswith("Warning:") else f"Note: {text}"), err=True)


def _load(given: dict[str, Any]) -> "Graph":
    """Read the network, and take its options out of `given`. All commands share --random-seed."""
    path, names = given.pop("graph", None), set(inspect.signature(infmax.read_graph).parameters)
    reading = {name: given[name] if name == "random_seed" else given.pop(name) for name in names & set(given)}
    if path is not None:
        graph = infmax.read_graph(path, **reading)
    else:
        if reading.get("undirected") and reading.get("directed"):
            raise InputError("--directed and --undirected contradict each other. Give one of them.")
        if unused := sorted(set(reading) - {"p", "undirected", "directed", "random_seed"}):
            raise InputError(
                f"--{unused[0].replace('_', '-')} applies to a network file, and none was given. Name one."
            )
        undirected, seed = not reading.get("directed"), reading.get("random_seed", 0)
        graph = infmax.demo_graph(p=reading.get("p"), undirected=undirected, random_seed=seed)
    for note in graph.notes:
        _note(note)
    return graph


def _labels(text: str, graph: "Graph") -> list[str]:
    """Labels between commas. One that holds a comma goes in double quotes, unless it is the only one."""
    from infmax.formats.table import split

    return [text] if text in graph.labels else [label for label in split(text, ",") or text.split(",") if label]


def _answer(ask: Callable[..., Any], describe: str, arguments: dict[str, Any]) -> None:
    """Check the outputs, load, ask, print and save."""
    from infmax.report import files, text

    given = {name: value for name, value in arguments.items() if value is not None}
    as_json = given.pop("as_json", False)
    kinds = {"out": files.RESULT_KINDS, "marginals": (".csv",), "plot": files.PLOT_KINDS}
    outputs = {name: given.pop(name) for name in kinds if name in given}
    taken = [given[name] for name in ("graph", "nodes", "seeds_file") if name in given]
    if taken.count("-") > 1:
        raise InputError("Only one file can come from standard input. Name the others.")
    taken = ["/dev/stdin" if path == "-" else path for path in taken]
    for name, path in outputs.items():
        files.check_output(path, kinds[name], taken)
        taken.append(path)

    graph = _load(given)
    for name in {"seeds", "include", "exclude"} & set(given):
        given[name] = _labels(given[name], graph)
    if given.get("seeds") == []:
        raise InputError("--seeds is empty. Name some nodes, such as --seeds a,b,c.")
    result = ask(graph, **given)
    notes = (note for each in getattr(result, "results", [result]) for note in each.notes if note not in graph.notes)
    for note in dict.fromkeys(notes):
        _note(note)
    try:
        click.echo(files.to_json(result.to_dict()).rstrip() if as_json else getattr(text, describe)(graph, result))
    finally:  # a reader that closes the pipe early must not cost the files
        savers = {"out": result.save, "marginals": lambda path: files.save_marginals(result, path)}
        for name, path in outputs.items():
            (savers.get(name) or result.plot)(path)
            click.echo(f"Saved {printable(path)}", err=True)


def _command(*groups: options.Decorator) -> options.Decorator:
    """A command on a network: its own options first, then the shared ones."""

    def decorate(function: Any) -> Any:
        for group in reversed((_graph, *groups, options.network, options.as_json, options.reading)):
            function = group(function)
        return commands.command(cls=options.Command)(function)

    return decorate


_METHODS = "auto, dmp-celf, dmp-greedy, mc-celf, mc-greedy, ris, degree, degree-discount, pagerank or random"


@_command(
    click.option("--method", metavar="NAME", help=f"{_METHODS}. Default: auto."),
    options.choosing,
    options.constraints,
    options.spreading,
    options.thresholds,
    options.saving,
    options.marginals,
)
def select(**given: Any) -> None:
    """Which k nodes should start the spread?"""
    _answer(infmax.select, "selection_text", given)


@_command(
    click.option("--seeds", metavar="A,B,C", help="The seeds' labels."),
    click.option("--seeds-file", metavar="FILE", help="One label a line, node,probability rows, or a saved result."),
    click.option(
        "--method", metavar="NAME", help="auto (bounds, then simulation if needed), dmp or mc. Default: auto."
    ),
    click.option(
        "--tolerance", metavar="X", type=float, help="DMP's relative error without a deadline. Default: 1e-7."
    ),
    options.spreading,
    options.thresholds,
    options.saving,
    options.marginals,
)
def estimate(**given: Any) -> None:
    """How far do these seeds reach, and whom?"""
    _answer(infmax.estimate, "estimate_text", given)


@_command(
    click.option("--budget", metavar="B", type=float, required=True, help="The total to spend."),
    click.option("--cap", metavar="C", type=float, help="No node gets a seeding probability above C. Default: 1."),
    click.option(
        "--response", metavar="NAME", help="Spending x buys x (linear; the default) or 1 - (1 - x)² (concave)."
    ),
    options.constraints,
    options.spreading,
    options.saving,
    options.marginals,
)
def allocate(**given: Any) -> None:
    """How should a budget be split when seeding may fail?"""
    _answer(infmax.allocate, "plan_text", given)


@_command(
    click.option("--methods", metavar="A,B", help=f"Any of {_METHODS}. Default: auto and the four heuristics."),
    options.choosing,
    options.constraints,
    options.spreading,
    options.thresholds,
    options.saving,
    options.marginals,
    click.option(
        "--plot",
        cls=options.Grouped,
        heading="Output",
        metavar="FILE",
        help="Draw spread against k: .png, .svg or .pdf.",
    ),
)
def compare(**given: Any) -> None:
    """Which method does best here, and at what cost?"""
    _answer(infmax.compare, "comparison_text", given)


@_command(options.saving)
def info(as_json: bool | None, out: str | None, **arguments: Any) -> None:
    """How was my file understood?"""
    from infmax.report import files, text

    if out is not None:
        files.check_output(out, (".json",), [arguments["graph"] or ""])
    graph = _load({name: value for name, value in arguments.items() if value is not None})
    click.echo(files.to_json(graph.info()).rstrip() if as_json else text.info_text(graph))
    if out is not None:
        files.write_text(out, files.to_json(graph.info()))


@commands.command(cls=options.Command)
@click.argument("config")
@click.option("--out", metavar="DIR", help="Where the results go. Default: results/NAME.")
@click.option("--data-dir", metavar="DIR", help="Where named data sets are looked up. Default: $INFMAX_DATA.")
@click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler. Use only a trusted network.")
@click.option("--jobs", metavar="N", type=int, help="Cores. Default: all.")
@click.option("--dry-run", is_flag=True, help="Check the config and list the work, without doing it.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def run(config: str, as_json: bool, **given: Any) -> None:
    """Run a whole experiment: resumable, with a report."""
    from infmax.report.files import to_json

    outcome = infmax.run(config, **given)
    click.echo(to_json(outcome.to_dict()).rstrip() if as_json else outcome.describe())
    if outcome.failed:
        raise click.exceptions.Exit(1)
