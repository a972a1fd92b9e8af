"""Which column of a list of contacts holds the time. The ends are then found among the others, as in any edge list.

Without names, `t i j` and `i j t` look alike. What tells them apart is that the two ends draw on one set of ids.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NoReturn, cast

import numpy as np

from infmax.errors import InputError
from infmax.formats.networks.end_candidates import Candidates
from infmax.formats.networks.ends import as_options, network_roles
from infmax.formats.networks.time_parts import ENOUGH_ROWS, completed, finer_than, time_option
from infmax.formats.options import CONTACT_ROWS, ReadOptions
from infmax.formats.tables.columns import MOSTLY, WIDEST, Column, Columns
from infmax.formats.tables.roles import PARTLY_NAMED, Reading, settle
from infmax.formats.tables.table import konect_line
from infmax.formats.tables.time_columns import DATED, STEP, TIME, UNLIKELY, given_in_parts, time_candidates
from infmax.formats.tables.vocabulary import named_pairs
from infmax.graph.names import PROBABILITY_NAMES, WEIGHT_NAMES
from infmax.notices import Notice
from infmax.runtime.arrays import Floats

_AROUND = r"(?:t|time|date|contact|call|valid)?(?:{})(?:ed|s)?(?:t|ts|time|timestamp|date|datetime|day|at|on)?"
_BEGINS = re.compile(_AROUND.format("start|begin|onset|since|from|first") + "|t[01]")
_ENDS = re.compile(_AROUND.format("end|stop|finish|terminus|until|to|last") + "|t[12]")
_WHEN = re.compile(r"(?:sent|received|seen|met)(?:at|on)?|tick|slot|moment|frame|seconds?|minutes?|hours?")
_LASTS = re.compile(r".*(?:duration|length|spent|together)|(?:travel|talk|wait|hold|response|life)time|times|dur|dt")
_CLEARLY, _CLEARLY_AMONG_FEW = 2.0, 30.0  # times the fit of another pair of ends, to rule that one out
_NO_SHARED_ID = 1e-3  # the likeness that two columns have at least, so that their ranges still count
_USUAL_PLACE = _IN_ORDER = 0.25  # each decides between columns that are otherwise equal
_BRIEF = 0.1  # of the whole span: contacts end soon after they begin, where two columns of ids lie anywhere


def _numbers(column: Column) -> Floats | None:
    with suppress(ValueError):
        return np.array([cell.replace(",", ".") for cell in column.cells], np.float64)
    return None


def _in_order(column: Column) -> bool:
    numbers = _numbers(column)
    return numbers is not None and bool((np.diff(numbers) >= 0).all() and numbers[0] < numbers[-1])


def _loops(one: Column, other: Column) -> int:
    return sum(a == b for a, b in zip(one.cells, other.cells, strict=True))


def _fit(one: Column, other: Column) -> float:
    """How much two columns look like the ends of contacts."""
    if _loops(one, other) > MOSTLY * len(one.cells):
        return 0.0
    fit = one.likeness(other) + _NO_SHARED_ID
    if one.integers is None or other.integers is None:
        return fit if one.kind == other.kind == "ids" else 0.0
    ranges = [max(column) - min(column) + 1 for column in (one.integers, other.integers)]
    return fit * min(ranges) / (max(*one.integers, *other.integers) - min(*one.integers, *other.integers) + 1)


def _never_before(ends: Column, begins: Column) -> bool:
    first, last = _numbers(begins), _numbers(ends)
    return first is None or last is None or bool((first <= last).all())


def _is_interval(begins: Column, ends: Column) -> bool:
    if begins.kind == ends.kind == "dates":
        return all(len(a) == len(b) for a, b in zip(begins.cells, ends.cells, strict=True))
    first, last = _numbers(begins), _numbers(ends)
    if first is None or last is None or not (first <= last).all():
        return False
    return bool(np.median(last - first) < _BRIEF * (last.max() - first.min()))


def _interval(table: Candidates, times: list[Column]) -> tuple[Column, Column] | None:
    """A start and an end: by their names, or else by their cells if two other columns are left for the nodes."""
    if len(table.columns) < 4:
        return None
    for begins, ends in combinations(times, 2):
        rest = [column for column in table.free if column.place not in (*begins.places, *ends.places)]
        if table.headed and _BEGINS.fullmatch(begins.word) and _ENDS.fullmatch(ends.word):
            plain_words = {begins.word, ends.word} & {"from", "start"}  # these name the ends of arcs too
            other_nodes = any(one.likeness(other) for one, other in combinations(rest, 2))
            if not plain_words or (other_nodes and (begins.word == "start" or _never_before(ends, begins))):
                return begins, ends
        elif not table.headed and ends.place == begins.places[-1] + 1 and _is_interval(begins, ends):
            nodes = (pair for pair in pairwise(rest) if not (_in_order(pair[0]) and _in_order(pair[1])))
            if any(one.likeness(other) and one.kind == other.kind != "flags" for one, other in nodes):
                return begins, ends
    return None


def _refuse_interval(columns: Columns, begins: Column, ends: Column) -> NoReturn:
    raise InputError(
        f"{columns.table.name}: {begins} and {ends} look like a start and an end, and --timed needs one time for each "
        f"contact. Pass {time_option(columns, begins)} to count each once, at its start. "
        "For long contacts to count more, also pass their lengths as --weight-column, with --p contacts:P."
    )


def _unlike_a_time(column: Column) -> bool:
    """It never changes, or it could hold probabilities."""
    numbers = _numbers(column)
    return numbers is not None and bool(numbers.min() == numbers.max() or 0 <= numbers.min() <= numbers.max() <= 1)


def _keeps_rising(column: Column) -> bool:
    return len(column.ids) >= ENOUGH_ROWS and _in_order(column)


def _by_cells(table: Candidates, times: list[Column]) -> list[Reading]:
    """The columns that leave the best pair of ends."""
    pairs = {pair: _fit(*pair) for pair in combinations(table.free, 2)}
    fits = {time: max((fit for pair, fit in pairs.items() if time not in pair), default=0.0) for time in times}
    few = len(table.columns.rows) < ENOUGH_ROWS
    ruled_out = max(fits.values()) / (_CLEARLY_AMONG_FEW if few else _CLEARLY)
    left = [time for time in times if fits[time] >= ruled_out]
    likely = [time for time in left if not _unlike_a_time(time)] or left
    if all(len(time.ids) < ENOUGH_ROWS for time in likely):  # as weights are, beside times from 0 to 1
        likely += [time for time in left if _keeps_rising(time)]
    dated = [time for time in likely if time.kind == "times"]
    readings = []
    for time in dated or likely:
        last, inner = time.place == len(table.columns) - 1, 0 < time.place < len(table.columns) - 1
        score = _IN_ORDER * _in_order(time)
        if len(table.columns) == 3:
            to_themselves = _loops(*(column for column in table.columns if column is not time)) > 0
            score += _USUAL_PLACE * last - UNLIKELY * (inner + to_themselves)
        sure = len(dated or (times if few and time.integers else likely)) == 1
        sure &= not (_unlike_a_time(time) and time.kind == "fractions")
        named_otherwise = table.headed and not (_WHEN.fullmatch(time.word) or _BEGINS.fullmatch(time.word))
        sure &= bool(dated) or not named_otherwise or (_in_order(time) and not few)
        readings.append(Reading({"time": (time,)}, score, doubt=None if sure else "only its cells speak for that"))
    return readings


def _found_time(columns: Columns, options: ReadOptions) -> Column:
    given = [options.source_column, *options.target_columns, options.weight_column]
    taken = {
        columns.find(each, "The column").place for each in given if each is not None and str(each).lower() != "none"
    }
    if len(columns) == 4 and not columns.header and konect_line(columns.table) and 3 not in taken:
        return cast(Column, columns[3])  # after the ends and the weight
    table = Candidates(columns)
    found = [each for each in time_candidates(columns, (TIME,)) if each.column and taken.isdisjoint(each.places)]
    scores = {each.column: each.score for each in found if each.column and each.places[0] < WIDEST}
    if interval := _interval(table, sorted(scores, key=lambda column: column.place)):
        _refuse_interval(columns, *interval)
    ends = [pair for _, pair in named_pairs(columns.header[:WIDEST])[:1]]
    others = (*PROBABILITY_NAMES, *WEIGHT_NAMES)
    times = [each for each in scores if each.word not in others and not _LASTS.fullmatch(each.word)]
    times = [each for each in times if not any(each.place in pair for pair in ends)]
    plain = [each for each in times if scores[each] > DATED or each.kind == "dates"]
    plain = plain or [each for each in times if TIME.named(each.word) > PARTLY_NAMED]  # its faulty cell is named later
    times = [each for each in times if each.numeric and not each.is_attribute]
    if len(columns) < 3 or not (plain or times):
        raise InputError(
            f"{columns.table.name}: --timed found no column of times. Name it with --time-column. {CONTACT_ROWS}"
        )
    readings = [Reading({"time": (each,)}, scores[each]) for each in plain] or _by_cells(table, times)
    time = settle(columns, readings, as_options).roles["time"][0]
    if (finer := finer_than(time, times)) and len(columns.rows) < ENOUGH_ROWS:
        option = time_option(columns, finer)
        columns.table.notices.warn(
            "column-roles", f"{columns.table.name}: {time} was taken as the time.", f"If {finer} is, pass {option}."
        )
        return time
    return finer or time


def _note_lengths(columns: Columns, reading: Reading) -> None:
    for column in reading.unused(columns):
        if _LASTS.fullmatch(column.word) or (_ENDS.fullmatch(column.word) and column.kind != "nothing"):
            columns.table.notices.note(
                "unused-column",
                f"Each row is one try at its time, however long it lasts: {column} plays no part.",
                "To make longer contacts count for more, pass their lengths as --weight-column, with --p contacts:P.",
            )


def contact_roles(columns: Columns, options: ReadOptions) -> Reading:
    """A reading with the ends and the time."""
    given = options.time_column
    if given is None:
        time = completed(columns, _found_time(columns, options))
    else:
        time = given_in_parts(columns, given, "--time-column") or columns.find(given, "--time-column")
    ends = network_roles(columns, options, time.places)
    if any(column.place in time.places for held in ends.roles.values() for column in held):
        raise InputError(f"{columns.table.name}: {time} cannot be both the time and a node. {CONTACT_ROWS}")
    reading = replace(ends, roles={**ends.roles, "time": (time,)})
    if options.timed and options.weight_column is None:
        _note_lengths(columns, reading)
    return reading


def unused_time(columns: Columns, ends: Reading) -> Column | None:
    """A column of an edge list that plainly holds the times of its rows."""
    for column in ends.unused(columns)[:WIDEST]:
        if column.is_attribute or not column.texts or _LASTS.fullmatch(column.word):
            continue
        named = TIME.named(column.word) > PARTLY_NAMED or STEP.named(column.word) or _BEGINS.fullmatch(column.word)
        rising = not column.name and _keeps_rising(column) and not column.counting
        if column.kind in ("dates", "times") or (column.numeric and (named or (rising and not _unlike_a_time(column)))):
            return column
    return None


def order_ignored(time: Column) -> Notice:
    return Notice(
        "order-ignored",
        "note",
        f"The order of the times in {time} is ignored. So a cascade can run backwards in time, which overstates its "
        "reach and misleads the choice of seeds.",
        "If each row is a contact, pass --timed, with --p for one contact.",
    )
