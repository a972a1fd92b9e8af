"""A model's own parameters, from the options and the node table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.api.declaring import SECONDS_IN
from infmax.api.options import MODEL_PARAMETERS
from infmax.engines.process import Model
from infmax.errors import InputError, counted, quoted
from infmax.formats.nodes import NodeTable
from infmax.graph.clock import UNITS
from infmax.graph.contacts import Contacts
from infmax.models import MODELS
from infmax.notices import Notices
from infmax.runtime.arrays import Floats

_SPREADSHEET_DAYS = (25_569, 54_789)  # 1970 to 2050
_SHORTEST_RECORD = 0.01  # of the infectious period; hardly anyone recovers in less, so nobody would ask that
_MISPLACED = {
    "gamma": "--gamma is a chance for each step, and --timed has no steps. Use --infectious-period, such as 3d.",
    "infectious_period": "--infectious-period needs --timed. Without it, use --gamma: 1 over the mean period in steps.",
}
_NEEDED = {
    "gamma": "--model sir needs --gamma, the chance of recovering at each step, such as --gamma 0.2.",
    "infectious_period": "--model sir with --timed needs --infectious-period, such as --infectious-period 3d.",
}


def _owners(name: str) -> list[str]:
    return [model for model, each in MODELS.items() if name in {**each.parameters, **(each.timed or each).parameters}]


def resolved(model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
    """The model's own parameters as given or by default, and None for those of other models."""
    found = {}
    for option in MODEL_PARAMETERS:
        value = given.get(option.name)
        if option.name not in model.parameters and value is not None:
            owners = _owners(option.name)
            other = f"{option.flag} belongs to --model {' or '.join(owners)}, not to --model {model.name}."
            raise InputError(_MISPLACED[option.name] if model.name in owners else f"{other} Drop one of them.")
        found[option.name] = model.parameters.get(option.name) if value is None else value
    return dict(model.parameters) | found


def missing(name: str) -> InputError:
    return InputError(_NEEDED[name])


def _assume_seconds(duration: str, times: Floats, notices: Notices) -> None:
    """For a file that does not say what its times count. It is refused where they are hardly seconds."""
    seconds, first, last = float(duration[:-1]) * SECONDS_IN[duration[-1]], times[0], times[-1]
    why = None
    if _SPREADSHEET_DAYS[0] <= first and last <= _SPREADSHEET_DAYS[1]:
        why = "they could be a spreadsheet's day numbers"
    elif 0 < last - first < _SHORTEST_RECORD * seconds:
        why = "as seconds they would all lie within a hundredth of that period"
    if why:
        ways = ", ".join(f"{seconds / length:.6g} for {name}" for name, length in UNITS)
        raise InputError(
            f"--infectious-period {duration} needs to know what the times count. They run from {first:.10g} to "
            f"{last:.10g}, and {why}. Give it as a plain number in their unit: {ways}."
        )
    notices.note(
        "time-unit",
        f"The file does not say what its times count, so they were taken for seconds, to compare them with {duration}.",
        "If they count something else, give --infectious-period in that unit, as a plain number.",
    )


def _in_file_units(duration: float | str, contacts: Contacts, notices: Notices) -> float:
    clock = contacts.clock
    if isinstance(duration, str):
        if not clock.per_second:
            _assume_seconds(duration, contacts.times, notices)
        return float(duration[:-1]) * SECONDS_IN[duration[-1]] * (clock.per_second or 1)
    if clock.style == "numbers":
        return duration
    name, unit = ("days", "d") if clock.style == "dates" else ("seconds", "s")
    notices.note(
        "time-unit", f"--infectious-period {duration:g} was taken as {name}.", "Add s, m, h or d to say otherwise."
    )
    return duration * SECONDS_IN[unit]


def by_node(model: Model, parameters: Mapping[str, Any], table: NodeTable, notices: Notices) -> dict[str, Floats]:
    for name in parameters.keys() & table.columns.keys() - model.parameters.keys():
        where = "without --timed" if model.name in _owners(name) else f"to --model {' or '.join(_owners(name))}"
        notices.note("unused-column", f"The {name} of --nodes applies only {where}, and was not used.")
    found = {}
    for name in model.parameters:
        value, column = parameters[name], table.columns.get(name)
        if value is None and column is None:
            raise missing(name)
        if value is None and column is not None and (gaps := np.isnan(column)).any():
            raise InputError(
                f"--nodes gives no {name} for {counted(int(gaps.sum()), 'node')}, such as "
                f"{quoted(table.graph.labels[int(gaps.argmax())])}. Add them, or give --{name} for the rest."
            )
        if name == "infectious_period" and table.graph.contacts:
            value = _in_file_units(value, table.graph.contacts, notices)
        found[name] = table.filled(name, np.nan if value is None else value, notices)
    return found
