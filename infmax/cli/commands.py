"""The commands, made from `api/options.py`. The API is imported only when one runs, so `--help` is quick."""

import sys
from contextlib import redirect_stdout
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import infmax
from infmax.api.declaring import FILE, LABELS
from infmax.api.options import COMMANDS, NETWORK, READING, options_of
from infmax.cli import options
from infmax.cli.asking import answered
from infmax.errors import InputError, printable
from infmax.notices import Notice
from infmax.undecided import Undecided

if TYPE_CHECKING:
    from infmax.graph.core import Graph

SOME_FAILED = 1  # the exit status when a cell or a user's selector failed, and the rest is done
_LISTED_FIRST = (
    "seeds",
    "seeds_file",
    "model",
    "gamma",
    "infectious_period",
    "horizon",
    "start",
    "end",
)  # under their headings in --help
_FOR_THE_DEMO = ("p", "undirected", "directed", "random_seed", "date_order", "time_format")
_RANDOM_SEED, _PLUGIN, _JOBS, _TITLE = map(options_of("select").__getitem__, ("random_seed", "plugin", "jobs", "title"))


class _Commands(click.Group):
    """A question's command is made only when it is asked for, as each has dozens of options."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*self.commands, *COMMANDS})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands:
            for name in [cmd_name] if cmd_name in COMMANDS else COMMANDS:  # a misspelt name is compared with all
                self.add_command(_question(name))
        return self.commands.get(cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(infmax.__version__, prog_name="infmax")
def commands() -> None:
    """Find the nodes from which a cascade spreads furthest, with proven bounds on each answer.

    GRAPH is a network file in almost any format, or - for standard input. Without it, a generated demo network is used.
    Try: infmax select --k 20
    """


def _tell(notice: Notice) -> None:
    click.echo(printable(f"{notice.severity.capitalize()}: {notice.message}"), err=True)


def _load(path: str | None, given: dict[str, Any]) -> "Graph":
    from infmax.api.network import FOR_OTHER_FILES, SPELLING, as_graph, for_other_files

    reading = {o.name: given[o.name] for o in (*NETWORK, *READING, _RANDOM_SEED) if o.name in given}
    if path is not None:
        other_files = any(name.endswith("_file") or name in ("log", "outcomes") for name in given)
        return as_graph(path, reading, reading.pop("random_seed", 0), other_files)
    if reading.get("undirected") and reading.get("directed"):
        raise InputError("--directed and --undirected contradict each other. Give one of them.")
    if unused := sorted(set(reading) - {*_FOR_THE_DEMO, *FOR_OTHER_FILES, *SPELLING}):
        raise InputError(f"--{unused[0].replace('_', '-')} applies to a network file, and none was given. Name one.")
    undirected, seed = not reading.get("directed"), reading.get("random_seed", 0)
    return for_other_files(infmax.demo_graph(p=reading.get("p"), undirected=undirected, random_seed=seed), reading)


def _labels(flag: str, text: str, graph: "Graph") -> list[str]:
    """Labels between commas. One that holds a comma goes in double quotes, unless it is the only one."""
    from infmax.formats.tables.delimited import split

    labels = [text] if text in graph.labels else [label for label in split(text.replace("\n", " "), ",") if label]
    if not labels and flag == "--seeds":
        raise InputError("--seeds is empty. Name some nodes, such as --seeds a,b,c.")
    return labels


def _inputs(name: str, given: dict[str, Any]) -> list[str]:
    """The files that the command reads."""
    files = [given[key] for key, option in options_of(name).items() if option.kind is FILE and key in given]
    methods = f"{given.get('method', '')},{given.get('methods', '')}".split(",")
    files += [method.strip().removeprefix("file:") for method in methods if method.strip().startswith("file:")]
    files += [*given.get("plugin", ()), *(given[key] for key in ("graph", "aliases") if key in given)]
    if files.count("-") > 1:
        raise InputError("Only one file can come from standard input. Name the others.")
    return ["/dev/stdin" if path == "-" else path for path in files]


def _save(result: Any, output: str, path: str) -> str:
    """Returns what the file holds, where its sender should be told."""
    from infmax.report.files import write_csv

    if output == "marginals":
        records = result.marginal_records()
        write_csv(path, records.names, records.rows)
        return ""
    if output == "plot":
        result.plot(path)
        return ""
    return str(result._write(path))


def _save_all(result: Any, outputs: list[tuple[str, str]]) -> None:
    """A file that cannot be written does not cost the others."""
    faults = []
    for output, path in outputs:
        try:
            holds = _save(result, output, path)
        except InputError as error:
            faults.append(str(error))
        else:
            click.echo(printable(f"Saved {path}. {holds}" if holds else f"Saved {path}"), err=True)
    if faults:
        raise InputError("\n".join(faults))


def _answer(name: str, as_json: bool, **arguments: Any) -> None:
    """Check the outputs, load, ask, save and print."""
    from infmax.report import files
    from infmax.report.text import as_text
    from infmax.runtime.progress import waiting

    given = {key: value for key, value in arguments.items() if value not in (None, ())}
    kinds = {"out": files.RESULT_KINDS, "marginals": (".csv",), "plot": files.PLOT_KINDS}
    outputs = [(output, path) for output in kinds for path in dict.fromkeys(given.get(output, ()))]
    taken = _inputs(name, given)
    for output, path in outputs:
        files.check_output(path, kinds[output], taken)
        taken.append(path)
    declared = options_of(name)
    asked = {key: given[key] for key in declared if key in given and key not in kinds}
    for key, value in asked.items():
        declared[key].check(value)  # before a large network is read

    with waiting("Reading the network"):
        graph = _load(given.get("graph"), given)
    if name != "info":
        graph._require_settled(with_probabilities=name not in ("learn", "backtest"))
    for notice in graph.notices:
        _tell(notice)
    asked |= {
        key: _labels(o.flag, asked[key], graph) for key, o in declared.items() if o.kind is LABELS and key in asked
    }
    with waiting("Working"), redirect_stdout(sys.stderr):  # what a user's selector prints
        result = getattr(infmax, name)(graph, **asked)
    for notice in result.notices:
        if notice not in graph.notices:
            _tell(notice)
    try:
        _save_all(result, outputs)
    finally:  # a file that cannot be written must not cost the answer too
        click.echo(files.to_json(result.to_dict()).rstrip() if as_json else as_text(result.answer(), result.sections()))
    if getattr(result, "failures", None):
        raise click.exceptions.Exit(SOME_FAILED)


def _answer_or_ask(name: str, **arguments: Any) -> None:
    try:
        _answer(name, **arguments)
    except Undecided as question:
        given = {key: value for key, value in arguments.items() if value not in (None, ())}
        raise click.exceptions.Exit(
            commands.main(answered(question, name, given), "infmax", standalone_mode=False) or 0
        ) from None


def _question(name: str) -> click.Command:
    command, declared = (
        COMMANDS[name],
        (*options_of(name).values(), *NETWORK, _RANDOM_SEED),
    )  # random rules need the last
    own = dict.fromkeys(option for option in declared if option.name not in command.outputs and option not in READING)
    parameters: list[click.Parameter] = [click.Argument(["graph"], required=False)]
    ordered = sorted(own, key=lambda option: (option == _TITLE, option.name not in _LISTED_FIRST))
    parameters += map(options.as_click, ordered)
    parameters += [*map(options.output, command.outputs), options.as_json(), *map(options.as_click, READING)]
    return options.Command(name, callback=partial(_answer_or_ask, name), params=parameters, help=command.question)


@commands.command(cls=options.Command, params=[*map(options.as_click, (_PLUGIN, _TITLE)), options.as_json()])
@click.argument("config")
@click.option("--out", metavar="DIR", help="Where the results go. Default: results/NAME.")
@click.option("--data-dir", metavar="DIR", help="Where named data sets are looked up. Default: $INFMAX_DATA.")
@click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler. Use only a trusted network.")
@click.option("--jobs", metavar="N", type=int, help="Cores. Default: all.")
@click.option("--dry-run", is_flag=True, help="Check the config and list the work, without doing it.")
@click.option("--redo", is_flag=True, help="Run again the cells of a release whose figures were since corrected.")
def run(config: str, as_json: bool, **given: Any) -> None:
    """Run a whole experiment: resumable, with a report."""
    from infmax.report.files import to_json

    with redirect_stdout(sys.stderr):  # what a user's selector prints
        outcome = infmax.run(config, **given)
    click.echo(to_json(outcome.to_dict()).rstrip() if as_json else outcome.describe())
    if outcome.failed:
        raise click.exceptions.Exit(SOME_FAILED)


@commands.command("compile", cls=options.Command, params=[options.as_click(_JOBS), options.as_json()])
def compile_(as_json: bool, jobs: int | None) -> None:
    """Compile everything now, so that no command has to.

    The kernels are kept in your cache folder, or in NUMBA_CACHE_DIR. Use it for container images and cluster workers.
    """
    from infmax.report.files import to_json

    done = infmax.compile(jobs=jobs)
    sentence = f"{done['kernels']} kernels are compiled for this processor, and kept in {printable(done['folder'])}"
    click.echo(to_json(done).rstrip() if as_json else sentence)
