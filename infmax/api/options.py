"""Every option and command, declared once.

The command line, YAML configs, a result's `settings`, replay, the check at the door and the functions' documentation
all derive from these tables. Nothing numerical is imported here, so that `--help` stays quick.
"""

import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from infmax.errors import InputError, one_of, quoted, whole, within

Function = TypeVar("Function", bound=Callable[..., Any])
Horizon = int | float | str | None


@dataclass(frozen=True, eq=False)
class Kind:
    """A type with its range. `check(flag, value)` returns the value as it is used and stored."""

    type: type
    check: Callable[[str, Any], Any]


def whole_number(least: int, most: int | None = None) -> Kind:
    def check(flag: str, value: Any) -> int:
        number = whole(flag, value, least)
        if most is not None and number > most:
            raise InputError(f"{flag} {number:,} is over the limit of {most:,}. Lower it.")
        return number

    return Kind(int, check)


def number(low: float, high: float = math.inf, above: bool = False) -> Kind:
    return Kind(float, lambda flag, value: within(flag, value, low, high, above=above))


def choice(*names: str) -> Kind:
    return Kind(str, lambda flag, value: one_of(flag, value, names))


def _truth(flag: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{flag} is either true or false, not {quoted(value)}.")
    return bool(value)


def _horizon(flag: str, horizon: Horizon) -> int | str:
    if horizon == math.inf or str(horizon).lower() in ("inf", "infinity", "∞", "none", "null"):
        return "inf"
    if isinstance(horizon, bool) or not str(horizon).removesuffix(".0").isdecimal():
        raise InputError(f"{flag} must be a whole number of steps, 0 or more, or inf; not {quoted(horizon)}.")
    return int(str(horizon).removesuffix(".0"))


def _budget_to_split(flag: str, budget: Any) -> float:
    if budget == 0:
        raise InputError(f"{flag} 0 buys nothing. Give a budget above 0.")
    return within(flag, budget, 0, above=True)


def _target(flag: str, target: Any) -> float | str:
    """A number, or a percentage as text."""
    text = str(target).strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(
            f"{flag} must be a number such as 500, or a share such as 30%; not {quoted(target)}."
        ) from None
    amount = within(flag, amount, 0, above=True)
    return f"{amount:.12g}%" if text.endswith("%") else amount


SWITCH = Kind(bool, _truth)
# These are checked where they are used, against a registry, a file or the network.
TEXT, LABELS, FILE = (Kind(str, lambda flag, value: value) for _ in range(3))
FILES = Kind(list, lambda flag, value: value)


@dataclass(frozen=True)
class Option:
    name: str
    kind: Kind
    default: Any
    metavar: str
    help: str
    heading: str = "Options"
    stored: bool = True  # in `settings`, and so in configs and replays; False where it changes no result or loads code
    required: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def explained(self) -> str:
        shown = self.default is not None and self.kind is not SWITCH and isinstance(self.default, int | float | str)
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return f"{self.help} Default: {default}." if shown else self.help

    def check(self, value: Any) -> Any:
        """None stands for the default."""
        value = self.default if value is None else value
        return None if value is None and not self.required else self.kind.check(self.flag, value)


def _under(heading: str, *options: Option) -> tuple[Option, ...]:
    return tuple(replace(option, heading=heading) for option in options)


_METHODS = "auto, dmp-celf, dmp-greedy, mc-celf, mc-greedy, ris, degree, degree-discount, pagerank, random or file:FILE"
DEFAULT_METHODS = ("auto", "degree-discount", "degree", "pagerank", "random")
DEFAULT_K = 20

# fmt: off
RANDOM_SEED = Option("random_seed", whole_number(0), 0, "N", "All randomness.", "The spread")
JOBS = Option("jobs", whole_number(1), None, "N", "Cores; all unless given. No result depends on it.", "The spread",
              stored=False)
NETWORK = _under(
    "The network",
    Option("undirected", SWITCH, None, "", "Mirror each arc whose reverse is not listed."),
    Option("directed", SWITCH, False, "",
           "Take arcs as written. Without either, the format decides; edge lists are directed."),
    Option("p", TEXT, None, "SPEC",
           "Arc probabilities: column, a number, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH. "
           "Default: the file's probabilities, else its weights, else wc (1 / in-degree)."),
)
REVERSE = Option("reverse", SWITCH, False, "", "Turn every arc round: influence runs against follows and nominations.",
                 "The network")
READING = (REVERSE,) + _under(  # noqa: RUF005
    "If the file is misunderstood",
    Option("format", TEXT, None, "NAME", "edges, adjacency, matrix, sif, json, mtx, gml, graphml, gexf or pajek."),
    Option("source_column", TEXT, None, "COLUMN", "A name, or a number from 1."),
    Option("target_column", TEXT, None, "COLUMN", "A name, or a number from 1."),
    Option("weight_column", TEXT, None, "COLUMN", "The column or attribute with probabilities or weights, or none."),
    Option("header", SWITCH, None, "", "Whether the first row is a header or count line."),
    Option("comments", SWITCH, True, "", "Whether lines that begin with # or % are comments."),
    Option("separator", TEXT, None, "CHAR", "One character, or tab or space."),
    Option("decimal", choice(".", ","), None, "MARK", "The decimal mark: . or ,"),
    Option("encoding", TEXT, None, "NAME", "Such as cp1251."),
    Option("sheet", TEXT, None, "NAME", "The sheet of a workbook."),
    Option("repeats", choice("error", "first", "last", "max", "min", "mean", "combine"), "error", "HOW",
           "If repeats of an arc differ in probability: first, last, max, min, mean or combine."),
)
MODEL, HORIZON, NODES, DEFAULT_VALUE, RUNS = _under(
    "The spread",
    Option("model", TEXT, "ic", "NAME", "ic (independent cascade), lt (linear threshold) or threshold."),
    Option("horizon", Kind(str, _horizon), "inf", "T", "Steps until the deadline: 0, 1, 2 ... or inf."),
    Option("nodes", FILE, None, "FILE", "A table with node and any of cost, value, cap, group, theta and eta."),
    Option("default_value", number(0), 0.0, "V", "The value of nodes that --nodes gives none."),
    Option("runs", whole_number(0, 10**8), None, "R",
           "Simulations; 0 for none. Default: until the 95% interval is within ±0.5%, up to 1,000,000."),
)
SPREADING = (MODEL, HORIZON, NODES, DEFAULT_VALUE, RUNS, RANDOM_SEED, JOBS)
MODEL_PARAMETERS = _under(  # a model names those that it takes, with their defaults
    "The spread",
    Option("theta", number(0), None, "X",
           "For --model threshold: the weight of active neighbours that a node needs. Default: 0.5."),
    Option("eta", number(0, 1), None, "X",
           "For --model threshold: its chance of acting at each step from then on. Default: 1."),
)
CONSTRAINTS = (
    Option("include", LABELS, None, "A,B", "Nodes that must be chosen."),
    Option("exclude", LABELS, None, "A,B", "Nodes that must not be chosen."),
)
EFFORT = Option("effort", choice("normal", "high"), "normal", "LEVEL",
                "normal, or high to spend about ten times as long on the seeds and their guarantee.")
PLUGIN = Option("plugin", FILES, None, "FILE.py", "Load the selectors that this file registers. It may be repeated.",
                stored=False)
CHOOSING = (
    Option("k", whole_number(1), None, "K", f"How many seeds. Default: {DEFAULT_K}."),
    Option("budget", number(0), None, "B", "In place of --k: the most that the seeds may cost, by --nodes."),
    Option("uncertainty", number(0, 1), 0.0, "F",
           "Probabilities are known only within ±F, such as 0.3: choose for the worst case."),
    Option("samples", whole_number(1), 1000, "N", "Shared simulations for mc-celf and mc-greedy."),
    Option("epsilon", number(0, 1, above=True), 0.1, "E", "The accuracy of ris."),
    EFFORT,
    *CONSTRAINTS,
    PLUGIN,
)
OUT = Option("out", TEXT, None, "FILE", "A path, or several, at which to save the result as `save` does.", stored=False)
SEEDS = (
    Option("seeds", LABELS, None, "A,B,C", "The seeds' labels; in Python, also a mapping from label to probability."),
    Option("seeds_file", FILE, None, "FILE", "One label a line, node,probability rows, or a saved result.",
           stored=False),
)
# fmt: on


@dataclass(frozen=True)
class Command:
    """A command on a network. Its function, `infmax.NAME`, takes the graph and then exactly these options."""

    question: str
    options: tuple[Option, ...]
    outputs: tuple[str, ...] = ("out", "marginals")


# fmt: off
COMMANDS = {
    "select": Command("Which k nodes should start the spread?", (
        Option("method", TEXT, "auto", "NAME", f"{_METHODS}."),
        Option("target", Kind(str, _target), None, "N|P%",
               "In place of --k: the fewest seeds, or the cheapest with costs, that reach this much: 500 or 30%."),
        Option("fair", SWITCH, False, "",
               "Make the least-reached group's share as high as possible. Groups are the group column of --nodes."),
        Option("substitutes", SWITCH, False, "", "For each seed, the best stand-in and what is lost by it."),
        *CHOOSING, *SPREADING, *MODEL_PARAMETERS,
    )),
    "estimate": Command("How far do these seeds reach, and whom?", (
        *SEEDS,
        Option("method", choice("auto", "dmp", "mc"), "auto", "NAME",
               "auto (bounds, then simulation if they leave a gap), dmp (one pass, no sampling) or mc (simulation)."),
        Option("tolerance", number(0, 1, above=True), 1e-7, "X", "DMP's relative error without a deadline."),
        *SPREADING, *MODEL_PARAMETERS,
    )),
    "allocate": Command("How should a budget be split when seeding may fail?", (
        Option("budget", Kind(float, _budget_to_split), None, "B", "The total to spend.", required=True),
        Option("cap", number(0, 1, above=True), 1.0, "C", "No node gets a seeding probability above this."),
        Option("response", choice("linear", "concave"), "linear", "NAME",
               "Spending x times a node's cost buys the probability x (linear) or 1 - (1 - x)² (concave)."),
        EFFORT, *CONSTRAINTS, *SPREADING,
    )),
    "compare": Command("Which method does best here, and at what cost?", (
        Option("methods", TEXT, DEFAULT_METHODS, "A,B",
               f"Any of {_METHODS}; in Python, also functions. Default: auto and the four heuristics.", stored=False),
        *CHOOSING, *SPREADING, *MODEL_PARAMETERS,
    ), ("out", "marginals", "plot")),
    "rank": Command("Who reaches most alone?", (
        Option("top", whole_number(1), 20, "N", "How many nodes to rank."),
        Option("exclude", LABELS, None, "A,B", "Nodes that are not ranked."),
        MODEL, HORIZON, NODES, DEFAULT_VALUE, RANDOM_SEED, JOBS, *MODEL_PARAMETERS,
        replace(RUNS, help="Simulations of each contender. Default: as many as a few seconds allow, or until ±0.5%."),
    ), ("out",)),
    "simulate": Command("What do single cascades look like?", (
        *SEEDS,
        Option("runs", whole_number(1, 10**8), 1000, "R", "How many cascades."),
        MODEL, HORIZON, NODES, DEFAULT_VALUE, RANDOM_SEED, JOBS, *MODEL_PARAMETERS, OUT,
    )),
    "learn": Command("Which probabilities explain what spread in the past?", (
        Option("log", FILE, None, "FILE", "Past cascades: rows of cascade, node, and step or time; perhaps parent.",
               required=True),
        Option("model", choice("ic"), "ic", "NAME", "Only ic (independent cascade) can be learned."),
        replace(HORIZON, help="For a log in steps: the step at which recording stopped.", heading="Options"),
        Option("prior_weight", number(0), None, "W",
               "The successes that an arc needs to outweigh its prior; 0 for plain EM. Default: chosen on held-out "
               "cascades."),
        Option("date_order", choice("dmy", "mdy"), None, "ORDER",
               "Whether 03/04/2024 is in April (dmy) or March (mdy)."),
        OUT,
    ), ("out",)),
    "info": Command("How was my file understood?", (), ("out",)),
}
# fmt: on


def options_of(command: str) -> dict[str, Option]:
    return {option.name: option for option in COMMANDS[command].options}


def checked(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: option.check(given[name]) for name, option in options_of(command).items()}


def documented(function: Function) -> Function:
    """Give a command's function an `Args:` section, above its example, with each option's help."""
    entries = {
        "graph": "The network: a `Graph`, a NetworkX or igraph graph, a data frame, a sparse matrix or a path."
    } | {name: o.explained for name, o in options_of(function.__name__).items()}
    lines = [
        textwrap.fill(f"{name}: {text.replace('--', '')}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in entries.items()
    ]
    if function.__doc__:  # not under python -OO
        summary, _, body = function.__doc__.partition("\n")
        before, heading, example = textwrap.dedent(body).partition("Examples:")
        function.__doc__ = "\n".join([summary, before + "Args:", *lines, "", heading + example])
    return function
