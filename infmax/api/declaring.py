"""How an option is declared: as a typed field of a class, annotated with its range, default and help."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache
from inspect import get_annotations
from numbers import Integral, Real
from typing import Any, dataclass_transform

from infmax.errors import InputError, one_of, quoted, whole, within

Horizon = int | float | str | None
Time = str | float | date | None
Duration = str | float | timedelta | None
SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
ANY_START = "any"
RoleColumns = Mapping[str, str | int] | str | None
Shown = str | int | Sequence[str | int] | None


@dataclass(frozen=True, eq=False)
class Kind:
    """A type with its range. `check(flag, value)` returns the value as it is used and stored."""

    type: type
    check: Callable[[str, Any], Any]


def whole_number(least: int, most: int | None = None) -> Kind:
    def check(flag: str, value: Any) -> int:
        number = whole(flag, value, least)
        if most is not None and number > most:
            raise InputError(f"{flag} {number:,} is over the limit of {most:,}. Lower it.")
        return number

    return Kind(int, check)


def number(low: float, high: float = math.inf, above: bool = False) -> Kind:
    return Kind(float, lambda flag, value: within(flag, value, low, high, above=above))


def choice(*names: str) -> Kind:
    return Kind(str, lambda flag, value: one_of(flag, value, names))


def columns_by_role(*roles: str) -> Kind:
    """A mapping, or text such as `node=Name,cost=Fee`. A column's name may hold commas."""

    def check(flag: str, given: Any) -> dict[str, str | int]:
        if isinstance(given, str):
            pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", given)]
        else:
            pairs = list(given.items()) if isinstance(given, Mapping) else [("", "")]
        found: dict[str, str | int] = {}
        for role, column in pairs:
            if not isinstance(column, str | Integral) or not str(column).strip():
                raise InputError(f"{flag} needs a column for each role, as in node=Name; not {quoted(given)}.")
            role = one_of(f"{flag}: the role", str(role).strip().lower(), roles)
            if role in found:
                raise InputError(f"{flag} names the {role} twice. Keep one.")
            found[role] = column.strip() if isinstance(column, str) else int(column)
        return found

    return Kind(str, check)


def _truth(flag: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{flag} is either true or false, not {quoted(value)}.")
    return bool(value)


def _horizon(flag: str, horizon: Horizon) -> int | str:
    if horizon == math.inf or str(horizon).lower() in ("inf", "infinity", "∞", "none", "null"):
        return "inf"
    if isinstance(horizon, bool) or not str(horizon).removesuffix(".0").isdecimal():
        raise InputError(f"{flag} must be a whole number of steps, 0 or more, or inf; not {quoted(horizon)}.")
    return int(str(horizon).removesuffix(".0"))


def roles_of(checked: RoleColumns) -> Mapping[str, str | int]:
    """The columns by role, once they have been checked."""
    return checked if isinstance(checked, Mapping) else {}


def deadline(horizon: Horizon) -> int | None:
    """The steps of a horizon that has been checked."""
    return None if horizon is None or horizon == "inf" else int(horizon)


def _sizes(flag: str, given: Any) -> int | list[int]:
    """One number, or several in rising order."""
    if isinstance(given, str):
        given = [int(part) if part.strip().isdecimal() else part for part in given.split(",")]
    sizes = sorted({whole(flag, each, 1) for each in (given if isinstance(given, Iterable) else [given])})
    if not sizes:
        raise InputError(f"{flag} is empty. Give a number, or several such as 5,10,20.")
    return sizes if len(sizes) > 1 else sizes[0]


def _budget_to_split(flag: str, budget: Any) -> float:
    if budget == 0:
        raise InputError(f"{flag} 0 buys nothing. Give a budget above 0.")
    return within(flag, budget, 0, above=True)


def _target(flag: str, target: Any) -> float | str:
    """A number, or a percentage as text."""
    text = str(target).strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(
            f"{flag} must be a number such as 500, or a share such as 30%; not {quoted(target)}."
        ) from None
    amount = within(flag, amount, 0, above=True)
    return f"{amount:.12g}%" if text.endswith("%") else amount


def _chance(flag: str, given: Any) -> float:
    """A number, or a percentage as text."""
    chance = given
    if isinstance(given, str):
        text = given.strip().replace(",", ".")
        with suppress(ValueError):
            chance = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if isinstance(chance, bool) or not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
        raise InputError(
            f"{flag} must be a chance from 0 to 1, such as 0.02 or 2%; not {quoted(given)}. For a chance of each "
            f"node's own, give --nodes a column called {flag.lstrip('-')}."
        )
    return float(chance)


def _as_timedelta(given: Any) -> Any:
    """NumPy's durations as Python's, and anything else as it is."""
    return given.astype("m8[us]").item() if type(given).__name__ == "timedelta64" else given


def _time(flag: str, time: Any) -> str:
    """Only the file's clock can say more."""
    time = _as_timedelta(time)
    return ANY_START if str(time).strip().lower() == ANY_START else str(time)


def _duration(flag: str, given: Any) -> float | str:
    """A number, or one with its unit as text."""
    given = _as_timedelta(given)
    text = f"{given.total_seconds()}s" if isinstance(given, timedelta) else str(given).strip()
    unit = text[-1:] if text[-1:] in SECONDS_IN else ""
    try:
        amount = within(flag, float(text.removesuffix(unit)), 0, above=True)
    except ValueError:
        raise InputError(
            f"{flag} must be a time above 0: in the file's unit, or as in 90s, 30m, 12h or 3d; not {quoted(given)}."
        ) from None
    return f"{amount:.12g}{unit}" if unit else amount


SWITCH, TIME, DURATION = Kind(bool, _truth), Kind(str, _time), Kind(str, _duration)
SIZES, CHANCE = Kind(str, _sizes), Kind(str, _chance)
STEPS, AMOUNT_OR_SHARE, BUDGET_TO_SPLIT = Kind(str, _horizon), Kind(str, _target), Kind(float, _budget_to_split)
# These are checked where they are used, against a registry, a file or the network.
TEXT, LABELS, FILE = (Kind(str, lambda flag, value: value) for _ in range(3))
FILES, TEXTS = (Kind(list, lambda flag, value: value) for _ in range(2))  # these may be repeated


@dataclass(frozen=True)
class Option:
    kind: Kind
    metavar: str
    help: str
    heading: str = "Options"
    stored: bool = True  # in `settings`, and so in configs and replays; False where it changes no result or loads code
    # Those of its field, filled in by `declared`:
    name: str = ""
    default: Any = None
    required: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def explained(self) -> str:
        shown = self.default is not None and self.kind is not SWITCH and isinstance(self.default, int | float | str)
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return f"{self.help} Default: {default}." if shown else self.help

    def check(self, value: Any) -> Any:
        """None stands for the default."""
        value = self.default if value is None else value
        return None if value is None and not self.required else self.kind.check(self.flag, value)


def _declared(group: type, beyond: type = object) -> dict[str, Option]:
    """The options of a class by name: its own first, and then those that it inherits, but for those of `beyond`."""
    found: dict[str, Option] = {}
    for owner in (each for each in group.__mro__ if each not in beyond.__mro__):
        for name, annotation in get_annotations(owner).items():
            default = vars(owner).get(name)
            option = replace(annotation.__metadata__[0], name=name, default=default, required=name not in vars(owner))
            found.setdefault(name, option)
    return found


declared: Callable[..., Mapping[str, Option]] = cache(_declared)


@dataclass_transform(kw_only_default=True, field_specifiers=(field,))
class Options:
    """The values of some options, checked as they are set. Each subclass is a dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, repr=False, eq=False)(cls)

    def __post_init__(self) -> None:
        for name, option in declared(type(self)).items():
            setattr(self, name, option.check(getattr(self, name)))
