"""Node ids as they stand in a table: spreadsheet spellings, strays, and a first row that may be a count line."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.tables.table import NoLabel, Rounded, Several
from infmax.graph.build import check_size
from infmax.graph.labels import INTEGER, SPREADSHEET_INTEGER, Labels, alias_key, index_integers, index_objects
from infmax.notices import Notices
from infmax.runtime.arrays import Ints, sorted_distinct

_SCIENTIFIC = re.compile(r"[0-9][.,]([0-9]{1,30})[eE]\+?([0-9]{1,2})")
_R_STYLE = re.compile(r"[1-9](\.[0-9]{1,14})?e\+(0[0-9]|1[0-4])")
_FRACTION = re.compile(r"-?[0-9]*[.,][0-9]+([eE][-+]?[0-9]+)?")


def integer_spelling(text: str) -> str | None:
    """`1.0`, NumPy's `1.000e+00` and R's `1e+05` in plain digits. Excel's `1.23E+11` has lost digits, and stays."""
    if match := SPREADSHEET_INTEGER.fullmatch(text):
        return match[1]
    if _R_STYLE.fullmatch(text) or ((match := _SCIENTIFIC.fullmatch(text)) and len(match[1]) >= int(match[2])):
        number = Decimal(text.replace(",", "."))
        return str(int(number)) if number == int(number) else None
    return None


def _loosely(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def indexed(columns: list[Any]) -> tuple[Labels, list[Ints]]:
    """The labels and the indices of columns that `clean_ids` has made."""
    return index_integers(columns, True) if isinstance(columns[0], np.ndarray) else index_objects(columns)


def refuse_non_labels(ids: Iterable[str], name: str) -> None:
    for cell in ids:
        if isinstance(cell, Several) and cell:
            raise InputError(f"{name}: the list {quoted(cell)} stands in place of one node. Give each of them a row.")
        if isinstance(cell, NoLabel):
            raise InputError(f"{name}: {quoted(cell)} is neither text nor a number. Turn its column into text.")


def clean_ids(columns: list[list[str]], name: str, lines: Sequence[int], notices: Notices) -> list[Any]:
    """Integer arrays if every id is an integer, else lists of text."""
    distinct = set().union(*columns)
    refuse_non_labels(distinct, name)
    if rounded := [text for text in distinct if isinstance(text, Rounded)]:
        raise InputError(
            f"{name}: ids such as {min(rounded)} were kept as numbers, which lose all digits after the 15th, "
            "so different nodes may have become one. Export them again as text."
        )
    odd = [text for text in distinct if not INTEGER.fullmatch(text)]
    respelled = {text: plain for text in odd if (plain := integer_spelling(text))}
    fractions = [text for text in odd if text not in respelled and _FRACTION.fullmatch(text)]
    if respelled and 20 * len(fractions) <= len(distinct):  # beside 1.1 and 1.2, the id 1.0 is not 1
        example = min(respelled)
        notices.note(
            "respelled-ids", f"Read ids such as {quoted(example)} as the whole number {quoted(respelled[example])}."
        )
        columns = [[respelled.get(text, text) for text in column] for column in columns]
        odd = [text for text in odd if not INTEGER.fullmatch(respelled.get(text, text))]
    if not odd:
        return [np.fromiter(map(int, column), np.int64, len(column)) for column in columns]
    rare = len(odd) <= max(2, 0.02 * len(distinct)) and len(distinct) >= 4 * len(odd)
    strays = (
        set(odd) if rare else {text for text in fractions if rare or "e" in text.lower() or len(odd) == len(fractions)}
    )
    spellings = Counter(map(_loosely, odd))
    twins = {text for text in odd if spellings[_loosely(text)] > 1}
    problems = ("is not a plain integer, where the ids look like numbers", "differs from another only in case or form")
    odd_id = ("odd-id", "Check for a typing error or a wrong column.")
    case = ("letter-case", "Pass --ignore-case if they are the same, or check for a typing error.")
    only_case = len(set(map(alias_key, twins))) == len(set(map(_loosely, twins)))
    for found, problem, (code, cure) in zip(
        (strays, twins), problems, (odd_id, case if only_case else odd_id), strict=True
    ):
        if found:
            row, text = next((r, t) for r, ends in enumerate(zip(*columns, strict=True)) for t in ends if t in found)
            more = f" (and {len(found) - 1:,} more like it)" if len(found) > 1 else ""
            doubt = f"{name}, line {lines[row]}: the id {quoted(text)}{more} {problem}."
            notices.warn(code, f"{doubt} It was kept as a node of its own.", cure)
    return [list(map(str, column)) for column in columns]


def _near(claimed: int, actual: int) -> bool:
    return abs(claimed - actual) <= max(2, 0.1 * actual)


def _rows_fit(counts: tuple[int, int], rows: int) -> bool:
    """Whether the second count is about the number of rows, be it of edges or of arcs."""
    return counts[1] < 0 or _near(counts[1], rows) or counts[1] == 2 * rows or 2 * counts[1] == rows


def _census(ends: Sequence[Any]) -> tuple[int, int]:
    """The number of distinct ids, and the highest of them (-1 where they are names)."""
    if not isinstance(ends[0], np.ndarray):
        return len(set().union(*ends)), -1
    ids = sorted_distinct(np.concatenate(ends))
    return len(ids), int(ids[-1])


def could_count(counts: tuple[int, int], ends: Sequence[Any]) -> bool:
    """Whether a first row of another width than the rest may count the nodes and rows, and is no broken arc."""
    distinct, top = _census(ends)
    if _rows_fit(counts, len(ends[0])):
        return counts[0] >= 0.7 * distinct
    return counts[0] in (distinct, top, top + 1) and 2 * counts[1] >= len(ends[0])


def is_count_line(counts: tuple[int, int], ends: Sequence[Any], place: str, notices: Notices) -> bool:
    """Whether a first row `n m` counts the nodes and rows below it, rather than being the arc from n to m."""
    (nodes, claimed), rows = counts, len(ends[0])
    if not rows or not _rows_fit(counts, rows):
        return False
    distinct, top = _census(ends)
    if not isinstance(ends[0], np.ndarray):
        return nodes >= 0.9 * distinct
    known = [any(bool((end == number).any()) for end in ends) for number in counts]
    if not known[0] and nodes > top + 1 and claimed == rows:
        check_size(nodes, claimed, f"{place} (a count line; pass --no-header if it is an arc)")
    exact = claimed == rows and nodes >= distinct and (nodes in (distinct, top, top + 1) or nodes > top)
    close = _near(nodes, distinct) or _near(nodes, top + 1)
    if (exact and (close or claimed > top)) or (close and rows >= 10 and not known[1] and claimed > top + 1):
        return True
    if not exact and not (close and _near(claimed, rows)):
        return False
    doubt = f"{place}: {nodes} {claimed} could be an arc, or the counts of nodes and rows."
    if exact or (rows >= 10 and not all(known)):
        raise InputError(f"{doubt} Pass --header if it is counts, or --no-header if it is an arc.")
    if not all(known) or rows >= 10:
        notices.note("count-line", f"{doubt} It was read as an arc.", "Pass --header if it is counts.")
    return False
