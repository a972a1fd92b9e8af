"""Many edge lists begin with the numbers of their nodes and rows, in a line that may look like an arc."""

import numpy as np

from infmax.formats.tables.columns import WHOLE, Columns
from infmax.graph.build import check_size
from infmax.graph.rows import Rows
from infmax.undecided import Offer

_FEW_ROWS = 10  # among fewer, two ids are near the counts by chance
_OFF = 0.1  # of a count, by which published files miss it


def counts_in(columns: Columns) -> list[int]:
    """The first row as `n`, `n m` or `n n m`, if it could be that."""
    cells = columns.table.rows[0]
    numbers = [int(found[1]) for cell in cells if (found := WHOLE.fullmatch(cell))]
    possible = not columns.header and len(numbers) == len(cells) <= 3 and len(set(numbers[:-1])) < 2
    return numbers if possible and columns.table.rows[1:] else []


def is_count_line(columns: Columns, counts: list[int], rows: Rows, apart: bool) -> bool:
    """`rows` begin with it, unless it has been set `apart` for having another width than theirs."""
    ends, count = (rows.sources[not apart :], rows.targets[not apart :]), len(rows.sources) - (not apart)
    nodes, claimed = counts[0], counts[-1] if counts[1:] else count
    near = count >= _FEW_ROWS and (abs(claimed - count) <= max(2, _OFF * count) or claimed in (2 * count, count / 2))
    if not (apart or claimed == count or near):
        return False
    used = np.bincount(np.concatenate(ends), minlength=len(rows.labels)) > 0
    fits = nodes >= (1 - _OFF) * used.sum() and (claimed == count or near)
    if (fits or apart) and (apart or claimed == count):
        check_size(nodes, claimed, f"{columns.table.name}, in its count line")
    if apart and not fits:
        problem = "the row above is not as wide as the others, and does not count them either."
        raise columns.table.fault(0, f"{problem} Complete line {columns.table.lines[0] - 1}, or pass --header.")
    highest = int(rows.labels[np.flatnonzero(used)[-1]]) if rows.labels.are_integers and fits else -1
    like_an_arc = claimed <= highest + 1 or count < _FEW_ROWS or nodes > (1 + _OFF) * max(highest + 1, used.sum())
    if fits and not apart and like_an_arc and rows.labels.are_integers:
        offers = [Offer("it is counts", {"header": True}), Offer("it is an arc", {"header": False})]
        columns.refuse("this may be an arc, or count the nodes and rows. Pass --header or --no-header.", *offers, row=0)
    if fits:
        text = f"Read the first row as a count line. It promises {claimed:,} rows, and there are {count:,}."
        columns.table.notices.note("count-line", text, "If it is an arc, pass --no-header.")
    return bool(fits)
