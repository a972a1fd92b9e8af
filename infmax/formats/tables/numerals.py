"""Numbers as people write them: decimal commas, thousands separators, percentages and currency signs."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.tables.table import NO_VALUE, NUMBER, Typed
from infmax.runtime.arrays import Floats
from infmax.undecided import Offer, Undecided

Fault = Callable[[int, str], InputError]
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+") for mark in ".,"}
_THOUSANDS_OF_MONEY = re.compile(r"[$£] ?[1-9]\d{0,2}(,)\d{3}|[1-9]\d{0,2}\.\d{3}\s?€")
_FILLER = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))|^[$€£¥]\s*|\s*[$€£¥]$")


def _decimal_mark(text: str) -> str | None:
    """The mark that this value uses in a way that only a decimal mark is used."""
    mark = max(".,", key=text.rfind)
    sure = text.count(mark) == 1 and not _GROUPED[mark].fullmatch(text) and re.fullmatch(r"[-+0-9.,eE]+", text)
    return mark if sure else None


def _value(text: str, mark: str) -> float:
    grouping = "," if mark == "." else "."
    if grouping in text and _GROUPED[grouping].fullmatch(text.partition(mark)[0]):
        text = text.replace(grouping, "")
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) and "%" not in text else np.nan


def _written_values(cells: Sequence[str], decimal: str | None, separator: str | None, fault: Fault) -> Floats:
    bare = [_FILLER.sub("", cell.replace("−", "-").removesuffix("%").strip()) for cell in cells]
    european = separator == ";"  # between semicolons a comma is decimal, and it is a point that leaves doubt
    mark = decimal or next(filter(None, map(_decimal_mark, bare)), None)
    mark = mark or ("," if european and any("," in text for text in bare) else None)
    money = filter(None, map(_THOUSANDS_OF_MONEY.fullmatch, cells))  # it has no three decimals
    mark = mark or next(("." if found[1] else "," for found in money), None)
    doubtful = "." if european else ","
    for row, text in enumerate(bare if mark is None else ()):
        if text.count(doubtful) == 1 and _GROUPED[doubtful].fullmatch(text):
            problem = f"{quoted(cells[row])} may be {text.replace(doubtful, '')} or {float(text.replace(',', '.')):g}."
            offers = (Offer(f"the decimal mark is {quoted(each)}", {"decimal": each}) for each in ".,")
            raise Undecided(str(fault(row, f"{problem} Say which mark is decimal, with --decimal.")), offers)
    values = np.array([_value(text, mark or ".") for text in bare], np.float64)
    for row in (row for row, cell in enumerate(cells) if cell.endswith("%")):
        values[row] = float(f"{values[row] / 100:.15g}")  # 7% is 0.07, not 0.07000000000000001
    return values


def parse_numbers(
    cells: Sequence[str], decimal: str | None, separator: str | None, fault: Fault
) -> tuple[Floats, dict[int, str]]:
    """The values of a column, NaN where there is no finite number, and the text of those cells by row."""
    values: Floats | None = None
    if decimal != "," and separator != ";" and "_" not in "".join(cells):
        with suppress(ValueError):
            values = np.fromiter(map(float, cells), np.float64, len(cells))
    if values is None:
        values = _written_values(["" if isinstance(cell, Typed) else cell for cell in cells], decimal, separator, fault)
        for row in (row for row, cell in enumerate(cells) if isinstance(cell, Typed)):
            values[row] = float(cells[row])
    bad = np.flatnonzero(~np.isfinite(values))
    values[bad] = np.nan
    return values, {row: "" if cells[row] == NO_VALUE else cells[row] for row in bad.tolist()}
