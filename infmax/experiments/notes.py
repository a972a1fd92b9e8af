"""The warnings of an experiment's cells, each said once."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from infmax.errors import counted
from infmax.experiments.cells import Record
from infmax.experiments.store import is_outdated, release_of
from infmax.formats.networks.contact_roles import ORDER_IGNORED
from infmax.results.wording import is_warning, listing
from infmax.simulation.monte_carlo import PRECISION

_FIGURES = re.compile(r" ?\(\d[^)]*\)")
_TIGHT = 1 - PRECISION  # bounds this close say as much as a simulation would
_UNSIMULATED = (
    "Warning: With runs: 0, a reach is DMP's figure, which can be far too high and can rank the methods wrongly. "
    "Remove runs: 0 to simulate it."
)


def _rests_on_dmp(entry: dict[str, Any]) -> bool:
    if entry["status"] != "done" or entry["task"] == "accuracy" or entry["record"]["settings"].get("runs") != 0:
        return False
    return entry["lower"] is None or entry["lower"] < _TIGHT * entry["upper"]


def _of_cell(entry: dict[str, Any]) -> list[str]:
    found = [
        f"{note} In a config, give the network timed: true." if note.startswith(ORDER_IGNORED) else note
        for note in entry["record"].get("notes", ())
        if is_warning(note)
    ]
    return [*found, _UNSIMULATED] if _rests_on_dmp(entry) else found


def outdated_warning(records: Iterable[Record]) -> tuple[str, ...]:
    if not (releases := [release_of(record) for record in records if is_outdated(record)]):
        return ()
    distinct = sorted(set(releases))
    return (
        f"Warning: infmax {listing(distinct, len(distinct))} made {counted(len(releases), 'cell')}, and figures have "
        "been corrected since. They are marked as outdated. Run again with --redo to replace them; the old ones are "
        "then kept in cells/earlier.",
    )


def merged_warnings(entries: Sequence[dict[str, Any]]) -> tuple[str, ...]:
    """Those that differ only in their figures between brackets are said without them.

    If the experiment has several networks, each warning names its own.
    """
    alike: dict[str, list[tuple[str, str]]] = {}
    for entry in entries:
        for warning in _of_cell(entry):
            alike.setdefault(_FIGURES.sub("", warning), []).append((warning, entry["graph"]))
    several, merged = len({entry["graph"] for entry in entries}) > 1, []
    for without_figures, cases in alike.items():
        texts, networks = (list(dict.fromkeys(column)) for column in zip(*cases, strict=True))
        text = texts[0] if len(texts) == 1 else without_figures
        merged.append(f"{text} This concerns {listing(networks, len(networks))}." if several else text)
    return tuple(merged)
