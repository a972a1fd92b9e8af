"""The header of a table that names the nodes of a known network. Its labels help to tell a header from data."""

from collections.abc import Callable

from infmax.formats.tables.columns import DATE, Column, numeric
from infmax.formats.tables.heading import MOST_TITLES
from infmax.formats.tables.node_rows import find
from infmax.formats.tables.table import NUMBER, SAMPLE, Table, split, usual_width
from infmax.formats.tables.tall_headers import flatten_header
from infmax.formats.tables.vocabulary import default_names
from infmax.graph.labels import Labels

IsWord = Callable[[str], bool]


def _holds_data(cells: list[str], labels: Labels) -> bool:
    if default_names(cells[not cells[0] :]) and not all(map(numeric, cells)):
        return False
    return any(NUMBER.fullmatch(cell) or DATE.fullmatch(cell) or find(labels, cell) is not None for cell in cells)


def _recurring(cells: list[str], below: list[list[str]]) -> set[str]:
    """The cells that come again in their own column."""
    return {cell for row in below for cell, other in zip(cells, row, strict=False) if cell and cell == other}


def _is_wide(table: Table, cells: list[str]) -> bool:
    """As wide as a header must be. Between spaces, a title has many cells too."""
    width = usual_width(table.rows[len(table.rows) > 1 :])
    return len(cells) >= min(width, 2) and (table.separator != " " or len(cells) >= width - 1)


def _like_the_row_below(cells: list[str], below: list[list[str]], words: set[str], labels: Labels) -> bool:
    """Whether it has a node where the next row has one, and no word of a header above such a node."""
    above_nodes = [cell for cell, under in zip(cells, *below[:1], strict=False) if find(labels, under) is not None]
    return words.isdisjoint(above_nodes) and any(find(labels, cell) is not None for cell in above_nodes)


def _by_its_words(table: Table, labels: Labels, is_word: IsWord) -> int | None:
    """The row with most of the words that such headers use. A title above it may hold a date or a number."""
    found, most = None, 0
    for row, cells in enumerate(table.rows[:MOST_TITLES]):
        below = table.rows[row + 1 : row + SAMPLE]
        words = set(filter(is_word, cells)) - _recurring(cells, below[:3])
        if found is not None and _holds_data(cells, labels):
            break
        above_an_index = len(cells) > 1 and not cells[0] and bool(below) and bool(below[0][0])
        no_node = any(find(labels, word) is None for word in words)
        worded = no_node or (len(words) > 1 and bool(below)) or (above_an_index and found is None)
        if len(words) < 2 and below and not above_an_index and _like_the_row_below(cells, below, words, labels):
            break
        if worded and (len(words) > 1 or not row or not _holds_data(cells, labels)):
            if (_is_wide(table, cells) or cells == ["x"]) and len(words) >= most:
                found, most = row, len(words)
        elif find(labels, cells[0]) is not None:
            break
    return found


def _by_its_place(table: Table, labels: Labels) -> int | None:
    """A row of other words, above the first that holds data."""
    found = None
    for row, cells in enumerate(table.rows[:MOST_TITLES]):
        if _holds_data(cells, labels) or _recurring(cells, table.rows[row + 1 : row + SAMPLE]):
            if _is_wide(table, cells):
                break
        elif _is_wide(table, cells) and (found is None or table.separator == " "):
            found = row
    return found


def _in_comment(table: Table, is_word: IsWord) -> list[str]:
    """A header that is written as a comment, such as `# node cost`. The # may also be the name of a column."""
    width = max(map(len, table.rows[:SAMPLE]))
    for line in table.preamble[-1:]:
        for text in (line.lstrip("#% \t"), line):
            cells = split(text, table.separator or ",") or []
            if len(cells) == width and sum(map(is_word, cells)) >= min(2, width):
                return cells
    return []


def find_header(table: Table, labels: Labels, is_word: IsWord, any_words: bool) -> tuple[int, list[str]]:
    """The first row of data, and the header, if there is one. Rows above the header are titles.

    `is_word` knows the names that this kind of table uses.
    With `any_words`, a header may do without them, or be a comment.
    """
    flatten_header(table)
    if table.named:
        return 1, table.rows[0]
    found = _by_its_words(table, labels, is_word)
    if found is None and any_words:
        found = _by_its_place(table, labels)
    if found is None:
        return 0, _in_comment(table, is_word) if any_words else []
    header, body = table.rows[found], table.rows[found + 1 :]
    if body and all(len(row) == len(header) + 1 for row in body):
        numbers = Column([row[0] for row in body])
        if numbers.running or (numbers.cells[0] == "1" and table.separator == " "):
            header = ["", *header]  # R leaves its row names without a heading
        elif Column([row[-1] for row in body]).counting:
            header = [*header, ""]
    return found + 1, header
