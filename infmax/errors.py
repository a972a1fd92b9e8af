"""The one error that bad input raises, and the checks that every entry point shares."""

import difflib
import math
import numbers
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the cure."""


def printable(text: object) -> str:
    """Spell out control characters, so that text from a file cannot steer a terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: object) -> str:
    """A value as a message shows it: safe, short and in quotes."""
    text = str(text)
    return f"'{printable(text[:60])}{'...' if len(text) > 60 else ''}'"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of the choices, or nothing if none is close."""
    close = difflib.get_close_matches(str(word), list(choices), n=1)
    return f" Did you mean {quoted(close[0])}?" if close else ""


def one_of(option: str, value: object, choices: Iterable[str]) -> str:
    names = list(choices)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"{option} {quoted(value)} is unknown.{nearest(value, names)} Use one of: {', '.join(names)}.")
    return value


def whole(option: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{option} must be a whole number, {least} or more, not {quoted(value)}.")
    return int(value)


def within(option: str, value: object, low: float, high: float = math.inf, *, above: bool = False) -> float:
    """A finite number from `low` (excluded if `above`) to `high`."""
    number = float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        span = f"above {low:g}" if above else f"at least {low:g}"
        span += f" and at most {high:g}" if high < math.inf else ""
        raise InputError(f"{option} must be a number {span}, not {quoted(value)}.")
    return number


def missing_extra(need: str, package: str, extra: str) -> InputError:
    return InputError(
        f'{need} needs {package}. Install it with: pip install "{package}" '
        f'(or, in a checkout of infmax: pip install ".[{extra}]").'
    )


def described(error: BaseException) -> str:
    """An exception that is not ours, by its type and its message."""
    return f"{type(error).__name__}: {printable(error)}"
