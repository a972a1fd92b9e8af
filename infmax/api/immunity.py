"""What `--immune-file` may not hold: an immune node is wholly immune, and throughout the spread."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from infmax.api.given_times import time_on
from infmax.errors import InputError, quoted
from infmax.formats.options import SideOptions
from infmax.formats.seeds import Listing
from infmax.formats.tables.columns import DATE, Column
from infmax.formats.tables.conditions import is_nothing, picking_rows
from infmax.graph.core import Graph


def _late_date(cells: Iterable[str], graph: Graph) -> str | None:
    """One that may lie after the spread's start, in either order of day and month. `--start any` is yet to come."""
    contacts, order = graph.contacts, graph.settings.get("date_order")
    for cell in filter(DATE.fullmatch, cells) if contacts and not contacts.wraps else ():
        assert contacts
        times = []
        for each in [contacts.clock.order or order] if contacts.clock.order or order else ["dmy", "mdy"]:
            with suppress(InputError):
                times.append(time_on(replace(contacts.clock, order=each), cell, "", contacts.opening))
        if not is_nothing(cell) and max(times, default=np.inf) > contacts.opening:
            return cell
    return None


def check_immunity(graph: Graph, listed: Listing, marking: Column | None, options: SideOptions) -> None:
    columns = listed.columns
    if marking and (cell := _late_date(cells := columns.cells(marking), graph)):
        problem = f"the column {marking} has {quoted(cell)}, but immunity has to hold for the whole spread."
        raise columns.table.fault(cells.index(cell), f"{problem} List only those for whom it does, or change --start.")
    others = listed._replace(columns=columns.without(marking)).unexplained
    shares = [each for each in others if each.kind == "fractions" or "0" in each.ids or (each.numeric and not marking)]
    if doubted := shares + [each for each in others if _late_date(each.sample, graph)]:
        problem = f"the column {doubted[0]} may give a share or a time, but a node is immune wholly and throughout."
        offers = picking_rows(columns, doubted, options)
        raise columns.undecided(f"{problem} Pick those who are with --where, or pass --ignore-column.", *offers)
