"""An immune node is wholly immune, and throughout. A list that says anything less is refused."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.marks import is_nothing
from infmax.formats.seeds import Listing
from infmax.formats.tables.columns import CLOCK, DATE, Column
from infmax.formats.tables.node_rows import cells_in
from infmax.formats.tables.table import NUMBER
from infmax.formats.tables.times import time_on
from infmax.graph.contacts import Contacts
from infmax.graph.core import Graph
from infmax.runtime.arrays import Flags

_PROTECTION = re.compile(r"efficac|effective|protect|immunity|suscept|^ve$")  # its numbers may be whole percentages
_TIME = re.compile(r"time|date|day|week|when|since|from|start|until|ed(?:at|on)$|^t$")  # its numbers are times
_ENDING = re.compile(r"until|expir|^(?:valid)?to$|^end")
_BIRTH = re.compile(r"birth|born|^dob$")


def _partial(column: Column, any_shares: bool) -> str | None:
    """A cell that gives a share below the whole. With `any_shares`, the column's name need not speak of protection."""
    cells = [cell for cell in column.texts if NUMBER.fullmatch(cell)]
    shares = np.array([float(cell.rstrip(" %").replace(",", ".")) / (100 if "%" in cell else 1) for cell in cells])
    if _PROTECTION.search(column.word) and not _TIME.search(column.word):
        whole = 0 if "suscept" in column.word else 100 if shares.max(initial=0) > 1 else 1
        partial = (shares != whole) & (shares <= 100)
    else:
        partial = (shares % 1 > 0) & (any_shares and bool(((shares >= 0) & (shares <= 1)).all()))
    return cells[int(partial.argmax())] if partial.any() else None


def _times(cell: str, contacts: Contacts, order: str | None, last: bool) -> list[float]:
    """What a cell may be on the contacts' clock. Nothing may settle the order of its day and month."""
    times = []
    for each in [order] if order else ["dmy", "mdy"]:
        with suppress(InputError):
            times.append(time_on(replace(contacts.clock, order=each), cell, "", contacts.opening, last))
    return times


def _within_the_spread(column: Column, marking: bool, contacts: Contacts, order: str | None) -> str | None:
    """A cell by which immunity may begin after the spread does, or end before its last contact."""
    if _BIRTH.search(column.word):
        return None
    timed, ending = marking or bool(_TIME.search(column.word)), bool(_ENDING.search(column.word))
    for cell in dict.fromkeys(column.texts):
        is_date = DATE.fullmatch(cell) and not (contacts.clock.style != "times of day" and CLOCK.fullmatch(cell))
        is_number = NUMBER.fullmatch(cell) and not marking
        if is_nothing(cell) or not ((is_date and (timed or contacts.clock.dated)) or (is_number and timed)):
            continue
        times = _times(cell, contacts, contacts.clock.order or order, ending)
        if not times or (min(times) < contacts.times[-1] if ending else max(times) > contacts.opening):
            return cell
    return None


def check_immunity(listed: Listing, counting: Flags, marking: list[int], graph: Graph) -> None:
    """`marking` has the column that says which rows count, if any. Under `--start any` the spread is still to come."""
    table, contacts, rows = listed.table, graph.contacts, np.flatnonzero(counting)
    for place in listed.others if listed.first else ():
        cells, name = cells_in(table, listed.first, place), "".join(table.rows[listed.first - 1][place : place + 1])
        column = Column([cells[row] for row in rows], name)
        if cell := _partial(column, any_shares=not marking):
            raise table.fault(
                listed.first + int(rows[column.cells.index(cell)]),
                f"the column {quoted(name)} gives the share {quoted(cell)}, but a node is either wholly immune or not "
                "at all. Keep the rows of those who count as immune, and remove the column.",
            )
        if contacts is None or contacts.wraps:
            continue
        if cell := _within_the_spread(column, place in marking, contacts, graph.settings.get("date_order")):
            first, last = (contacts.clock.shown(time) for time in (contacts.opening, contacts.times[-1]))
            raise table.fault(
                listed.first + int(rows[column.cells.index(cell)]),
                f"the column {quoted(name)} has {quoted(cell)}, but immunity has to hold for the whole spread, from "
                f"{first} to {last}. List only those for whom it does, or change --start or --end; or remove the "
                "column, to make them all immune throughout.",
            )
