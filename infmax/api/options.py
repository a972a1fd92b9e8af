"""Every option and command, declared once.

The command line, YAML configs, a result's `settings`, replay, the check at the door and the functions' documentation
all derive from these classes. Nothing numerical is imported here, so that `--help` stays quick.
"""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Annotated, Any, TypeVar

from infmax.api.declaring import (
    AMOUNT_OR_SHARE,
    BUDGET_TO_SPLIT,
    DURATION,
    FILE,
    FILES,
    LABELS,
    STEPS,
    SWITCH,
    TEXT,
    TEXTS,
    TIME,
    Duration,
    Horizon,
    Option,
    Options,
    RoleColumns,
    Shown,
    Time,
    choice,
    columns_by_role,
    declared,
    number,
    whole_number,
)

Function = TypeVar("Function", bound=Callable[..., Any])
Path = str | PathLike[str]
Selector = str | Callable[..., Any]

DEFAULT_METHODS = ("auto", "degree-discount", "degree", "pagerank", "random")
DEFAULT_K = 20
_METHODS = (
    "auto, dmp-celf, dmp-greedy, mc-celf, mc-greedy, ris, degree, degree-discount, pagerank, random, most-contacts "
    "(with --timed) or file:FILE"
)
_MOST_RUNS = 10**8  # their totals take most of a gigabyte
_NETWORK, _MISREAD, _SPREAD = "The network", "If the file is misunderstood", "The spread"  # headings of `--help`

# fmt: off
_HORIZON = Option(STEPS, "inf", "T", "Steps until the deadline: 0, 1, 2 ... or inf.", _SPREAD)
_RUNS = Option(whole_number(0, _MOST_RUNS), None, "R",
               "Simulations; 0 for none. Default: until the 95% interval is within ±0.5%, up to 1,000,000.", _SPREAD)
_DATE_ORDER = Option(
    choice("dmy", "mdy"), None, "ORDER", "Whether 03/04/2024 is in April (dmy) or March (mdy).", _MISREAD)
_EXCLUDE_FILE = Option(FILE, None, "FILE", "As --exclude, from a list of labels or a saved result.", stored=False)
_OUT = Option(TEXT, None, "FILE", "A path, or several, at which to save the result as `save` does.", stored=False)


class _Network:
    """Keywords of `read_graph` that generated networks take too."""

    undirected: Annotated[bool | None, Option(
        SWITCH, None, "", "Mirror each arc whose reverse is not listed.", _NETWORK)]
    directed: Annotated[bool, Option(
        SWITCH, False, "", "Take arcs as written. Without either, the format decides; edge lists are directed.",
        _NETWORK)]
    p: Annotated[str | float | None, Option(
        TEXT, None, "SPEC",
        "Arc probabilities: column, a number, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH. "
        "Default: the file's probabilities, else its weights, else wc (1 / in-degree); --timed needs one.", _NETWORK)]


class _Reading:
    """The other keywords of `read_graph`."""

    reverse: Annotated[bool, Option(
        SWITCH, False, "", "Turn every arc round: influence runs against follows and nominations.", _NETWORK)]
    timed: Annotated[bool, Option(
        SWITCH, False, "", "Each row is one contact at its time, and --p is the chance for one contact.", _NETWORK)]
    format: Annotated[str | None, Option(
        TEXT, None, "NAME", "edges, adjacency, matrix, sif, json, mtx, gml, graphml, gexf or pajek.", _MISREAD)]
    source_column: Annotated[str | int | None, Option(TEXT, None, "COLUMN", "A name, or a number from 1.", _MISREAD)]
    target_column: Annotated[str | int | Sequence[str | int] | None, Option(
        TEXTS, None, "COLUMN", "The same. Repeat it for several columns of nominations.", _MISREAD)]
    weight_column: Annotated[str | int | None, Option(
        TEXT, None, "COLUMN", "The column or attribute with probabilities or weights, or none.", _MISREAD)]
    time_column: Annotated[str | int | None, Option(
        TEXT, None, "COLUMN", "The time of a contact; or several columns, as in date+clock.", _MISREAD)]
    date_order: Annotated[str | None, _DATE_ORDER]
    aliases: Annotated[Any, Option(
        FILE, None, "FILE",
        "A table, such as a staff list, in which each row has the ways that one node is written: name, e-mail, id.",
        _MISREAD)]
    ignore_case: Annotated[bool, Option(
        SWITCH, False, "", "Ids that differ only in letter case are one node.", _MISREAD)]
    header: Annotated[bool | None, Option(
        SWITCH, None, "", "Whether the first row is a header or count line.", _MISREAD)]
    comments: Annotated[bool, Option(SWITCH, True, "", "Whether lines that begin with # or % are comments.", _MISREAD)]
    separator: Annotated[str | None, Option(TEXT, None, "CHAR", "One character, or tab or space.", _MISREAD)]
    decimal: Annotated[str | None, Option(choice(".", ","), None, "MARK", "The decimal mark: . or ,", _MISREAD)]
    encoding: Annotated[str | None, Option(TEXT, None, "NAME", "Such as cp1251.", _MISREAD)]
    sheet: Annotated[str | None, Option(TEXT, None, "NAME", "The sheet of a workbook.", _MISREAD)]
    repeats: Annotated[str, Option(
        choice("error", "first", "last", "max", "min", "mean", "combine"), "error", "HOW",
        "If repeats of an arc differ in probability: first, last, max, min, mean or combine.", _MISREAD)]


class CommonOptions(Options):
    jobs: Annotated[int | None, Option(
        whole_number(1), None, "N", "Cores; all unless given. No result depends on it.", stored=False)]
    title: Annotated[str | None, Option(TEXT, None, "TEXT", "The report's heading.", "Output", stored=False)]


class ProcessOptions(CommonOptions):
    """What spreads, until when, and what it is worth."""

    model: Annotated[str, Option(
        TEXT, "ic", "NAME", "ic (independent cascade), lt (linear threshold), sir or threshold.", _SPREAD)]
    horizon: Annotated[Horizon, _HORIZON]
    start: Annotated[Time, Option(
        TIME, None, "TIME",
        "With --timed: use the contacts from this time on, written as in the file. Or any, if the start is not known: "
        "average over starting times, with the record wrapping round. any:TIME does both.", _SPREAD)]
    end: Annotated[Time, Option(TIME, None, "TIME", "With --timed: use the contacts until this time.", _SPREAD)]
    nodes: Annotated[Any, Option(
        FILE, None, "FILE", "A table with node and any of cost, value, cap, group, gamma, theta and eta.", _SPREAD)]
    node_columns: Annotated[RoleColumns, Option(
        columns_by_role("node", "cost", "value", "cap", "group", "gamma", "theta", "eta"), None, "ROLE=COLUMN,...",
        "Which column of --nodes, or which of the network's node attributes, is which: node=Name,cost=Fee,group=Team.",
        _SPREAD)]
    default_value: Annotated[float, Option(number(0), 0.0, "V", "The value of nodes that --nodes gives none.", _SPREAD)]
    immune: Annotated[Any, Option(LABELS, None, "A,B", "Nodes that are never reached and pass nothing on.", _SPREAD)]
    immune_file: Annotated[Any, Option(
        FILE, None, "FILE", "As --immune, from a list of labels or a saved result.", _SPREAD, stored=False)]
    reached: Annotated[Any, Option(
        LABELS, None, "A,B", "All whom an earlier wave reached before it ended. Only new nodes count.", _SPREAD)]
    reached_file: Annotated[Any, Option(
        FILE, None, "FILE", "As --reached, from a list of labels or one cascade of simulate.", _SPREAD, stored=False)]
    random_seed: Annotated[int, Option(whole_number(0), 0, "N", "All randomness.", _SPREAD)]
    show: Annotated[Shown, Option(
        TEXTS, None, "COLUMN", "Put this column of --nodes into reports and exports. It may be repeated.", "Output",
        stored=False)]


class RecoveryParameters(Options):
    gamma: Annotated[float | None, Option(
        number(0, 1), None, "G", "For --model sir: an infectious node's chance of recovering at each step.", _SPREAD)]
    infectious_period: Annotated[Duration, Option(
        DURATION, None, "TIME",
        "For --model sir with --timed: how long a node is infectious on average, in the file's unit or as in 90s, 30m, "
        "12h or 3d.", _SPREAD)]


class ModelParameters(RecoveryParameters):
    """A model names those that it takes, with their defaults."""

    theta: Annotated[float | None, Option(
        number(0), None, "X", "For --model threshold: the weight of active neighbours that a node needs. Default: 0.5.",
        _SPREAD)]
    eta: Annotated[float | None, Option(
        number(0, 1), None, "X", "For --model threshold: its chance of acting at each step from then on. Default: 1.",
        _SPREAD)]


class SeedOptions(ProcessOptions):
    """For the commands that are given their seeds."""

    seeds: Annotated[Any, Option(
        LABELS, None, "A,B,C", "The seeds' labels; in Python, also a mapping from label to probability.")]
    seeds_file: Annotated[Any, Option(
        FILE, None, "FILE", "One label a line, node,probability rows, or a saved result.", stored=False)]


class SearchOptions(ProcessOptions):
    """For the commands that search for a seeding, and then evaluate it."""

    effort: Annotated[str, Option(
        choice("normal", "high"), "normal", "LEVEL",
        "normal, or high to spend about ten times as long on the search, and on any guarantee.")]
    include: Annotated[Any, Option(LABELS, None, "A,B", "Nodes that must be chosen.")]
    exclude: Annotated[Any, Option(LABELS, None, "A,B", "Nodes that must not be chosen.")]
    include_file: Annotated[Any, replace(_EXCLUDE_FILE, help="As --include, from a list of labels or a saved result.")]
    exclude_file: Annotated[Any, _EXCLUDE_FILE]
    runs: Annotated[int | None, _RUNS]


class ChoiceOptions(SearchOptions, ModelParameters):
    """For the commands that choose whole seeds."""

    k: Annotated[int | None, Option(whole_number(1), None, "K", f"How many seeds. Default: {DEFAULT_K}.")]
    budget: Annotated[float | None, Option(
        number(0), None, "B", "In place of --k: the most that the seeds may cost, by --nodes.")]
    uncertainty: Annotated[float, Option(
        number(0, 1), 0.0, "F", "Probabilities are known only within ±F, such as 0.3: choose for the worst case.")]
    samples: Annotated[int, Option(whole_number(1), 1000, "N", "Shared simulations for mc-celf and mc-greedy.")]
    epsilon: Annotated[float, Option(number(0, 1, above=True), 0.1, "E", "The accuracy of ris.")]
    plugin: Annotated[Path | Sequence[Path] | None, Option(
        FILES, None, "FILE.py", "Load the selectors that this file registers. It may be repeated.", stored=False)]


class SelectOptions(ChoiceOptions):
    method: Annotated[Selector, Option(TEXT, "auto", "NAME", f"{_METHODS}.")]
    target: Annotated[float | str | None, Option(
        AMOUNT_OR_SHARE, None, "N|P%",
        "In place of --k: the fewest seeds, or the cheapest with costs, that reach this much: 500 or 30%.")]
    fair: Annotated[bool, Option(
        SWITCH, False, "",
        "Make the least-reached group's share as high as possible. Groups are the group column of --nodes.")]
    substitutes: Annotated[bool, Option(SWITCH, False, "", "For each seed, the best stand-in and what is lost by it.")]


class CompareOptions(ChoiceOptions):
    methods: Annotated[Selector | Sequence[Selector], Option(
        TEXT, DEFAULT_METHODS, "A,B",
        f"Any of {_METHODS}; in Python, also functions. Default: auto and the heuristics.", stored=False)]


class AllocateOptions(SearchOptions, RecoveryParameters):
    budget: Annotated[float, Option(BUDGET_TO_SPLIT, None, "B", "The total to spend.", required=True)]
    cap: Annotated[float, Option(number(0, 1, above=True), 1.0, "C", "No node gets a seeding probability above this.")]
    response: Annotated[str, Option(
        choice("linear", "concave"), "linear", "NAME",
        "Spending x times a node's cost buys the probability x (linear) or 1 - (1 - x)² (concave).")]


class BlockOptions(SearchOptions, SeedOptions, RecoveryParameters):
    k: Annotated[int | None, Option(whole_number(1), None, "K", f"How many nodes to block. Default: {DEFAULT_K}.")]
    budget: Annotated[float | None, Option(
        number(0), None, "B", "In place of --k: the most that blocking may cost, by --nodes.")]
    introductions: Annotated[float | None, Option(
        number(0, above=True), None, "N",
        "In place of --seeds, where the sources are not known: each node is one with the chance N / nodes.")]
    method: Annotated[str, Option(
        choice("auto", "dmp", "greedy"), "auto", "NAME",
        "auto, dmp (greedy and exchanges on DMP, with no sampling) or greedy (on dominator trees).")]


class EstimateOptions(SeedOptions, ModelParameters):
    method: Annotated[str, Option(
        choice("auto", "dmp", "mc"), "auto", "NAME",
        "auto (bounds, then simulation if they leave a gap), dmp (one pass, no sampling) or mc (simulation).")]
    tolerance: Annotated[float, Option(number(0, 1, above=True), 1e-7, "X", "DMP's relative error without a deadline.")]
    runs: Annotated[int | None, _RUNS]


class SimulateOptions(SeedOptions, ModelParameters):
    runs: Annotated[int, Option(whole_number(1, _MOST_RUNS), 1000, "R", "How many cascades.")]
    out: Annotated[Path | Sequence[Path] | None, _OUT]


class RankOptions(ProcessOptions, ModelParameters):
    top: Annotated[int, Option(whole_number(1), 20, "N", "How many nodes to rank.")]
    exclude: Annotated[Any, Option(LABELS, None, "A,B", "Nodes that are not ranked.")]
    exclude_file: Annotated[Any, _EXCLUDE_FILE]
    runs: Annotated[int | None, replace(
        _RUNS, help="Simulations of each contender. Default: as many as a few seconds allow, or until ±0.5%.")]


class LearnOptions(CommonOptions):
    log: Annotated[Any, Option(
        FILE, None, "FILE", "Past cascades: rows of cascade, node, and step or time; perhaps parent.", required=True)]
    log_columns: Annotated[RoleColumns, Option(
        columns_by_role("cascade", "node", "time", "step", "parent"), None, "ROLE=COLUMN,...",
        "Which column of the log is which: cascade=thread,node=user,time=posted; also step and parent.")]
    log_format: Annotated[str | None, Option(
        choice("table", "wide", "lines"), None, "LAYOUT",
        "table (a row an activation), wide (a row a node and a column a cascade) or lines (a line a cascade).")]
    model: Annotated[str, Option(choice("ic"), "ic", "NAME", "Only ic (independent cascade) can be learned.")]
    horizon: Annotated[Horizon, replace(
        _HORIZON, help="For a log in steps: the step at which recording stopped.", heading="Options")]
    prior_weight: Annotated[float | None, Option(
        number(0), None, "W",
        "The successes that an arc needs to outweigh its prior; 0 for plain EM. Default: chosen on held-out cascades.")]
    date_order: Annotated[str | None, _DATE_ORDER]
    out: Annotated[Path | Sequence[Path] | None, _OUT]
# fmt: on


NETWORK, READING = tuple(declared(_Network).values()), tuple(declared(_Reading).values())
MODEL_PARAMETERS = tuple(declared(ModelParameters).values())


@dataclass(frozen=True)
class Command:
    """A command on a network. Its function, `infmax.NAME`, takes the graph, these options and those of reading."""

    question: str
    options: type[Options]
    outputs: tuple[str, ...] = ("out", "marginals")


COMMANDS = {
    "select": Command("Which k nodes should start the spread?", SelectOptions),
    "estimate": Command("How far do these seeds reach, and whom?", EstimateOptions),
    "allocate": Command("How should a budget be split when seeding may fail?", AllocateOptions),
    "block": Command("Which nodes should be vaccinated, or taken out, to contain this?", BlockOptions),
    "compare": Command("Which method does best here, and at what cost?", CompareOptions, ("out", "marginals", "plot")),
    "rank": Command("Who reaches most alone?", RankOptions, ("out",)),
    "simulate": Command("What do single cascades look like?", SimulateOptions),
    "learn": Command("Which probabilities explain what spread in the past?", LearnOptions, ("out",)),
    "info": Command("How was my file understood?", CommonOptions, ("out",)),
}


def options_of(command: str) -> dict[str, Option]:
    return declared(COMMANDS[command].options)


def command_of(options: Options) -> str:
    return next(name for name, command in COMMANDS.items() if command.options is type(options))


def documented(function: Function) -> Function:
    """Give a command's function an `Args:` section, above its example, with each option's help."""
    entries = {
        "graph": "The network: a `Graph`, a NetworkX or igraph graph, a data frame, a sparse matrix or a path."
    } | {name: o.explained for name, o in options_of(function.__name__).items()}
    entries["**reading"] = "Unless the network is a `Graph`: options of `read_graph`, such as `p` and `undirected`."
    lines = [
        textwrap.fill(f"{name}: {text.replace('--', '')}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in entries.items()
    ]
    if function.__doc__:  # not under python -OO
        summary, _, body = function.__doc__.partition("\n")
        before, heading, example = textwrap.dedent(body).partition("Examples:")
        function.__doc__ = "\n".join([summary, before + "Args:", *lines, "", heading + example])
    return function
