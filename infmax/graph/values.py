"""What the numbers beside the arcs mean: the rule that they call for, and what a zero or a negative one says."""

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.graph.rows import Rows
from infmax.graph.rules import Rule
from infmax.undecided import Offer, Undecided

_FEW_VALUES = 6  # distinct ones; so few are codes for kinds of tie, which --where can list


class OpenValues(Undecided):
    """Whether the values are probabilities. That is nothing to a command which learns those."""


def _called(rows: Rows) -> str:
    name = rows.value_name
    if name is None:
        return "the values"
    return f"the values in column {name}" if name.isdecimal() else f"the values in {quoted(name)}"


def _unused(rows: Rows, meaning: str) -> list[Offer]:
    return [Offer(meaning, {"weight_column": "none"})] if rows.value_name else []


def _as_values(rows: Rows, meaning: str, **options: str) -> Offer:
    named = {"weight_column": rows.value_name} if rows.value_kind == "unknown" else {}
    return Offer(meaning, named | options)


def _ask_what_they_are(rows: Rows) -> None:
    """The arcs are the same either way, so only a question about the spread is refused."""
    offers = [
        Offer(f"{_called(rows)} are probabilities", {"p": "column"}),
        _as_values(rows, f"{_called(rows)} are strengths, shared out among the arcs into each node", p="weighted"),
        *(_unused(rows, f"{_called(rows)} play no part") if rows.value_kind == "unknown" else []),
    ]
    problem = f"{rows.origin}: {_called(rows)} lie between 0 and 1, and nothing says whether they are probabilities."
    rows.undecided.append(OpenValues(f"{problem} Pass --p column if so, or another rule such as --p weighted.", offers))


def default_rule(rows: Rows) -> Rule:
    """The rule without `--p`. The values' name decides it, and only where they have none their size."""
    values = rows.values
    if values is None or not len(values):
        return Rule("wc")
    if rows.value_kind == "probability":
        return Rule("column")
    known = values[~np.isnan(values)]
    outside = np.count_nonzero((known < 0) | (known > 1))
    fractions = np.count_nonzero((known > 0) & (known < 1))
    if rows.value_kind == "unnamed" and outside <= fractions and not (values == 1).all():
        return Rule("column")  # a few faults among probabilities are then refused by their line
    could_be_probabilities = fractions and not outside and rows.value_kind != "declared weight"
    if could_be_probabilities:
        _ask_what_they_are(rows)
    if rows.value_kind in ("weight", "declared weight"):
        return Rule("weighted")
    if not could_be_probabilities and not (values == 1).all():
        rows.notices.note(
            "unused-values",
            "The values beside the arcs are not probabilities and are not called weights, so they were not used.",
            "If they are weights, pass --p weighted or --p contacts:P.",
        )
    return Rule("wc")


def lists_all_pairs(rows: Rows) -> bool:
    """As a matrix does that was written with a row for each cell, or for each cell on one side of its diagonal."""
    nodes = len(rows.labels)
    return nodes > 2 and len(rows.sources) >= nodes * (nodes - 1) // 2


def without_zeros(rows: Rows) -> Rows:
    """A zero is no tie, under any rule. In a column that could hold anything, it may be a mere code."""
    if rows.values is None or rows.keeps_zeros or not (zeros := rows.values == 0).any():
        return rows
    if count := int(np.count_nonzero(zeros & (rows.sources != rows.targets))):
        could_be_codes = rows.value_kind == "unknown" or (rows.value_kind == "unnamed" and not (rows.values % 1).any())
        if could_be_codes and rows.value_name and not lists_all_pairs(rows):
            problem = f"{rows.place(int(zeros.argmax()))}: a 0 among {_called(rows)} may or may not mean no tie."
            no_tie = Offer(f"{_called(rows)} are weights, and 0 is no tie", {"weight_column": rows.value_name})
            offers = [*_unused(rows, f"every row is a tie, and {_called(rows)} play no part"), no_tie]
            rows.notices.refuse(Undecided(f"{problem} Pass --weight-column, with it or with none.", offers))
        rows.notices.note(
            "zeros", f"Left out {counted(count, 'row')} with the value 0, which means no tie; the nodes stay."
        )
    return rows.without(zeros)


def refuse_negative_ties(rows: Rows) -> None:
    """Distrust or dislike would pass things on as well as any other tie."""
    if rows.values is None or rows.value_kind == "probability" or not (negative := rows.values < 0).any():
        return
    row, offers = int(negative.argmax()), []
    positive = np.unique(rows.values[rows.values > 0])
    if rows.value_name and rows.unit != "row" and rows.lines is not None and 0 < len(positive) <= _FEW_VALUES:
        kept = [f"{rows.value_name}={value:g}" for value in positive]
        offers.append(Offer("only the positive ties count", {"where": kept}))
    problem = (
        f"{rows.place(row)}: the value {rows.values[row]:g} is negative, and a negative tie would spread like any "
        "other. Leave such rows out, as --where can; or if they are ties all the same, pass --weight-column none."
    )
    offers += _unused(rows, f"every row is a tie, and {_called(rows)} play no part")
    rows.notices.refuse(Undecided(problem, offers))


def check_values(rows: Rows, rule: Rule) -> None:
    """Refuse values that the rule would take without their being meant for it, and the first that it cannot use."""
    values = rows.values
    if values is None:
        if rule.name == "column":
            raise InputError(
                f"{rows.origin}: --p column needs a column of probabilities, and none was found. "
                "Name it with --weight-column, or choose a rule such as --p wc."
            )
        return
    if rule.sums_weights and rows.value_kind == "unknown":
        offers = [*_unused(rows, "each row counts once"), _as_values(rows, f"{_called(rows)} are the weights")]
        problem = f"{rows.origin}: --p {rule} counts weights, and nothing says that {_called(rows)} are those."
        rows.notices.refuse(Undecided(f"{problem} Pass --weight-column, with it or with none.", offers))
    what, top = ("probability", 1.0) if rule.name == "column" else ("weight", 1e290)
    if not len(values) or (float(values.min()) >= 0 and float(values.max()) <= top):
        return
    row = int(np.argmin(np.isfinite(values) & (values >= 0) & (values <= np.float64(top))))
    text = rows.unreadable.get(row, repr(float(values[row])))
    cure = "Correct it, or pass a rule that ignores the values, such as --p wc."
    if not text:
        raise rows.fault(row, f"the {what} is missing. {cure}")
    if rule.name == "column":
        weights = " If the values are weights, pass --p weighted." if values[row] > 1 else ""
        raise rows.fault(row, f"the probability {quoted(text)} is not a number from 0 to 1. {cure}{weights}")
    raise rows.fault(row, f"the weight {quoted(text)} is not a finite number of 0 or more. {cure}")
