"""Node ids as they stand in a table: whole numbers as spreadsheets and programs spell them."""

import re
from collections.abc import Set
from decimal import Decimal

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.tables.table import NoLabel, Rounded, Several, Table
from infmax.graph.labels import INTEGER, SPREADSHEET_INTEGER, Labels, index_integers, index_objects
from infmax.runtime.arrays import Ints

_SCIENTIFIC = re.compile(r"[0-9][.,]([0-9]{1,30})[eE]\+?([0-9]{1,2})")
_R_STYLE = re.compile(r"[1-9](\.[0-9]{1,14})?e\+(0[0-9]|1[0-4])")
_FRACTION = re.compile(r"-?[0-9]*[.,][0-9]+([eE][-+]?[0-9]+)?")
_KEPT_DIGITS = 15  # by a spreadsheet. It shows the rest as zeros, or saves just the first few, as in 1.23E+17.


def integer_spelling(text: str) -> str | None:
    """`1.0`, NumPy's `1.000e+00` and R's `1e+05` in plain digits. Excel's `1.23E+11` has lost digits, and stays."""
    if match := SPREADSHEET_INTEGER.fullmatch(text):
        return match[1]
    if _R_STYLE.fullmatch(text) or ((match := _SCIENTIFIC.fullmatch(text)) and len(match[1]) >= int(match[2])):
        number = Decimal(text.replace(",", "."))
        return str(int(number)) if number == int(number) else None
    return None


def refuse_non_labels(ids: Set[str], table: Table) -> None:
    long = [cell for cell in ids if len(cell) > _KEPT_DIGITS + 1 and cell.isdecimal()]
    zeroed = set(long) if long[1:] and not any(cell[_KEPT_DIGITS:].strip("0") for cell in long) else set()
    for cell in sorted(cell for cell in ids if type(cell) is not str or "+" in cell or cell in zeroed):
        if isinstance(cell, Several) and cell:
            raise InputError(f"{table.name}: the list {quoted(cell)} stands in place of one node. Give each a row.")
        if isinstance(cell, NoLabel):
            raise InputError(f"{table.name}: {quoted(cell)} is neither text nor a number. Turn its column into text.")
        if isinstance(cell, Rounded) or cell in zeroed or (_SCIENTIFIC.fullmatch(cell) and not integer_spelling(cell)):
            problem = f"{table.name}: ids such as {cell} were rounded as numbers, which lose all digits after the 15th."
            return table.notices.refuse(InputError(f"{problem} Two nodes may have become one. Export them as text."))


def indexed(columns: list[list[str]], table: Table) -> tuple[Labels, list[Ints]]:
    """The labels that these cells stand for, and each cell's place among them."""
    distinct = set().union(*columns)
    refuse_non_labels(distinct, table)
    odd = [text for text in distinct if not INTEGER.fullmatch(text)]
    respelled = {text: plain for text in odd if (plain := integer_spelling(text))}
    fractions = [text for text in odd if text not in respelled and _FRACTION.fullmatch(text)]
    if respelled and 20 * len(fractions) <= len(distinct):  # beside 1.1 and 1.2, the id 1.0 is not 1
        table.notices.note("respelled-ids", f"Read ids such as {quoted(min(respelled))} as whole numbers.")
        columns = [[respelled.get(text, text) for text in column] for column in columns]
        odd = [text for text in odd if not INTEGER.fullmatch(respelled.get(text, text))]
    if odd:
        return index_objects([list(map(str, column)) for column in columns])
    return index_integers([np.fromiter(map(int, column), np.int64, len(column)) for column in columns], True)
