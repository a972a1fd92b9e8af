"""From text to rows of cells: comments, separators and quotes."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.table import NO_VALUE, SAMPLE, Table
from infmax.formats.text.source import Text
from infmax.notices import Notices
from infmax.runtime import memory
from infmax.undecided import Offer, Undecided

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEAD, _LONGEST_LINE = 2**18, 2000  # characters that show how the text is laid out, in all and of each line
_MOST_PARTS_OF_A_NAME = 3  # as in Lee, Ann, PhD
# NetworkX's dictionary, after the ends.
_ATTRIBUTES = re.compile(r"""(?m)(?<=\S)[ \t,;|]\{(?:['"].{0,2000})?\}[ \t]*$""")
_ITEM = re.compile(r"""['"](\w{1,50})['"]\s*:\s*(?:np\.\w+\()?['"]?([^,})'"]*)""")
_TUPLES = re.compile(r"(?:\s*+[(\[][^()\[\]\n,]++,[^()\[\]\n]++[)\]],?+[ \t]*+(?:\n|\Z))++\s*+")
_NUMBERS_APART = re.compile(r"(?m)^[\d.]+ +[\d.]+\t|\t[\d.]+ +[\d.]+$|\A(?:\S+ +\S+ +\d+(?:,\d+)?(?:\n|\Z))++\Z")

csv.field_size_limit(2**30)  # the limit on a label's length has a message of its own


def split(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == " " else line
    return [cell.strip() for row in csv.reader([line], delimiter=separator, skipinitialspace=True) for cell in row]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "// "))


def _separator_of(head: str, skipped: Callable[[str], bool]) -> str:
    lines = (line[:_LONGEST_LINE].strip() for line in head.split("\n") if line.strip(" \t,;|") and not skipped(line))
    sample = _ATTRIBUTES.sub("", "\n".join(islice(lines, SAMPLE)))
    present = [separator for separator in _SEPARATORS if separator in sample] or [","]
    if not present[1:] or (_NUMBERS_APART.search(sample) and not re.search(r"(?m)^\S*[,;|]", sample)):
        return present[-1]
    import clevercsv

    dialect = clevercsv.Detector().detect(sample, delimiters=present, method="consistency")
    return str(dialect.delimiter if dialect and dialect.delimiter else present[0])


def _records(source: Text, separator: str, skipped: Callable[[str], bool]) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line. A quoted cell may run over several, but an open quote must not swallow rows."""
    taken: list[tuple[int, str]] = []

    def lines() -> Iterator[str]:
        for number, line in enumerate(source.text.split("\n"), 1):
            if taken or not skipped(line):
                taken.append((number, (line.replace("\t", " ").strip() if separator == " " else line) + "\n"))
                yield taken[-1][1]

    for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
        if taken[1:] or (cells and cells[-1].endswith("\n")):
            try:
                list(csv.reader((line for _, line in taken), delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error:
                raise source.fault(taken[0][0], "a quote is opened and never closed. Close it, or double it.") from None
        yield taken[0][0], [cell[2:-1] if cell[:2] == '="' else cell.strip() for cell in cells]
        taken.clear()


def _split_quoted_rows(table: Table, separator: str) -> None:
    """A spreadsheet quotes a row whole that it has held in one cell. That is so for all, or the row is just as wide."""
    lone = ((row, cells[0]) for row, cells in enumerate(table.rows) if len(cells) == 1 and "\n" not in cells[0])
    found = {row: split(cell, separator) for row, cell in lone if separator in cell and separator != " "}
    width = max(*map(len, table.rows[:SAMPLE]), _MOST_PARTS_OF_A_NAME + 1)
    found = {row: cells for row, cells in found.items() if len(cells) == width or len(found) == len(table.rows)}
    if found:
        table.rows = [found.get(row, cells) for row, cells in enumerate(table.rows)]
        table.notices.note("quoted-rows", f"{table.name}: split {counted(len(found), 'row')} that stood in one cell.")


def _add_attributes(table: Table, text: str) -> None:
    """NetworkX's dictionaries become columns. They are parsed, and never evaluated."""
    lines = text.split("\n")
    found = [dict(_ITEM.findall("".join(_ATTRIBUTES.findall(lines[line - 1])))) for line in table.lines]
    names = list(dict.fromkeys(name for items in found for name in items))
    values = ([items.get(name, "").strip() for name in names] for items in found)
    rows = [cells + more for cells, more in zip(table.rows, values, strict=True)]
    table.rows, table.lines = [["source", "target", *names], *rows], [0, *table.lines]
    table.named, table.kind = True, f"{table.kind}, with NetworkX attributes"


def _check_comments(table: Table, text: str, skipped: Callable[[str], bool]) -> None:
    """A line such as `#tag,#other` may be data. That is likely among the rows, or where other rows hold such names."""
    tagged = "#" in text and any(re.match(r"#\w", cell) and cell != NO_VALUE for row in table.rows for cell in row[1:2])
    above = len(text) - len(text.split("\n", table.lines[0] - 1)[-1])  # characters, before the first row
    for found in re.finditer(r"(?m)^[#%][^\s#%].*", text):
        if (tagged or found.start() >= above) and skipped(found[0]) and split(found[0], str(table.separator))[1:]:
            line, offer = text.count("\n", 0, found.start()) + 1, Offer("no line is a comment", {"comments": False})
            problem = f"{table.name}, line {line}: this may be data. If it is a comment, put a space after its mark."
            return table.notices.refuse(Undecided(problem, [offer]))


def read_table(source: Text, options: ReadOptions, is_comment: Callable[[str], bool] = is_comment) -> Table:
    memory.require(40 * len(source.text), f"Reading {source.name} as text")
    text, separator = source.text, options.splitter
    skipped = is_comment if options.comments else lambda line: False
    head = text[:_HEAD].rpartition("\n")[0] if text[_HEAD:] else text
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's first line
        text, separator = text[hint.end() - 1 :], separator or hint[1]
    elif not separator and _TUPLES.fullmatch(head):  # (1, 2) a line, as Python prints
        text, separator = re.sub(r"(?m)^[ \t]*[(\[]|[)\]],?[ \t]*$", "", re.sub(r"'([^'\n]*)'", r'"\1"', text)), ","
    elif not separator and re.fullmatch(r"(?:[\w.-]++(?:::[\w.-]++){2,}+\n*+)++", head):  # as MovieLens has
        text, separator = text.replace("::", "\t"), "\t"
    separator = separator or _separator_of(head or text, skipped)
    kind = f"text separated by {_SEPARATORS.get(separator, quoted(separator))}"
    table = Table(source.name, [], [], kind, separator, notices=Notices(source.notices))
    found = _ATTRIBUTES.search(head)
    attributed = found and len(split(head[: found.start()].rpartition("\n")[2], separator)) == 2
    bare = _ATTRIBUTES.sub("", text) if attributed else text
    bare = re.sub(r'(?m) # [^"\n]*$', "", bare) if separator == " " and options.comments else bare
    for line, cells in _records(Text(source.name, bare), separator, skipped):
        table.add(cells, line)
    if not table.rows:
        raise InputError(f"{source.name} holds no rows of data. If lines with # in front are such, pass --no-comments.")
    table.preamble = [line.strip() for line in text.split("\n", table.lines[0] - 1)[:-1] if skipped(line)]
    _check_comments(table, text, skipped)
    _split_quoted_rows(table, separator)
    table.drop_margin()
    if attributed:
        _add_attributes(table, text)
    return table
