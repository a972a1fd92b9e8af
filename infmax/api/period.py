"""`--start` and `--end`: which of a network's timed contacts count, and the options that do not go with them."""

from dataclasses import replace

from infmax.api.declaring import ANY_START, Horizon, Time, deadline
from infmax.api.given_times import time_on
from infmax.engines.process import Model
from infmax.errors import InputError
from infmax.graph.contacts import Contacts
from infmax.graph.core import Graph
from infmax.notices import Notices

_FAR = 20  # times the span of the contacts


def check_timing(model: Model, timed: bool, horizon: Horizon, start: Time, end: Time) -> None:
    model.on(timed)
    if timed and deadline(horizon) is not None:
        raise InputError("--horizon cannot be used with --timed, which has times and no steps. Use --end TIME.")
    if not timed and (start is not None or end is not None):
        flag = "--end" if start is None else "--start"
        raise InputError(f"{flag} needs timed contacts. Read a list of them with --timed, or use --horizon for steps.")


def _doubt(contacts: Contacts, option: str, given: str, time: float | None, notices: Notices) -> None:
    """A time in another unit, or of another year, would leave every contact in the period without a word."""
    clock, (first, last) = contacts.clock, contacts.times[[0, -1]]
    if time and max(first - time, time - last) > _FAR * (last - first) and first != last:
        notices.warn(
            "period",
            f"{option} {given} lies far outside the contacts, which run from {clock.shown(first)} to "
            f"{clock.shown(last)}. It leaves none out.",
            "If it should, write it as they are written.",
        )


def in_period(graph: Graph, start: Time, end: Time, notices: Notices) -> Graph:
    """The contacts of the period alone, so that no baseline sees the others either. All nodes stay."""
    contacts = graph.contacts
    if contacts is None:
        return graph
    clock, times, unknown = contacts.clock, contacts.times, str(start).partition(":")[0].lower() == ANY_START
    if unknown:
        start = str(start).partition(":")[2] or None
    first = None if start is None else time_on(clock, str(start), "--start", times[0])
    last = None if end is None else time_on(clock, str(end), "--end", times[-1], last=True)
    if first is not None and last is not None and first > last:
        raise InputError(f"--start {start} comes after --end {end}. Swap them.")
    if first is not None or last is not None:
        whole, contacts = contacts, contacts.between(first, last)
        if contacts is None:
            raise InputError(
                f"No contact lies in the period of --start and --end. The contacts run from {clock.shown(times[0])} "
                f"to {clock.shown(times[-1])}. Choose a period that has some."
            )
        _doubt(whole, "--start", str(start), first, notices)
        _doubt(whole, "--end", str(end), last, notices)
        graph = graph._with_contacts(contacts)
    return replace(graph, contacts=contacts.from_any_start()) if unknown else graph
