"""Where a table's data begin: below any titles, a count line and a header."""

from dataclasses import dataclass, field

from infmax.errors import counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import DATE, WHOLE, Columns, numeric
from infmax.formats.tables.table import NUMBER, SAMPLE, Table, split, usual_width
from infmax.formats.tables.tall_headers import flatten_header
from infmax.formats.tables.vocabulary import ATTRIBUTE, SUREST, default_names, named_pairs, series, usual_words
from infmax.graph.names import PROBABILITY_NAMES, WEIGHT_NAMES, plain
from infmax.notices import Notice

MOST_TITLES = 12  # rows above a header; an export's preamble is seldom longer than a few


@dataclass
class Heading:
    first: int  # the first row of data
    header: list[str] = field(default_factory=list)
    counts: tuple[int, int] | None = None  # a line of node and row counts, narrower or wider than the rows
    doubt: Notice | None = None  # why the first row of data may be a header after all


def _comes_again(cells: list[str], rows: list[list[str]]) -> bool:
    words = {cell for cell in cells if cell}
    return any(not words.isdisjoint(row) for row in rows)


def _like_its_column(cells: list[str], pair: tuple[int, int], rows: list[list[str]]) -> bool:
    """Among nodes called node3 and node4, node1 is one more."""
    name = plain(cells[pair[0]])
    stem = name[:-1]
    if stem != plain(cells[pair[1]])[:-1]:
        return False
    others = (plain(row[place]) for row in rows[:SAMPLE] for place in pair if place < len(row))
    return any(other.rstrip("0123456789") == stem if stem else len(other) == 1 and other.isalpha() for other in others)


def _stands_apart(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether none of these cells comes again, among rows whose own cells mostly do, as on a form."""
    if _comes_again(cells, rows) or not all(cells) or any(len(row) > len(cells) for row in rows[:SAMPLE]):
        return False
    below = [cell for row in rows[:SAMPLE] for cell in row if cell]
    return 4 * len(set(below)) <= 3 * len(below) and len(rows) > 1


def _is_header(table: Table, row: int, options: ReadOptions) -> bool:
    """A header's words are no numbers and do not come again. Then its names or the cells below it must speak for it."""
    cells, rest = table.rows[row], table.rows[row + 1 :]
    wanted = [
        plain(c) for c in (options.source_column, *options.target_columns) if isinstance(c, str) and not c.isdigit()
    ]
    if wanted and set(wanted) <= set(map(plain, cells)):
        return True
    if not cells[0] and all(cells[1:]) and rest and all(other[0] for other in rest[:SAMPLE]) and len(cells) > 2:
        return True  # an index column has no name
    columns = Columns(table, rest[:SAMPLE], (), len(cells))
    if any(NUMBER.fullmatch(cell) for cell in cells):
        return default_names(cells) and bool(rest) and not columns[0].numeric and not columns[1].numeric
    pairs = named_pairs(cells)
    if pairs and pairs[0][0] < SUREST:
        return True
    if _comes_again(cells[:2], [other[:2] for other in rest]):
        return False
    typed = [
        cell
        for cell, column in zip(cells, columns, strict=True)
        if not numeric(cell) and (column.numeric or (column.kind == "dates" and not DATE.fullmatch(cell)))
    ]
    if rest and any("?" in cell and cell.count(" ") > 1 for cell in cells) and not _comes_again(cells, rest):
        return True
    described = len(cells) > 3 and any(usual_words([cell]) or ATTRIBUTE.fullmatch(plain(cell)) for cell in cells)
    if (described or (len(cells) > 2 and series(cells))) and _stands_apart(cells, rest):
        return True
    if len(typed) == 2 or (len(cells) > 2 and (typed or plain(cells[2]) in PROBABILITY_NAMES + WEIGHT_NAMES)):
        return True
    if pairs or default_names(cells):
        return not _like_its_column(cells, pairs[0][1] if pairs else (0, 1), rest)
    return bool(rest) and usual_words(cells)


def _skip_titles(table: Table, width: int, options: ReadOptions) -> int:
    """The first row below any titles."""
    rows = table.rows
    for row, cells in enumerate(rows[:MOST_TITLES]):
        below = rows[row + 1 : row + 2]
        named_below = bool(below) and any(rank < SUREST for rank, _ in named_pairs(below[0]))
        if named_pairs(cells) and (len(cells) >= width - 1 or not below) and not named_below:
            above = [cell for other in rows[:row] for cell in other]
            if _is_header(table, row, options) and not _comes_again(above, rows[row + 1 : SAMPLE]):
                return row
    first = 0
    while first < min(len(rows) - 1, MOST_TITLES):
        cells, rest = rows[first], rows[first + 1 : SAMPLE]
        odd = sum(map(bool, cells)) < 2 or (table.separator == " " and len(cells) != width)
        odd |= len(cells) < width and Columns(table, rest, (), 1)[0].numeric
        odd &= not (len(cells) > 1 and len(cells) == width - 1 and _is_header(table, first, options))
        if not odd or numeric(cells[0]) or _comes_again(cells[:1], [other[:2] for other in rows[first + 1 :]]):
            break
        first += 1
    return first


def _count_line(cells: list[str], width: int) -> tuple[int, int] | None:
    numbers = [int(match[1]) for cell in cells if (match := WHOLE.fullmatch(cell))]
    if (
        len(numbers) != len(cells)
        or len(cells) == width
        or len(cells) > 3
        or (len(cells) == 3 and numbers[0] != numbers[1])
    ):
        return None
    return numbers[0], numbers[-1] if len(numbers) > 1 else -1


def _doubt(table: Table, first: int) -> Notice | None:
    """Nodes tend to come again. Where the first row's do not and others' do, that row may be a header."""
    cells, rest = table.rows[first], table.rows[first + 1 :]
    if any(NUMBER.fullmatch(cell) for cell in cells) and not (default_names(cells) and table.separator != " "):
        return None
    ends = [other[:2] for other in rest]
    ids = [cell for other in ends[:SAMPLE] for cell in other]
    if _comes_again(cells[:2], ends) or len(set(ids)) == len(ids):
        return None
    return Notice(
        "header",
        "warning",
        f"{table.name}, line {table.lines[first]}: neither {' nor '.join(map(quoted, cells[:2]))} "
        "comes again, so this may be a header. It was read as data.",
        "Pass --header or --no-header to settle it.",
    )


def find_heading(table: Table, options: ReadOptions) -> Heading:
    """Whether a first row of two numbers, as wide as the rest, is a count line is left to the reader of edge lists."""
    if options.header is False:
        return Heading(0)
    flatten_header(table)
    rows, width = table.rows, usual_width(table.rows[len(table.rows) > 1 :])
    first = 0 if table.named else _skip_titles(table, width, options)
    if first:
        table.notices.note("title-lines", f"Skipped {counted(first, 'title line')} above line {table.lines[first]}.")
    if not table.named and len(rows) > first + 1 and (counts := _count_line(rows[first], width)):
        return Heading(first + 1, counts=counts)
    if table.named or options.header or _is_header(table, first, options):
        header, body = rows[first], rows[first + 1 :]
        if not body:
            raise table.fault(
                first, "this header has no rows below it. Add the arcs, or pass --no-header if it is one."
            )
        if all(len(row) == len(header) + 1 for row in body) and len({row[0] for row in body}) == len(body):
            header = ["", *header]  # R leaves its row names without a heading
        return Heading(first + 1, header)
    if table.preamble and table.separator:
        cells = split(table.preamble[-1].lstrip("#%/ \t"), table.separator) or []
        if len(cells) == width and named_pairs(cells):
            return Heading(first, cells)
    return Heading(first, doubt=_doubt(table, first))
