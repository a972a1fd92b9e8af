"""Which rows of an edge table are titles and headers, and which columns hold what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.table import NUMBER, SAMPLE, Table, split, usual_width
from infmax.graph.convert import PROBABILITY_NAMES, WEIGHT_NAMES
from infmax.graph.rows import ValueKind

_AROUND = r"(?:node|vertex|user)?(?:{})(?:node|vertex|user)?(?:id|name|label)?"
_SOURCE = re.compile(_AROUND.format("source|src|from|sender|origin|start|ego|tail|parent|influencer"))
_TARGET = re.compile(
    _AROUND.format("target|tgt|trg|dst|dest|destination|to|receiver|recipient|end|alter|head|child|influenced")
)
_ASIDE = re.compile(r".*(time|date).*|t|ts|year|month|day|(edge)?id|index|key|no|unnamed0|label|type|kind|")
_ARROWS = {"->": False, "→": False, "=>": False, "--": True, "<->": True}
WHOLE = re.compile(r"([0-9]{1,30})(?:[.,]0+)?")


@dataclass
class Layout:
    first: int  # the first row of data
    width: int
    header: list[str] = field(default_factory=list)
    source: int = 0
    target: int = 1
    value: int | None = None
    value_kind: ValueKind = "unnamed"
    direction: int | None = None  # Gephi's Type column
    two_way: bool | None = None
    bipartite: bool = False
    counts: tuple[int, int] | None = None  # a line of node and row counts, narrower or wider than the rows

    def describe(self) -> str:
        def name(column: int) -> str:
            return quoted(self.header[column]) if column < len(self.header) else f"column {column + 1}"

        values = "" if self.value is None else f", values in {name(self.value)}"
        return f"from {name(self.source)} to {name(self.target)}{values}"


def plain(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*", "", name).lower())


def _first(names: Sequence[str], pattern: re.Pattern[str], preferred: str) -> int | None:
    found = [place for place, name in enumerate(names) if pattern.fullmatch(name)]
    return names.index(preferred) if preferred in names else found[0] if found else None


def named_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, where their names leave no doubt."""
    names = [plain(cell) for cell in header]
    source, target = _first(names, _SOURCE, "source"), _first(names, _TARGET, "target")
    if source is not None and target is not None:
        return source, target
    for place, name in enumerate(names):  # such as from_airport and to_airport
        for start, end in (("source", "target"), ("from", "to"), ("src", "dst")):
            if start in name and name.replace(start, end) in names:
                return place, names.index(name.replace(start, end))
    return None


def _paired_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """Columns such as `node1, node2`, `Person A, Person B` or `u, v`, which could also be the names of nodes."""
    names = [plain(cell) for cell in header]
    for place, (one, other) in enumerate(pairwise(names)):
        stem = len(one) > 2 and one[:-1] == other[:-1] and not one[:-1].isdigit() and not one[-2].isdigit()
        if (stem and one[-1] + other[-1] in ("12", "ab", "ij", "uv", "xy")) or (one, other) in (("u", "v"), ("i", "j")):
            return place, place + 1
    return None


def _numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell.lower().lstrip("-") in ("nan", "inf", "na", "n/a", "null", "")


def _mostly_numeric(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if len(row) > column and row[column]]
    return bool(cells) and sum(map(_numeric, cells)) >= 0.9 * len(cells)


def _heading(table: Table, row: int, options: ReadOptions) -> bool:
    """Whether a row that is as wide as the data is the header."""
    cells, rest = table.rows[row], table.rows[row + 1 :]
    wanted = [
        plain(c) for c in (options.source_column, options.target_column) if isinstance(c, str) and not c.isdigit()
    ]
    if wanted and set(wanted) <= set(map(plain, cells)):
        return True
    recurs = any(cell in other[:2] for other in rest for cell in cells[:2] if cell)
    if ends := named_ends(cells):
        exact = {plain(cells[end]) for end in ends} in ({"source", "target"}, {"from", "to"})
        if (exact or not recurs) and not any(NUMBER.fullmatch(cell) for cell in cells):
            return True
    if recurs or any(NUMBER.fullmatch(cell) for cell in cells):
        return False
    typed = [
        column for column, cell in enumerate(cells) if not _numeric(cell) and _mostly_numeric(rest[:SAMPLE], column)
    ]
    if len(cells) > 2 and (typed or plain(cells[2]) in PROBABILITY_NAMES + WEIGHT_NAMES):
        return True
    if len(typed) == 2:
        return True
    if paired := _paired_ends(cells):
        stem = plain(cells[paired[0]])[:-1]  # among nodes called node3 and node4, node1 is one more
        return bool(rest) and not any(
            plain(c)[:-1] == stem for other in rest[:SAMPLE] for c in other[:2] if stem or len(c) == 1
        )
    return False


def _skip_titles(table: Table, width: int, options: ReadOptions) -> int:
    """The first row below any titles."""
    rows = table.rows
    for row, cells in enumerate(rows[:12]):
        below = rows[row + 1 : row + 2]
        numbered = bool(below) and below[0][0] == "1"  # R leaves its row numbers without a heading
        if named_ends(cells) and (len(cells) >= width - numbered or not below) and not (below and named_ends(below[0])):
            above = {cell for other in rows[:row] for cell in other if cell}
            if _heading(table, row, options) and not any(above.intersection(other) for other in rows[row + 1 : SAMPLE]):
                return row
    first = 0
    while first < min(len(rows) - 1, 12):
        cells, rest = rows[first], rows[first + 1 : SAMPLE]
        odd = sum(map(bool, cells)) < 2 or (table.separator == " " and len(cells) != width)
        odd |= len(cells) < width and _mostly_numeric(rest, 0) and not _heading(table, first, options)
        if not odd or _numeric(cells[0]) or any(cells[0] in other[:2] for other in table.rows[first + 1 :]):
            break
        first += 1
    return first


def _column(given: str | int, option: str, layout: Layout, table: Table) -> int:
    names = [plain(name) for name in layout.header]
    if plain(str(given)) in names and not isinstance(given, int):
        return layout.header.index(str(given)) if given in layout.header else names.index(plain(str(given)))
    if str(given).isdecimal() and 1 <= int(given) <= layout.width:
        return int(given) - 1
    known = f"{', '.join(map(quoted, layout.header))}, or " if layout.header else ""
    raise InputError(
        f"{table.name}: {option} {quoted(given)} is no column. Use {known}a number from 1 to {layout.width}."
    )


def _find_ends(table: Table, layout: Layout, options: ReadOptions) -> None:
    header, body = layout.header, table.rows[layout.first : layout.first + SAMPLE]
    ends = named_ends(header) or _paired_ends(header)
    arrows = {row[1] for row in body if len(row) > 2}
    if len(arrows) == 1 and (arrow := arrows.pop()) in _ARROWS:
        ends, layout.two_way = (0, 2), _ARROWS[arrow]
    if options.source_column is not None and options.target_column is not None:
        ends = (0, 1)
    if ends is None:
        known = PROBABILITY_NAMES + WEIGHT_NAMES
        free = [p for p, name in enumerate(map(plain, header)) if not _ASIDE.fullmatch(name) and name not in known]
        if (
            len(header) > 2
            and len(free) != 2
            and not (free == [0, 1, 2] and _mostly_numeric(body, 2) and len(header) == 3)
        ):
            raise table.fault(
                layout.first - 1,
                f"it is unclear which of {', '.join(map(quoted, header[:12]))} hold the ends of an arc. "
                "Name them with --source-column and --target-column.",
            )
        words = [
            r
            for r, row in enumerate(body)
            if len(row) > 2 and row[2].replace("_", "").isalpha() and not _numeric(row[2])
        ]
        if not header and table.separator == " " and 2 * len(words) > len(body):
            raise table.fault(
                layout.first + words[0],
                "there are more than two words, so it is unclear which are the ends of the arc. Put names that have "
                "spaces in quotes, or pass --source-column and --target-column.",
            )
        ends = (free[0], free[1]) if len(header) > 2 else (0, 1)
    layout.source, layout.target = ends
    if options.source_column is not None:
        layout.source = _column(options.source_column, "--source-column", layout, table)
    if options.target_column is not None:
        layout.target = _column(options.target_column, "--target-column", layout, table)
    if layout.source == layout.target:
        raise InputError(
            f"{table.name}: source and target are one column. Pass both --source-column and --target-column."
        )


def _find_values(table: Table, layout: Layout, options: ReadOptions) -> None:
    names, body = [plain(name) for name in layout.header], table.rows[layout.first : layout.first + SAMPLE]
    others = [column for column in range(layout.width) if column not in (layout.source, layout.target)]
    for column in others:
        cells = {row[column].lower() for row in body if len(row) > column and row[column]}
        if cells and cells <= {"directed", "undirected", "mutual"}:
            layout.direction = column
    probabilities = [plain(name) for name in PROBABILITY_NAMES]
    if options.weight_column is not None:
        if str(options.weight_column).lower() != "none":
            layout.value = _column(options.weight_column, "--weight-column", layout, table)
            named = names[layout.value] if layout.value < len(names) else ""
            layout.value_kind = "probability" if named in probabilities else "weight"
        return
    named_others = [column for column in others if column < len(names)]
    kinds: tuple[tuple[ValueKind, Sequence[str], str], ...] = (
        ("probability", probabilities, "probability"),
        ("weight", WEIGHT_NAMES, "weight"),
    )
    for kind, known, part in kinds:
        exact = [column for name in known for column in named_others if names[column] == name]
        if found := exact or [column for column in named_others if part in names[column]]:
            layout.value, layout.value_kind = found[0], kind
            return
    if names:
        numeric = [c for c in named_others if not _ASIDE.fullmatch(names[c]) and _mostly_numeric(body, c)]
        layout.value = numeric[0] if len(numeric) == 1 else None
        if len(numeric) > 1:
            listed = ", ".join(quoted(layout.header[column]) for column in numeric[:8])
            table.notes.append(f"None of the columns {listed} was used. To use one, name it with --weight-column.")
    elif later := [column for column in others if column > max(layout.source, layout.target)]:
        cells = {row[later[0]] for row in body if len(row) > later[0] and row[later[0]]}
        if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) or _mostly_numeric(body, later[0]):
            layout.value = later[0]
        elif later[0] != layout.direction:
            table.notes.append(f"Column {later[0] + 1} does not hold numbers, and was not used.")


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Decided from the first rows. Whether a first row of two numbers is a count line is left to the caller."""
    rows, width = table.rows, usual_width(table.rows[len(table.rows) > 1 :])
    first = 0 if options.header is False else _skip_titles(table, width, options)
    if first:
        table.notes.append(f"Skipped {counted(first, 'title line')} above line {table.lines[first]}.")
    layout = Layout(first, width)
    lead = [WHOLE.fullmatch(cell) for cell in rows[first]]
    if options.header is not False and len(lead) != width and len(lead) <= 3 and all(lead) and len(rows) > first + 1:
        numbers = [int(match[1]) for match in lead if match]
        if len(numbers) < 3 or numbers[0] == numbers[1]:
            layout.counts, layout.first = (numbers[0], numbers[-1] if len(numbers) > 1 else -1), first + 1
    if not layout.counts and (options.header or (options.header is None and _heading(table, first, options))):
        layout.header, layout.first = rows[first], first + 1
    elif options.header is None and table.preamble and table.separator:
        cells = split(table.preamble[-1].lstrip("#%/ \t"), table.separator) or []
        if len(cells) == width and (named_ends(cells) or _paired_ends(cells)):
            layout.header = cells
    if layout.first >= len(rows):
        raise table.fault(first, "this header has no rows below it. Add the arcs, or pass --no-header if it is one.")
    body = rows[layout.first :]
    if layout.header and all(len(row) == len(layout.header) + 1 and row[0] == str(n) for n, row in enumerate(body, 1)):
        layout.header = ["", *layout.header]  # R's row numbers
    layout.width = max(2, len(layout.header) or usual_width(body))
    if (
        not layout.header
        and layout.width == 2
        and any(len(row) == 3 and NUMBER.fullmatch(row[2]) for row in body[:SAMPLE])
    ):
        layout.width = 3 if 4 * sum(len(row) == 3 for row in body[:SAMPLE]) >= len(body[:SAMPLE]) else 2
    if options.header is None and layout.width == 2 and plain(rows[first][-1]) in ("probability", "weight", "cost"):
        raise table.fault(first, "these columns are not the two ends of an arc. Give a table with source and target.")
    _find_ends(table, layout, options)
    _find_values(table, layout, options)
    if konect := re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", table.preamble[0] if table.preamble else ""):
        layout.two_way, layout.bipartite = konect[1] != "asym", konect[1] == "bip"
        if konect[2].endswith("weighted") and "unweighted" not in konect[2]:
            layout.value_kind = "weight"
    return layout
