"""The options that several commands share. Values are checked by the API, so both give the same messages."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


class Grouped(click.Option):
    """An option that `--help` lists under a heading."""

    def __init__(self, *names: Any, heading: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading = heading


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _group(heading: str, *options: tuple[Any, ...]) -> Decorator:
    """Each option is (declaration, metavar or None for a flag, help), and perhaps a type."""

    def decorate(command: Any) -> Any:
        for declaration, metavar, text, *kind in reversed(options):
            shape = {"metavar": metavar, "type": kind[0] if kind else str} if metavar else {"is_flag": True}
            add = click.option(*declaration.split(), cls=Grouped, heading=heading, help=text, default=None, **shape)
            command = add(command)
        return command

    return decorate


network = _group(
    "The network",
    ("--undirected", None, "Mirror each arc whose reverse is not listed."),
    ("--directed", None, "Take arcs as written. Without either, the format decides; edge lists are directed."),
    (
        "--p",
        "SPEC",
        "Arc probabilities: column, a number, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH. "
        "Default: the file's probabilities, else its weights, else wc (1 / in-degree).",
    ),
    ("--random-seed", "N", "All randomness. Default: 0.", int),
)
reading = _group(
    "If the file is misunderstood",
    ("--format", "NAME", "edges, matrix, mtx, gml, graphml, gexf or pajek."),
    ("--source-column", "COLUMN", "A name, or a number from 1."),
    ("--target-column", "COLUMN", "A name, or a number from 1."),
    ("--weight-column", "COLUMN", "The column or attribute with probabilities or weights, or none."),
    ("--header/--no-header", None, "Whether the first row is a header or count line."),
    ("--comments/--no-comments", None, "Whether lines that begin with # or % are comments."),
    ("--separator", "CHAR", "One character, or tab or space."),
    ("--decimal", "MARK", "The decimal mark: . or ,"),
    ("--encoding", "NAME", "Such as cp1251."),
    ("--sheet", "NAME", "The sheet of a workbook."),
    ("--repeats", "HOW", "If repeats of an arc differ in probability: first, last, max, min, mean or combine."),
)
spreading = _group(
    "The spread",
    ("--horizon", "T", "Steps until the deadline: 0, 1, 2 ... or inf. Default: inf."),
    ("--model", "NAME", "ic (independent cascade; the default), lt (linear threshold) or threshold."),
    ("--nodes", "FILE", "A table with the columns node and any of cost, value, cap, theta and eta."),
    ("--default-value", "V", "The value of nodes that --nodes gives none. Default: 0.", float),
    ("--runs", "R", "Simulations; 0 for none. Default: until the 95% interval is within ±0.5%, up to 1,000,000.", int),
    ("--jobs", "N", "Cores. Default: all.", int),
)
thresholds = _group(
    "The spread",
    ("--theta", "X", "For --model threshold: the weight of active neighbours that a node needs. Default: 0.5.", float),
    ("--eta", "X", "For --model threshold: its chance of acting at each step from then on. Default: 1.", float),
)
constraints = _group(
    "Options",
    ("--include", "A,B", "Nodes that must be chosen."),
    ("--exclude", "A,B", "Nodes that must not be chosen."),
)
choosing = _group(
    "Options",
    ("--k -k", "K", "How many seeds. Default: 20.", int),
    ("--budget", "B", "In place of --k: the most that the seeds may cost, by the costs of --nodes.", float),
    ("--uncertainty", "F", "Probabilities are known only within ±F, such as 0.3: choose for the worst case.", float),
    ("--samples", "N", "Shared simulations for mc-celf and mc-greedy. Default: 1000.", int),
    ("--epsilon", "E", "The accuracy of ris. Default: 0.1.", float),
)
as_json = _group("Output", ("--json as_json", None, "Print one JSON object and nothing else."))
saving = _group("Output", ("--out", "FILE", "Save the result as .json or .csv."))
marginals = _group("Output", ("--marginals", "FILE.csv", "Save each node's chance of being reached, with its bounds."))
