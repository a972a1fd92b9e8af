"""Every option and command, declared once.

The command line, YAML configs, a result's `settings`, replay, the check at the door and the functions' documentation
all derive from these classes. Nothing numerical is imported here, so that `--help` stays quick.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Annotated, Any

from infmax.api.declaring import (
    AMOUNT_OR_SHARE,
    BUDGET_TO_SPLIT,
    CHANCE,
    DURATION,
    FILE,
    FILES,
    LABELS,
    SIZES,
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

Path = str | PathLike[str]
Selector = str | Callable[..., Any]

DEFAULT_K = 20
_METHODS = (
    "auto, dmp-celf, dmp-greedy, mc-celf, mc-greedy, ris, degree, degree-discount, pagerank, k-core, voterank, "
    "betweenness, collective-influence, friends, random, most-contacts (with --timed) or file:FILE"
)
_MOST_RUNS = 10**8  # their totals take most of a gigabyte
_NETWORK, _THE_FILE, _SPREAD = "The network", "What the file holds", "The spread"  # headings of `--help`

# fmt: off
_K = Option(whole_number(1), "K", f"How many seeds. Default: {DEFAULT_K}.")
_SEEDS = Option(LABELS, "A,B,C", "The seeds' labels; in Python, also a mapping from label to probability.")
_HORIZON = Option(STEPS, "T", "Steps until the deadline: 0, 1, 2 ... or inf.", _SPREAD)
_RUNS = Option(whole_number(0, _MOST_RUNS), "R",
               "Simulations; 0 for none. Default: until the 95% interval is within ±0.5%, up to 1,000,000.", _SPREAD)
_DATE_ORDER = Option(
    choice("dmy", "mdy"), "ORDER", "Whether 03/04/2024 is in April (dmy) or March (mdy).", _THE_FILE)
_TIME_FORMAT = Option(
    TEXT, "FORMAT", "How times are written: a pattern such as %d/%m/%Y; or for numbers, excel, s or ms.", _THE_FILE)
_EXCLUDE_FILE = Option(FILE, "FILE", "As --exclude, from a list of labels or a saved result.", stored=False)
_RANDOM_SEED = Option(whole_number(0), "N", "All randomness.", _SPREAD)
_LOG = Option(FILE, "FILE", "Past cascades: rows of cascade, node, and step or time; perhaps parent.")
_OUT = Option(TEXT, "FILE", "A path, or several, at which to save the result as `save` does.", stored=False)


class _Network(Options):
    """Keywords of `read_graph` that generated networks take too."""

    undirected: Annotated[bool | None, Option(
        SWITCH, "", "Mirror each arc whose reverse is not listed.", _NETWORK)] = None
    directed: Annotated[bool, Option(
        SWITCH, "", "Take arcs as written. Without either, the format decides; edge lists are directed.",
        _NETWORK)] = False
    p: Annotated[str | float | None, Option(
        TEXT, "SPEC",
        "Arc probabilities: column, a number, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH. "
        "Default: the file's probabilities, else its weights, else wc (1 / in-degree); --timed needs one.",
        _NETWORK)] = None


class Reading(_Network):
    """The other keywords of `read_graph`."""

    reverse: Annotated[bool, Option(
        SWITCH, "", "Turn every arc round: influence runs against follows and nominations.", _NETWORK)] = False
    timed: Annotated[bool, Option(
        SWITCH, "", "Each row is one contact at its time, and --p is the chance for one contact.", _NETWORK)] = False
    format: Annotated[str | None, Option(
        TEXT, "NAME", "edges, adjacency, groups, matrix, sif, json, mtx, npz, gml, graphml, gexf or pajek.",
        _THE_FILE)] = None
    source_column: Annotated[str | int | None, Option(
        TEXT, "COLUMN", "A name, or a number from 1; or several, as in household+member.", _THE_FILE)] = None
    target_column: Annotated[str | int | Sequence[str | int] | None, Option(
        TEXTS, "COLUMN", "The same. Repeat it for several columns of nominations.", _THE_FILE)] = None
    key_column: Annotated[str | int | None, Option(
        TEXT, "COLUMN", "The targets name rows by this column, as coupons do, and stand for those rows' sources.",
        _THE_FILE)] = None
    weight_column: Annotated[str | int | None, Option(
        TEXT, "COLUMN", "The column or attribute with probabilities or weights, or none.", _THE_FILE)] = None
    time_column: Annotated[str | int | None, Option(
        TEXT, "COLUMN", "The time of a contact; or several columns, as in date+clock.", _THE_FILE)] = None
    date_order: Annotated[str | None, _DATE_ORDER] = None
    time_format: Annotated[str | None, _TIME_FORMAT] = None
    by: Annotated[str | int | None, Option(
        TEXT, "COLUMN", "Ids are unique only within each value of this column, which is also the nodes' group.",
        _THE_FILE)] = None
    where: Annotated[str | Sequence[str] | Mapping[str, Any] | None, Option(
        TEXTS, "COLUMN=VALUE",
        "Keep only these rows: of the network, or else of the log or list that has the column. It may be repeated.",
        _THE_FILE)] = None
    ignore_column: Annotated[str | int | Sequence[str | int] | None, Option(
        TEXTS, "COLUMN", "This column plays no part, in any of the files. It may be repeated.", _THE_FILE)] = None
    nobody: Annotated[str | int | Sequence[str | int] | None, Option(
        TEXTS, "VALUE", "What stands for nobody in place of an id, beside a blank and NA. It may be repeated.",
        _THE_FILE)] = None
    skip_incomplete: Annotated[bool, Option(SWITCH, "", "Leave out rows that lack an end or time.", _THE_FILE)] = False
    bipartite: Annotated[bool, Option(
        SWITCH, "", "Sources and targets are two kinds of node, each with its own ids.", _THE_FILE)] = False
    aliases: Annotated[Any, Option(
        FILE, "FILE",
        "A table, such as a staff list, in which each row has the ways that one node is written: name, e-mail, id.",
        _THE_FILE)] = None
    ignore_case: Annotated[bool | None, Option(
        SWITCH, "", "Whether ids that differ only in letter case are one node.", _THE_FILE)] = None
    header: Annotated[bool | None, Option(
        SWITCH, "", "Whether the first row is a header or count line.", _THE_FILE)] = None
    footer: Annotated[bool | None, Option(
        SWITCH, "", "Whether the table ends with a footer.", _THE_FILE)] = None
    comments: Annotated[bool, Option(SWITCH, "", "Whether a leading # or % marks a comment.", _THE_FILE)] = True
    separator: Annotated[str | None, Option(TEXT, "CHAR", "One character, or tab or space.", _THE_FILE)] = None
    decimal: Annotated[str | None, Option(choice(".", ","), "MARK", "The decimal mark: . or ,", _THE_FILE)] = None
    encoding: Annotated[str | None, Option(TEXT, "NAME", "Such as cp1251.", _THE_FILE)] = None
    sheet: Annotated[str | None, Option(TEXT, "NAME", "The sheet of a workbook.", _THE_FILE)] = None
    repeats: Annotated[str, Option(
        choice("error", "first", "last", "max", "min", "mean", "combine"), "HOW",
        "If repeats of an arc differ in probability: first, last, max, min, mean or combine. With --timed, "
        "first counts a repeated contact once.", _THE_FILE)] = "error"


class CommonOptions(Reading):
    jobs: Annotated[int | None, Option(
        whole_number(1), "N", "Cores; all unless given. No result depends on it.", stored=False)] = None
    title: Annotated[str | None, Option(TEXT, "TEXT", "The report's heading.", "Output", stored=False)] = None

    @property
    def stored(self) -> dict[str, Any]:
        """The part that goes into a result's `settings`."""
        return {name: getattr(self, name) for name, option in declared(type(self), Reading).items() if option.stored}

    @property
    def reading(self) -> dict[str, Any]:
        """The options of `read_graph` that are not at their defaults."""
        own = declared(type(self), Reading)
        given = ((getattr(self, name), each) for name, each in declared(Reading).items() if name not in own)
        return {each.name: value for value, each in given if value is not each.default and str(value) != each.default}


class ProcessOptions(CommonOptions):
    """What spreads, until when, and what it is worth."""

    model: Annotated[str, Option(
        TEXT, "NAME", "ic (independent cascade), lt (linear threshold), sir or threshold.", _SPREAD)] = "ic"
    horizon: Annotated[Horizon, _HORIZON] = "inf"
    start: Annotated[Time, Option(
        TIME, "TIME",
        "With --timed: use the contacts from this time on, written as in the file. Or any, if the start is not known: "
        "average over starting times, with the record wrapping round. any:TIME does both.", _SPREAD)] = None
    end: Annotated[Time, Option(TIME, "TIME", "With --timed: use the contacts until this time.", _SPREAD)] = None
    background: Annotated[float | None, Option(
        CHANCE, "P",
        "Each node's chance of starting unaided, such as 0.01 or 1%. The answer is then the lift: what the seeds add.",
        _SPREAD)] = None
    nodes: Annotated[Any, Option(
        FILE, "FILE", "A table with node and any of cost, value, cap, group, background, gamma, theta and eta.",
        _SPREAD)] = None
    node_columns: Annotated[RoleColumns, Option(
        columns_by_role("node", "cost", "value", "cap", "group", "background", "gamma", "theta", "eta"),
        "ROLE=COLUMN,...",
        "Which column of --nodes, or which of the network's node attributes, is which: node=Name,cost=Fee,group=Team.",
        _SPREAD)] = None
    default_value: Annotated[float, Option(
        number(0), "V", "The value of nodes that --nodes gives none.", _SPREAD)] = 0.0
    default_cost: Annotated[float | None, Option(
        number(0), "C", "The cost of nodes that --nodes gives none. Default: 1, unless the others cost clearly more.",
        _SPREAD)] = None
    immune: Annotated[Any, Option(LABELS, "A,B", "Nodes that are never reached and pass nothing on.", _SPREAD)] = None
    immune_file: Annotated[Any, Option(
        FILE, "FILE", "As --immune, from a list of labels or a saved result.", _SPREAD, stored=False)] = None
    reached: Annotated[Any, Option(
        LABELS, "A,B", "All whom an earlier wave reached before it ended. Only new nodes count.", _SPREAD)] = None
    reached_file: Annotated[Any, Option(
        FILE, "FILE", "As --reached, from a list of labels or one cascade of simulate.", _SPREAD, stored=False)] = None
    random_seed: Annotated[int, _RANDOM_SEED] = 0
    show: Annotated[Shown, Option(
        TEXTS, "COLUMN", "Put this column of --nodes into reports and exports. It may be repeated.", "Output",
        stored=False)] = None


class RecoveryParameters(Options):
    gamma: Annotated[float | None, Option(
        number(0, 1), "G", "For --model sir: an infectious node's chance of recovering at each step.", _SPREAD)] = None
    infectious_period: Annotated[Duration, Option(
        DURATION, "TIME",
        "For --model sir with --timed: how long a node is infectious on average, in the file's unit or as in 90s, 30m, "
        "12h or 3d.", _SPREAD)] = None


class ModelParameters(RecoveryParameters):
    """A model names those that it takes, with their defaults."""

    theta: Annotated[float | None, Option(
        number(0), "X", "For --model threshold: the weight of active neighbours that a node needs. Default: 0.5.",
        _SPREAD)] = None
    eta: Annotated[float | None, Option(
        number(0, 1), "X", "For --model threshold: its chance of acting at each step from then on. Default: 1.",
        _SPREAD)] = None


class SeedOptions(ProcessOptions):
    """For the commands that are given their seeds."""

    seeds: Annotated[Any, _SEEDS] = None
    seeds_file: Annotated[Any, Option(
        FILE, "FILE", "One label a line, node,probability rows, or a saved result.", stored=False)] = None


class SearchOptions(ProcessOptions):
    """For the commands that search for a seeding, and then evaluate it."""

    effort: Annotated[str, Option(
        choice("normal", "high"), "LEVEL",
        "normal, or high to spend about ten times as long on the search, and on any guarantee.")] = "normal"
    include: Annotated[Any, Option(LABELS, "A,B", "Nodes that must be chosen.")] = None
    exclude: Annotated[Any, Option(LABELS, "A,B", "Nodes that must not be chosen.")] = None
    include_file: Annotated[Any, replace(
        _EXCLUDE_FILE, help="As --include, from a list of labels or a saved result.")] = None
    exclude_file: Annotated[Any, _EXCLUDE_FILE] = None
    runs: Annotated[int | None, _RUNS] = None


class ChoiceOptions(SearchOptions, ModelParameters):
    """For the commands that choose whole seeds."""

    budget: Annotated[float | None, Option(
        number(0), "B", "In place of --k: the most that the seeds may cost, by --nodes.")] = None
    uncertainty: Annotated[float, Option(
        number(0, 1), "F", "Probabilities are known only within ±F, such as 0.3: choose for the worst case.")] = 0.0
    samples: Annotated[int, Option(whole_number(1), "N", "Shared simulations for mc-celf and mc-greedy.")] = 1000
    epsilon: Annotated[float, Option(number(0, 1, above=True), "E", "The accuracy of ris.")] = 0.1
    plugin: Annotated[Path | Sequence[Path] | None, Option(
        FILES, "FILE.py", "Load the selectors that this file registers. It may be repeated.", stored=False)] = None


class SelectOptions(ChoiceOptions):
    k: Annotated[int | None, _K] = field(default=None, kw_only=False)
    method: Annotated[Selector, Option(TEXT, "NAME", f"{_METHODS}.")] = "auto"
    target: Annotated[float | str | None, Option(
        AMOUNT_OR_SHARE, "N|P%",
        "In place of --k: the fewest seeds, or the cheapest with costs, that reach this much: 500 or 30%.")] = None
    fair: Annotated[bool, Option(
        SWITCH, "",
        "Make the least-reached group's share as high as possible. Groups are the group column of --nodes.")] = False
    substitutes: Annotated[bool, Option(SWITCH, "", "For each seed, the best stand-in and what is lost by it.")] = False
    trace: Annotated[bool, Option(
        SWITCH, "",
        "For each step, the seed, its gain, the oracle calls, and the spread so far with its bounds.")] = False


class CompareOptions(ChoiceOptions):
    k: Annotated[int | str | Sequence[int] | None, Option(
        SIZES, "K,...",
        f"How many seeds. With several, such as 5,10,20, each is a run of its own. Default: {DEFAULT_K}.",
    )] = field(default=None, kw_only=False)
    methods: Annotated[Selector | Sequence[Selector] | None, Option(
        TEXT, "A,B",
        f"Any of {_METHODS}; in Python, also functions. Default: auto, dmp-celf, mc-greedy where it can finish, "
        "degree-discount, degree, pagerank and random.", stored=False)] = None


class AllocateOptions(SearchOptions, RecoveryParameters):
    budget: Annotated[float, Option(BUDGET_TO_SPLIT, "B", "The total to spend.")] = field(kw_only=False)
    cap: Annotated[float, Option(number(0, 1, above=True), "C", "No node gets a seeding probability above this.")] = 1.0
    response: Annotated[str, Option(
        choice("linear", "concave"), "NAME",
        "Spending x times a node's cost buys the probability x (linear) or 1 - (1 - x)² (concave).")] = "linear"


class BlockOptions(SearchOptions, SeedOptions, RecoveryParameters):
    k: Annotated[int | None, replace(_K, help=f"How many nodes to block. Default: {DEFAULT_K}.")] = field(
        default=None, kw_only=False)
    budget: Annotated[float | None, Option(
        number(0), "B", "In place of --k: the most that blocking may cost, by --nodes.")] = None
    introductions: Annotated[float | None, Option(
        number(0, above=True), "N",
        "In place of --seeds, where the sources are not known: each node is one with the chance N / nodes.")] = None
    method: Annotated[str, Option(
        choice("auto", "dmp", "greedy"), "NAME",
        "auto, dmp (greedy and exchanges on DMP, with no sampling) or greedy (on dominator trees).")] = "auto"


class EstimateOptions(SeedOptions, ModelParameters):
    seeds: Annotated[Any, _SEEDS] = field(default=None, kw_only=False)
    method: Annotated[str, Option(
        choice("auto", "dmp", "mc"), "NAME",
        "auto (bounds, then simulation if they leave a gap), dmp (one pass, no sampling) or mc (simulation).")] = "auto"
    tolerance: Annotated[float, Option(
        number(0, 1, above=True), "X", "DMP's relative error without a deadline.")] = 1e-7
    runs: Annotated[int | None, _RUNS] = None


class SimulateOptions(SeedOptions, ModelParameters):
    seeds: Annotated[Any, _SEEDS] = field(default=None, kw_only=False)
    runs: Annotated[int, Option(whole_number(1, _MOST_RUNS), "R", "How many cascades.")] = 1000
    out: Annotated[Path | Sequence[Path] | None, _OUT] = None


class RankOptions(ProcessOptions, ModelParameters):
    top: Annotated[int, Option(whole_number(1), "N", "How many nodes to rank.")] = field(default=20, kw_only=False)
    exclude: Annotated[Any, Option(LABELS, "A,B", "Nodes that are not ranked.")] = None
    exclude_file: Annotated[Any, _EXCLUDE_FILE] = None
    runs: Annotated[int | None, replace(
        _RUNS, help="Simulations of each contender. Default: as many as a few seconds allow, or until ±0.5%.")] = None


class OracleOptions(ProcessOptions, ModelParameters):
    engine: Annotated[str, Option(
        choice("dmp", "mc", "ris"), "NAME", "dmp (message passing), mc (simulations) or ris (reverse sets).")] = "dmp"
    samples: Annotated[int | None, Option(
        whole_number(1, _MOST_RUNS), "N",
        "The simulations of mc, by default 1,000; or the reverse sets of ris, by default up to a million.")] = None


class _LogOptions(CommonOptions):
    log_columns: Annotated[RoleColumns, Option(
        columns_by_role("cascade", "node", "time", "step", "parent"), "ROLE=COLUMN,...",
        "Which column of the log is which: cascade=thread,node=user,time=posted; also step and parent.")] = None
    log_format: Annotated[str | None, Option(
        choice("table", "wide", "lines", "rooted"), "LAYOUT",
        "table (a row an activation), wide (a row a node and a column a cascade), lines (a line a cascade) or "
        "rooted (lines that begin with their first node).")] = None
    window: Annotated[Duration, Option(
        DURATION, "TIME",
        "How much of each cascade's life counts, in the log's unit or as in 12h or 180d. Default: as long as half of "
        "the cascades were followed.")] = None
    split: Annotated[str | None, Option(
        choice("date", "cascade"), "HOW",
        "Hold out the latest cascades (date), or every fifth (cascade). Default: date, if the log has one clock."
        )] = None
    model: Annotated[str, Option(choice("ic"), "NAME", "Only ic (independent cascade) can be learned.")] = "ic"
    horizon: Annotated[Horizon, replace(
        _HORIZON, help="For a log in steps, or outcomes: the step at which recording stopped.", heading="Options")
        ] = "inf"
    prior_weight: Annotated[float | None, Option(
        number(0), "W",
        "The successes that an arc needs to outweigh its prior; 0 for plain EM, without a background. Default: chosen "
        "on held-out cascades.")] = None
    random_seed: Annotated[int, _RANDOM_SEED] = 0
    date_order: Annotated[str | None, _DATE_ORDER] = None
    time_format: Annotated[str | None, _TIME_FORMAT] = None
    out: Annotated[Path | Sequence[Path] | None, _OUT] = None


class LearnOptions(_LogOptions):
    log: Annotated[Any, _LOG] = field(default=None, kw_only=False)
    outcomes: Annotated[Any, Option(
        FILE, "FILE", "In place of --log: one campaign, as rows of node, seed and adopted; perhaps group.")] = None
    outcome_columns: Annotated[RoleColumns, Option(
        columns_by_role("node", "seed", "adopted", "group"), "ROLE=COLUMN,...",
        "Which column of the outcomes is which: node=hhid,seed=leader,adopted=takeup,group=village.")] = None
    all_seeds_spread: Annotated[bool, Option(
        SWITCH, "", "In the outcomes, the seeds who did not adopt pass it on too.")] = False


class BacktestOptions(_LogOptions):
    log: Annotated[Any, _LOG] = field(kw_only=False)
# fmt: on


NETWORK, READING = tuple(declared(_Network).values()), tuple(declared(Reading, _Network).values())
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
    "backtest": Command("Would forecasts from the past have held?", BacktestOptions, ("out", "plot")),
    "info": Command("How was my file understood?", CommonOptions, ("out",)),
}


def options_of(command: str) -> Mapping[str, Option]:
    return declared(COMMANDS[command].options, Reading)


def command_of(options: Options) -> str | None:
    return next((name for name, command in COMMANDS.items() if command.options is type(options)), None)
