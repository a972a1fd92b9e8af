"""`read_graph`: tell the format from the content, and hand over to its reader."""

import os
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from infmax.errors import InputError
from infmax.formats.edges import frame_edges, large_integer_edges, table_edges
from infmax.formats.gml import read_gml
from infmax.formats.matrices import read_matrix_market, table_matrix
from infmax.formats.options import ReadOptions
from infmax.formats.pajek import read_pajek
from infmax.formats.sheets import from_frame, is_frame, read_parquet, read_workbook
from infmax.formats.source import InMemory, Text, decode, read_bytes
from infmax.formats.table import Table, read_table
from infmax.formats.xml_graphs import read_xml_graph
from infmax.graph.core import Graph, Source, Spec
from infmax.graph.rows import Rows
from infmax.graph.rules import parse_rule
from infmax.runtime import memory
from infmax.runtime.jit import Stopwatch

# By format: its name, how its text begins, and its reader.
_STRUCTURED: dict[str, tuple[str, str, Callable[[Text, ReadOptions], Rows]]] = {
    "mtx": ("Matrix Market", r"\s*%+ *MatrixMarket", read_matrix_market),
    "graphml": ("GraphML", r"\s*<(?s:.*?)(?<=[<:])graphml\b", read_xml_graph),
    "gexf": ("GEXF", r"\s*<(?s:.*?)(?<=[<:])gexf\b", read_xml_graph),
    "pajek": ("Pajek", r"(?:\s*+[%#].*+)*+\s*+\*(?:vertices|network)\b", read_pajek),
    "gml": ("GML", r'(?:\s*+(?:#.*+|(?!graph\b)[a-z]\w*+\s++(?:"[^"]*+"|[\w.]++)))*+\s*+graph\s*+\[', read_gml),
}
_UNREAD = {
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
    "HTML or XML that is neither GraphML nor GEXF": r"\s*<(\?xml|!doctype|html)",
    "Graphviz DOT": r"\s*(strict\s+)?(di)?graph\b[^\n{]{0,80}\s?\{\s*\n",
    "a pointer to a file in Git LFS": r"version https://git-lfs",
    "UCINET DL": r"\s*dl\s+n\s*=",
    "GDF": r"\s*nodedef>",
}


def _structured(head: str, name: str, wanted: str | None) -> str | None:
    if wanted:
        return wanted if wanted in _STRUCTURED else None
    for kind, (_, opening, _) in _STRUCTURED.items():
        if re.match(opening, head, re.IGNORECASE):
            return kind
    for what, opening in _UNREAD.items():
        if re.match(opening, head, re.IGNORECASE):
            raise InputError(
                f"{name} is {what}, which infmax does not read. Export the network as CSV, GraphML or GML."
            )
    return None


def _from_table(table: Table, options: ReadOptions) -> tuple[Rows, str]:
    listed = options.format == "edges" or options.source_column is not None or table.attributes
    matrix = None if listed else table_matrix(table, options)
    return (matrix, f"adjacency matrix ({table.kind})") if matrix else table_edges(table, options)


def _read_rows(given: Any, options: ReadOptions) -> tuple[Rows, str]:
    if is_frame(given):
        frame = from_frame(given)
        index = [str(label) for label in getattr(given, "index", ())[: len(frame.header) + 1]]
        if len(index) > 1 and sorted(index) == sorted(frame.header) and (len(index) > 4 or not index[0].isdigit()):
            table = frame.table()
            table.rows = [[label, *row] for label, row in zip(["", *index], table.rows, strict=True)]
            return _from_table(table, options)
        return frame_edges(frame, options)
    content = read_bytes(given)
    if content.is_parquet:
        return frame_edges(read_parquet(content), options)
    if content.is_workbook:
        return _from_table(read_workbook(content, options.sheet, ("edges", "links", "arcs", "edgelist")), options)
    # Without its zero bytes, UTF-16 shows how it begins as well as UTF-8 does.
    head = content.data[: 2**16].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    if kind := _structured(head, content.name, options.format):
        name, _, reader = _STRUCTURED[kind]
        memory.require(16 * len(content.data), f"Reading {content.name} as {name}")
        return reader(decode(content, options.encoding), options), name
    if options.format != "matrix" and (found := large_integer_edges(content, options)):
        return found
    return _from_table(read_table(decode(content, options.encoding), options), options)


def read_graph(
    source: Any,
    *,
    undirected: bool | None = None,
    directed: bool = False,
    p: Spec = None,
    repeats: str = "error",
    random_seed: int = 0,
    format: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    comments: bool = True,
    sheet: str | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    weight_column: str | int | None = None,
) -> Graph:
    """Read a network from a path, `-` for standard input, an open file or a data frame.

    Labels are text. `graph.notes` says what was guessed, dropped or merged; docs/files.md has the formats and options.

    Args:
        source: A path, `-`, an open file, or a pandas, polars or pyarrow table.
        undirected: Mirror each arc whose reverse is not listed. Unless given, the format decides.
        directed: Take arcs as written, whatever the format says.
        p: The probability rule: column, a number, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH.
        repeats: What to do if repeats of an arc differ in probability: error, first, last, max, min, mean or combine.
        random_seed: For the rules that draw probabilities at random.
        format: The format or layout, where the content leaves doubt.
        separator: One character, or tab or space.
        decimal: The decimal mark: . or ,
        encoding: Such as cp1251.
        header: Whether the first row is a header or count line.
        comments: Whether lines that begin with # or % are comments.
        sheet: The sheet of a workbook.
        source_column: A name, or a number from 1.
        target_column: A name, or a number from 1.
        weight_column: The column or attribute with probabilities or weights, or "none".

    Examples:
        >>> import io
        >>> read_graph(io.StringIO("Source,Target,Weight\\nAnn,Bob,3\\nCy,Bob,1"), undirected=True)
        Graph(nodes=3, arcs=4, p='weighted')
    """
    clock = Stopwatch()
    if directed and undirected:
        raise InputError("--directed and --undirected contradict each other. Give one of them.")
    if p is not None:
        parse_rule(p)
    columns = (source_column, target_column, weight_column)
    options = ReadOptions(format, separator, decimal, encoding, header, comments, sheet, *columns)
    rows, kind = _read_rows(source, options)
    graph = Graph._from_rows(rows, clock, p, False if directed else undirected, repeats, random_seed)
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    path = source.name if isinstance(source, InMemory) else path
    return replace(graph, source=Source(rows.origin, kind, {"graph": path, **asdict(options)}, graph.source.seconds))
