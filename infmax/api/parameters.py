"""A model's own parameters, from the options and the node table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.api.durations import in_file_units
from infmax.api.options import MODEL_PARAMETERS
from infmax.engines.process import Model
from infmax.errors import InputError, counted, quoted
from infmax.formats.nodes import NodeTable
from infmax.models import MODELS
from infmax.notices import Notices
from infmax.runtime.arrays import Floats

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
            value = in_file_units(
                "--infectious-period", value, table.graph.contacts.clock, table.graph.contacts.times, notices
            )
        found[name] = table.filled(name, np.nan if value is None else value, notices)
    return found
