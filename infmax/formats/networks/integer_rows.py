"""The fast path for large edge lists with plain integer ids. At anything irregular it hands over to the slow one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper, kernel

_NEWLINE, _RETURN, _SPACE, _TAB, _QUOTE, _HASH, _PERCENT, _PLUS, _MINUS, _POINT, _ZERO = b'\n\r \t"#%+-.0'


class Parsed(NamedTuple):
    sources: Ints
    targets: Ints
    values: Floats
    times: Floats
    lines: Ints


@helper
def _blank(data: Ints, at: int, separator: int) -> int:
    while data[at] == _SPACE or (data[at] == _RETURN and data[at + 1] == _NEWLINE) or data[at] == _TAB != separator:
        at += 1
    return at


@helper
def _digits(data: Ints, at: int, number: int, room: int) -> tuple[int, int, int]:
    """Append digits to `number` while it is below `room`. Returns the position, the number and the digits left out."""
    skipped = 0
    while _ZERO <= data[np.uint64(at)] <= _ZERO + 9:
        if number < room:
            number = 10 * number + wide(data[np.uint64(at)]) - _ZERO
        else:
            skipped += 1
        at += 1
    return at, number, skipped


@helper
def _decimal(data: Ints, at: int, powers: Floats) -> tuple[int, float]:
    """A plain decimal number, or NaN. It is exact up to 15 digits, and within rounding beyond."""
    begin = at
    at, digits, exponent = _digits(data, at, 0, 10**17)
    if at == begin:
        return at, np.nan
    if data[at] == _POINT:
        point = at + 1
        at, digits, skipped = _digits(data, point, digits, 10**17)
        exponent -= at - point - skipped
    if data[at] | 32 == ord("e"):
        sign = -1 if data[at + 1] == _MINUS else 1
        begin = at + 1 + (data[at + 1] == _MINUS or data[at + 1] == _PLUS)
        at, power, _ = _digits(data, begin, 0, 10**4)
        exponent += sign * power + len(powers) * 100 * (at == begin)
    if abs(exponent) >= len(powers):
        return at, np.nan
    return at, digits / powers[-exponent] if exponent < 0 else digits * powers[exponent]


@kernel
def _parse(data: Ints, first_line: int, shape: tuple[int, ...], powers: Floats, out: Parsed) -> int:
    """Returns the number of rows, or -1. `data` ends with a newline."""
    separator, width, source, target, value, time = shape
    at = line = rows = 0
    while at < len(data):
        line += 1
        at = _blank(data, at, separator)
        if line < first_line or ((data[at] == _HASH or data[at] == _PERCENT) and data[at + 1] == _SPACE):
            while data[at] != _NEWLINE:
                at += 1
        if data[at] == _NEWLINE:
            at += 1
            continue
        for column in range(width):
            begin = at
            if column in (source, target):
                at, number, skipped = _digits(data, at, 0, 10**17)
                if at == begin or skipped or (data[begin] == _ZERO and at > begin + 1):
                    return -1
                (out.sources if column == source else out.targets)[rows] = number
            elif column in (value, time):
                at, decimal = _decimal(data, at, powers)
                if not decimal < 1e300:
                    return -1
                (out.values if column == value else out.times)[rows] = decimal
            else:
                while data[at] > _SPACE and data[at] != separator and data[at] != _QUOTE and data[at] != _HASH:
                    at += 1
            end, at = at, _blank(data, at, separator)
            if column == width - 1:
                if data[at] != _NEWLINE:
                    return -1
                at += 1
            elif separator == _SPACE:
                if at == end:
                    return -1
            elif data[at] == separator:
                at = _blank(data, at + 1, separator)
            else:
                return -1
        out.lines[rows] = line
        rows += 1
    return rows


def parse_integer_rows(
    data: bytes, name: str, first_line: int, separator: str, width: int, places: Sequence[int | None]
) -> Parsed | None:
    """`places` are those of the sources, the targets, and if they are wanted the values and the times."""
    data = data if data.endswith(b"\n") else data + b"\n"
    most = data.count(b"\n")
    memory.require(60 * most, f"{name}, with {most:,} lines,")
    values, times = (np.empty(0 if place is None else most) for place in places[2:])
    out = Parsed(np.empty(most, np.int64), np.empty(most, np.int64), values, times, np.empty(most, np.uint32))
    shape = (ord(separator), width, *(-1 if place is None else place for place in places))
    powers = np.array([float(10**power) for power in range(300)])
    rows = _parse(np.frombuffer(data, np.uint8), first_line, shape, powers, out)
    return Parsed(*(column[:rows] for column in out)) if rows > 0 else None
