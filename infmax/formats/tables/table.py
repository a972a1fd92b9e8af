"""From text to rows of cells: comments, separators and quotes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.text.source import Text
from infmax.notices import Notices
from infmax.runtime import memory

SAMPLE = 200  # rows that decide a layout
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?: ?%)?")
_SPACED = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^']*+)'(?!\S)|(\S+)""")
_DECIMAL_COMMAS = re.compile(r"(?:[0-9]+\s+|[^\s,]+\s+[^\s,]+\s+)(?:[-0-9,%]++\s*+)++")
_ATTRIBUTES = re.compile(r"(?<=[\s,;|])\{(?:['\"].*)?\}$")
_DOUBLE_COLONS = re.compile(r"(?:[\w.-]++(?:::[\w.-]++){2,}+\n*+)++")
_TUPLES = re.compile(r"(?:\s*+[(\[][^()\[\]\n,]++,[^()\[\]\n]++[)\]],?+[ \t]*+(?:\n|\Z))++\s*+")
_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


class Typed(str):
    """The text of a cell that held a number. It is never parsed by the rules for written numbers."""


class Rounded(Typed):
    """A whole number too long for the double precision that it was kept in."""


class People(str):
    """A cell that lists several people, all of whom `--aliases` knows."""


class Several(str):
    """A cell that held a list."""

    items: Sequence[str]

    @classmethod
    def of(cls, items: Sequence[str]) -> "Several":
        cell = cls("; ".join(items))
        cell.items = items
        return cell


class NoLabel(str):
    """The printed form of a cell that cannot be a node: a record, or bytes that are no text."""


class Missing(str):
    """A cell with an error, or a formula without a stored value."""


@dataclass
class Table:
    """Rows without their empty cells at the end. Empty rows are left out."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    kind: str
    separator: str | None = None
    preamble: list[str] = field(default_factory=list)  # the comments above the first row
    attributes: dict[int, str] = field(default_factory=dict)  # by line: a NetworkX dictionary
    notices: Notices = field(default_factory=Notices)
    named: bool = False  # the first row is known to be the header
    numbered_names: bool = False  # and its names are integers, so that a column's number is taken as its name
    durations: frozenset[str] = frozenset()  # a data frame's columns of those, which the cells give in seconds

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[row]}: {problem}")

    def add(self, cells: list[str], line: int) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.lines.append(line)

    def drop_margin(self) -> None:
        """Remove empty columns on the left, as a table placed in the middle of a sheet has."""
        if self.rows and not any(row[0] for row in self.rows):
            margin = min(next(place for place, cell in enumerate(row) if cell) for row in self.rows)
            self.rows = [row[margin:] for row in self.rows]


def konect_line(table: Table) -> re.Match[str] | None:
    """The comment with which KONECT's files begin: whether arcs have a direction, and what their values are."""
    return re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", table.preamble[0] if table.preamble else "")


def usual_width(rows: list[list[str]]) -> int:
    """The commonest row length; of two as common, the one nearer the end."""
    return Counter(map(len, reversed(rows[:SAMPLE]))).most_common(1)[0][0]


@cache
def _field(separator: str) -> re.Pattern[str]:
    mark, blank = re.escape(separator), " " if separator == "\t" else "[ \t]"
    return re.compile(rf'{blank}*+=?"((?:[^"]|"")*+)"{blank}*+(?={mark}|\Z)|([^{mark}]*)')


def split(line: str, separator: str) -> list[str] | None:
    """The cells of a line, trimmed and unquoted, or None if a quote is left open."""
    if separator == " ":
        if '"' not in line and "'" not in line:
            return line.split()
        found = _SPACED.findall(line)
        opened = any(bare.startswith('"') for *_, bare in found)
        return (
            None if opened else [(double.replace('""', '"') + single + bare).strip() for double, single, bare in found]
        )
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    cells, position, pattern = [], 0, _field(separator)
    while position <= len(line):
        match = pattern.match(line, position)
        assert match
        if match[1] is None and match[2].lstrip().startswith('"') and match[2].count('"') % 2:
            return None
        cells.append((match[2] if match[1] is None else match[1].replace('""', '"')).strip())
        position = match.end() + 1
    return cells


def _even_width(lines: list[str], separator: str) -> int:
    """The number of cells, if every line has as many."""
    widths = {len(split(line, separator) or ()) for line in lines}
    return widths.pop() if len(widths) == 1 else 0


def _sniff(lines: list[str]) -> str:
    """The first separator that splits at least half of the lines, unless it is only in names between commas."""
    lines = [_ATTRIBUTES.sub("", line) for line in lines if line.strip(" \t,;|")]
    for separator in "\t;|,":
        rows = [split(line.strip(" "), separator) or [] for line in lines]
        cut = [line for line, row in zip(lines, rows, strict=True) if len(row) > 1]
        below_titles = cut == lines[-len(cut) :]
        if not cut or (2 * len(cut) < len(lines) and not below_titles):
            continue
        if len(cut) < len(lines) and _even_width(lines, ",") >= 2 + below_titles:
            continue
        if len(cut) < len(lines) and all('"' in line for line in cut) and _even_width(lines, " ") >= 2:
            continue  # it is only inside quoted names between spaces
        cells = [cell.split() for row in rows[len(rows) > 2 :] for cell in row]
        if separator == "\t" and any(len(words) > 1 and all(map(NUMBER.fullmatch, words)) for words in cells):
            return " "  # numbers between a mix of tabs and spaces
        if separator == "\t" and not any("\t" in line.strip() for line in cut):
            continue
        if separator == "," and all(_DECIMAL_COMMAS.fullmatch(line.strip()) and ", " not in line for line in cut):
            continue
        return separator
    return " "


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "// "))


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    return ((number, line) for number, line in enumerate(text.split("\n"), 1) if line and not line.isspace())


def read_table(source: Text, options: ReadOptions) -> Table:
    memory.require(40 * len(source.text), f"Reading {source.name} as text")
    text, separator = source.text, options.splitter
    if (
        _TUPLES.fullmatch(text[: 2**16].rpartition("\n")[0] or text) and not separator
    ):  # (1, 2) a line, as Python prints
        text = re.sub(
            r"(?m)^[ \t]*[(\[]|[)\]],?[ \t]*$", "", re.sub(r"(?<=[(\[ ])'([^'\n]*)'(?=[,)\]])", r'"\1"', text)
        )
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's first line
        text, separator = text[hint.end() - 1 :], separator or hint[1]
    if not separator and _DOUBLE_COLONS.fullmatch(text[: 2**16].rpartition("\n")[0] or text):  # as MovieLens has
        text = text.replace("::", "\t")
    if separator is None:
        data = (line[:10_000] for _, line in _numbered(text[: 2**20]) if not (options.comments and _is_comment(line)))
        separator = _sniff(list(islice(data, SAMPLE)))
    kind = f"text separated by {_SEPARATOR_NAMES.get(separator, quoted(separator))}"
    table = Table(source.name, [], [], kind, separator, notices=Notices(source.notices))
    lines, doubtful = _numbered(text), list[int]()
    for number, line in lines:
        if options.comments and _is_comment(line):
            if not table.rows:
                table.preamble.append(line.strip())
            if (
                re.match(r"[#%][^\s#%]", line)
                and len(words := split(line, separator) or []) > 1
                and (table.rows or separator != " " or len(words) < 4)
            ):
                doubtful.append(number)
            continue
        if line.rstrip().endswith("}") and (found := _ATTRIBUTES.search(line.rstrip())):
            table.attributes[number], line = found[0], line[: found.start()]
        if separator == " " and options.comments and " # " in line and '"' not in line:
            line = line.partition(" # ")[0]
        cells = split(line, separator)
        for _, more in islice(lines, 50 if cells is None and separator != " " else 0):
            line += "\n" + more
            if (cells := split(line, separator)) is not None:
                break
        if cells is None:
            raise source.fault(number, "a quote is opened and never closed. Close it, or double a quote that is text.")
        table.add(cells, number)
    if doubtful:
        _doubt_comments(table, doubtful)
    if not table.rows:
        cure = "If its lines that begin with # are data, pass --no-comments." if table.preamble else "Check the file."
        raise InputError(f"{source.name} holds no rows of data. {cure}")
    table.drop_margin()
    return table


def _doubt_comments(table: Table, lines: list[int]) -> None:
    """Lines such as `#tag,#other` may be data. That is likely where other rows hold such names."""
    cure = "If they are data, pass --no-comments; if they are comments, put a space after the mark."
    if any(cell.startswith("#") and cell[1:2].isalnum() for row in table.rows for cell in row[1:2] if cell != "#N/A"):
        raise InputError(f"{table.name}, line {lines[0]}: lines begin with #, and so do some node names. {cure}")
    if table.rows and (lines := [line for line in lines if line > table.lines[0]]):
        table.notices.warn(
            "comments",
            f"{table.name}, line {lines[0]}: skipped {counted(len(lines), 'comment')} shaped like rows.",
            cure,
        )
