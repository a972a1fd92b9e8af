"""A file or a data frame that holds a network: tell its format from the content, and hand over to its reader."""

import re
from dataclasses import replace
from pkgutil import resolve_name

from infmax.errors import InputError
from infmax.formats.aliases import Aliases
from infmax.formats.networks.edges import Found
from infmax.formats.networks.foreign import refuse_foreign
from infmax.formats.networks.lists import colon_lists
from infmax.formats.networks.matrices import read_npz
from infmax.formats.networks.tabular import frame_rows, large_integer_edges, table_rows
from infmax.formats.options import CONTACT_ROWS, ReadOptions
from infmax.formats.tables.delimited import read_table
from infmax.formats.tables.frames import Frame, read_parquet
from infmax.formats.tables.sheets import read_workbook
from infmax.formats.tables.table import HEAD_ROWS, SPREAD_ROWS, Table, sample_of
from infmax.formats.text.source import Content, decode
from infmax.runtime import memory

_PAJEK = r"(?:\s*+[%#].*+)*+\s*+\*(?:vertices|network|partition|vector|cluster|permutation|description)\b"
_GML = r'(?:\s*+(?:#.*+|(?!graph\b)[a-z]\w*+\s++(?:"[^"]*+"|[\w.]++)))*+\s*+graph\s*+\['
# By format: how its text begins, and its reader, which is imported only for a file that needs it.
_STRUCTURED = {
    "mtx": (r"\s*%+ *MatrixMarket", "matrices:read_matrix_market"),
    "graphml": (r"\s*<(?s:.*?)(?<=[<:])graphml\b", "xml_graphs:read_xml_graph"),
    "gexf": (r"\s*<(?s:.*?)(?<=[<:])gexf\b", "xml_graphs:read_xml_graph"),
    "pajek": (_PAJEK, "pajek:read_pajek"),
    "gml": (_GML, "gml:read_gml"),
    "json": (r'\s*(\{\s*"|\[\s*[\[{])', "node_link:read_node_link"),
    "sif": ("(?!)", "lists:read_sif"),
}
_BY_NAME = {"sif": r"\.sif(\.\w+)?$", "adjacency": r"\.adj(list)?(\.\w+)?$"}  # these have no mark of their own
_WITHOUT_TIMES = ("adjacency", "matrix", "sif", "mtx", "npz", "pajek")
_HEAD, _LARGE = 2**16, 2**18  # bytes from which the format is told, and from which a text may take the fast path
_MOST_TRIED = 3 * HEAD_ROWS  # rows; in a longer table, offers are tried on a sample


def _format_of(content: Content) -> str | None:
    # Without its zero bytes, UTF-16 shows how it begins as well as UTF-8 does.
    head = content.data[:_HEAD].replace(b"\0", b"").decode("ascii", "ignore").replace("\r\n", "\n").replace("\r", "\n")
    found = [kind for kind, (opening, _) in _STRUCTURED.items() if re.match(opening, head, re.IGNORECASE)]
    found += [kind for kind, ending in _BY_NAME.items() if re.search(ending, content.name.lower())]
    if not found:
        refuse_foreign(head, len(content.data) <= _HEAD, content.name)
    return next(iter(found), None)


def _sample_of_numbers(data: bytes) -> bytes | None:
    """The first lines of a large text of numbers, and others from all over it."""
    head = data[: data.rfind(b"\n", 0, _HEAD) + 1]
    if len(data) < _LARGE or b"\0" in head or head.count(b"\r") != head.count(b"\r\n"):
        return None
    begins = {data.find(b"\n", at) + 1 for at in range(len(head), len(data), len(data) // SPREAD_ROWS)} - {0}
    others = b"".join(data[begin : data.find(b"\n", begin) + 1] for begin in sorted(begins))
    return head + others if head and re.fullmatch(rb"(?:\s*+[\d#%][^\n\"{]*+\n)*+\s*+", others) else None


class Network:
    """It keeps the table that it has parsed, since each offer of a refusal reads that again."""

    def __init__(self, given: Content | Frame) -> None:
        self._given: Content | Frame | Table = given
        self._tables: dict[tuple[object, ...], Table] = {}

    def _table(self, content: Content, options: ReadOptions) -> Table:
        key = (len(content.data), options.sheet, options.encoding, options.separator, options.comments)
        if key not in self._tables and content.format == "xlsx":
            self._tables[key] = read_workbook(content, options.sheet, ("edges", "links", "arcs", "edgelist"))
        elif key not in self._tables:
            self._tables[key] = read_table(decode(content, options.encoding), options)
        return self._tables[key]

    def _of_table(self, content: Content, options: ReadOptions, aliases: Aliases, trial: bool) -> Found:
        text, data = content.format is None, content.data
        if text and options.format in (None, "edges") and (lines := _sample_of_numbers(data)):
            sample = replace(self._table(Content(content.name, lines), options), partial=True)
            if trial and data.count(b"\n", 0, 100 * _MOST_TRIED) > _MOST_TRIED:
                return table_rows(sample, options, aliases)
            if found := large_integer_edges(data, sample, options, aliases):
                self._given = sample  # the text makes room for the network
                return found
        as_lists = text and options.format in (None, "adjacency") and not (options.header or options.timed or trial)
        if as_lists and b":" in data[:_HEAD] and (found := colon_lists(decode(content, options.encoding), options)):
            return found
        table = self._table(content, options)
        if trial and len(table.rows) > _MOST_TRIED:
            table = replace(table.only(sample_of(table.rows)), partial=True)
        return table_rows(table, options, aliases)

    def read(self, options: ReadOptions, aliases: Aliases, trial: bool) -> Found:
        """A `trial` may read just a sample of a long table."""
        if isinstance(given := self._given, Content) and given.format == "parquet":
            given = self._given = read_parquet(given)
        if isinstance(given, Table):
            return table_rows(given, options, aliases)
        if isinstance(given, Frame):
            if trial and len(given) > _MOST_TRIED:
                return table_rows(given.with_its_times().with_named_index().sample(), options, aliases)
            return frame_rows(given, options, aliases)
        declared = "npz" if given.format == "npz" else options.format or (None if given.format else _format_of(given))
        if options.timed and declared in _WITHOUT_TIMES:
            raise InputError(f"--timed finds no times in {given.name}, as --format {declared}. {CONTACT_ROWS}")
        if declared == "npz":
            return read_npz(given, options)
        if declared not in _STRUCTURED:
            return self._of_table(given, replace(options, format=declared), aliases, trial)
        memory.require(16 * len(given.data), f"Reading {given.name} as {declared}")
        reader = resolve_name(f"{__package__}.{_STRUCTURED[declared][1]}")
        return Found(*reader(decode(given, options.encoding), options))
