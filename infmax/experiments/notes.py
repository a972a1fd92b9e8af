"""The warnings of an experiment's cells, each said once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from infmax.errors import counted
from infmax.experiments.cells import Record
from infmax.experiments.store import is_outdated, release_of
from infmax.notices import Notice, from_stored
from infmax.report.wording import listing, stands_out
from infmax.simulation.monte_carlo import PRECISION

_FIGURES = re.compile(r" ?\(\d[^)]*\)")
_TIGHT = 1 - PRECISION  # bounds this close say as much as a simulation would
_UNSIMULATED = Notice(
    "not-simulated",
    "warning",
    "With runs: 0, a reach is DMP's figure, which can be far too high and can rank the methods wrongly.",
    "Remove runs: 0 to simulate it.",
)


def _rests_on_dmp(entry: dict[str, Any]) -> bool:
    if entry["status"] != "done" or entry["task"] == "accuracy" or entry["record"]["settings"].get("runs") != 0:
        return False
    lower, upper = (entry[end if entry["lift"] is None else f"lift_{end}"] for end in ("lower", "upper"))
    return lower is None or bool(lower < _TIGHT * upper)


def _of_cell(entry: dict[str, Any]) -> list[Notice]:
    found = [
        replace(each, cure=f"{each.cure} In a config, give the network timed: true.")
        if each.code == "order-ignored"
        else each
        for each in from_stored(entry["record"])
        if stands_out(each)
    ]
    return [*found, _UNSIMULATED] if _rests_on_dmp(entry) else found


def outdated_warning(records: Iterable[Record]) -> tuple[Notice, ...]:
    if not (releases := [release_of(record) for record in records if is_outdated(record)]):
        return ()
    distinct = sorted(set(releases))
    text = (
        f"infmax {listing(distinct, len(distinct))} made {counted(len(releases), 'cell')}, and figures have been "
        "corrected since. They are marked as outdated."
    )
    cure = "Run again with --redo to replace them; the old ones are then kept in cells/earlier."
    return (Notice("outdated", "warning", text, cure),)


def merged_warnings(entries: Sequence[dict[str, Any]]) -> tuple[Notice, ...]:
    """Those that differ only in their figures between brackets are said without them.

    If the experiment has several networks, each warning names its own.
    """
    alike: dict[Notice, list[tuple[Notice, str]]] = {}
    for entry in entries:
        for warning in _of_cell(entry):
            alike.setdefault(replace(warning, text=_FIGURES.sub("", warning.text)), []).append(
                (warning, entry["graph"])
            )
    several, merged = len({entry["graph"] for entry in entries}) > 1, []
    for without_figures, cases in alike.items():
        networks = list(dict.fromkeys(network for _, network in cases))
        warning = cases[0][0] if len(dict(cases)) == 1 else without_figures
        where = f" This concerns {listing(networks, len(networks))}." if several else ""
        merged.append(replace(warning, cure=(warning.cure + where).strip()))
    return tuple(merged)
