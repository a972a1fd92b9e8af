"""An immune node is wholly immune, and from the start. A list that says anything less is refused."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.marks import is_nothing
from infmax.formats.seeds import Listing
from infmax.formats.tables.columns import Column
from infmax.formats.tables.node_rows import cells_in
from infmax.formats.tables.table import NUMBER
from infmax.formats.tables.times import time_on
from infmax.graph.contacts import Contacts
from infmax.graph.core import Graph
from infmax.runtime.arrays import Flags

_PROTECTION = re.compile(r"\w*(?:efficac|effective|protect|immunity)\w*|ve")  # its numbers may be whole percentages
_TIME = re.compile(r"\w*(?:time|timestamp|date|day)|since|from|\w+edat|\w+edon")  # its numbers are on the file's clock


def _partial(column: Column) -> str | None:
    """A cell that gives a share below the whole, if the column holds shares."""
    cells = [cell for cell in column.texts if NUMBER.fullmatch(cell)]
    if not cells or not column.numeric:
        return None
    numbers = np.array([float(cell.rstrip(" %").replace(",", ".")) / (100 if "%" in cell else 1) for cell in cells])
    whole = 100 if _PROTECTION.fullmatch(column.word) and numbers.max() > 1 else 1
    partial = (numbers > 0) & (numbers < whole)
    return cells[int(partial.argmax())] if partial.any() and 0 <= numbers.min() <= numbers.max() <= whole else None


def _is_before(cell: str, contacts: Contacts, order: str | None) -> bool:
    """Where nothing settles the order of day and month, it must be so in either."""
    times = []
    for each in [order] if order else ["dmy", "mdy"]:
        with suppress(InputError):
            times.append(time_on(replace(contacts.clock, order=each), cell, "", contacts.opening))
    return bool(times) and max(times) <= contacts.opening


def _late(column: Column, contacts: Contacts, order: str | None) -> str | None:
    """A cell that gives a time after the spread has begun, or one that may."""
    if column.kind != "dates" and not (column.numeric and _TIME.fullmatch(column.word)):
        return None
    if column.kind == "dates" and not contacts.clock.dated and column.word not in ("immune", "vaccinated"):
        return None  # it has no place on this clock, and may be a birthday
    cells = dict.fromkeys(cell for cell in column.texts if not is_nothing(cell))
    return next((cell for cell in cells if not _is_before(cell, contacts, contacts.clock.order or order)), None)


def check_immunity(listed: Listing, counting: Flags, graph: Graph) -> None:
    """Under `--start any` the spread is still to come, so every date lies before it."""
    table, contacts, rows = listed.table, graph.contacts, np.flatnonzero(counting)
    for place in listed.others if listed.first else ():
        cells, name = cells_in(table, listed.first, place), "".join(table.rows[listed.first - 1][place : place + 1])
        column = Column([cells[row] for row in rows], name)
        if cell := _partial(column):
            raise table.fault(
                listed.first + int(rows[column.cells.index(cell)]),
                f"the column {quoted(name)} gives the share {quoted(cell)}, but a node is either wholly immune or not "
                "at all. Keep the rows of those who count as immune, and remove the column.",
            )
        if contacts and not contacts.wraps and (cell := _late(column, contacts, graph.settings.get("date_order"))):
            raise table.fault(
                listed.first + int(rows[column.cells.index(cell)]),
                f"the column {quoted(name)} has {quoted(cell)}, which is not surely before the spread starts at "
                f"{contacts.clock.shown(contacts.opening)}, and immunity cannot begin later. List only those who are "
                "immune by then, or choose a later --start; or remove the column, to make them all immune throughout.",
            )
