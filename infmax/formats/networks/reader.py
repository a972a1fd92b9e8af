"""`read_graph`: tell the format from the content, and hand over to its reader."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

from infmax.errors import InputError, quoted
from infmax.formats.aliases import Aliases, doubt_mixed_ids
from infmax.formats.networks.foreign import refuse_foreign
from infmax.formats.networks.lists import colon_lists
from infmax.formats.networks.tabular import frame_rows, large_integer_edges, table_rows
from infmax.formats.options import CONTACT_ROWS, ReadOptions
from infmax.formats.staff_lists import read_aliases
from infmax.formats.tables.frames import from_frame, is_frame, read_parquet
from infmax.formats.tables.sheets import read_workbook
from infmax.formats.tables.table import read_table
from infmax.formats.text.source import Content, checksum_of, decode, file_bytes, recorded_path, unpacked
from infmax.graph.core import Graph, Spec
from infmax.graph.rows import Rows
from infmax.graph.rules import parse_rule
from infmax.runtime import memory
from infmax.runtime.jit import Stopwatch
from infmax.runtime.threads import in_background

# By format: its name, how its text begins, and its reader, which is imported only for a file that needs it.
_STRUCTURED: dict[str, tuple[str, str | None, str]] = {
    "mtx": ("Matrix Market", r"\s*%+ *MatrixMarket", "matrices:read_matrix_market"),
    "graphml": ("GraphML", r"\s*<(?s:.*?)(?<=[<:])graphml\b", "xml_graphs:read_xml_graph"),
    "gexf": ("GEXF", r"\s*<(?s:.*?)(?<=[<:])gexf\b", "xml_graphs:read_xml_graph"),
    "pajek": (
        "Pajek",
        r"(?:\s*+[%#].*+)*+\s*+\*(?:vertices|network|partition|vector|cluster|permutation|description)\b",
        "pajek:read_pajek",
    ),
    "gml": (
        "GML",
        r'(?:\s*+(?:#.*+|(?!graph\b)[a-z]\w*+\s++(?:"[^"]*+"|[\w.]++)))*+\s*+graph\s*+\[',
        "gml:read_gml",
    ),
    "json": ("node-link JSON", r'\s*(\{\s*"|\[\s*[\[{])', "node_link:read_node_link"),
    "sif": ("SIF", None, "lists:read_sif"),
}
# These have no mark of their own, so only the file's name can declare them.
_BY_NAME = {"sif": r"\.sif(\.\w+)?$", "adjacency": r"\.adj(list)?(\.\w+)?$"}
_HEAD = 2**16  # bytes from which the format is told


def _format_of(content: Content) -> str | None:
    # Without its zero bytes, UTF-16 shows how it begins as well as UTF-8 does.
    head = content.data[:_HEAD].replace(b"\0", b"").decode("ascii", "ignore").replace("\r\n", "\n").replace("\r", "\n")
    for kind, (_, opening, _) in _STRUCTURED.items():
        if opening and re.match(opening, head, re.IGNORECASE):
            return kind
    declared = next((kind for kind, ending in _BY_NAME.items() if re.search(ending, content.name.lower())), None)
    if not declared:
        refuse_foreign(head, len(content.data) <= _HEAD, content.name)
    return declared


def _content_rows(content: Content, options: ReadOptions, aliases: Aliases) -> tuple[Rows, str]:
    if content.is_parquet:
        return frame_rows(aliases.in_frame(read_parquet(content)), options)
    if content.is_workbook:
        table = read_workbook(content, options.sheet, ("edges", "links", "arcs", "edgelist"))
        return table_rows(aliases.in_table(table), options)
    declared = options.format or _format_of(content)
    if options.timed and declared not in (None, "edges"):
        name = _STRUCTURED[declared][0] if declared in _STRUCTURED else "an adjacency list"
        raise InputError(f"{content.name} is {name}, from which --timed reads no times. {CONTACT_ROWS}")
    options = replace(options, format=declared)
    if options.format in _STRUCTURED:
        name, _, reader = _STRUCTURED[options.format]
        memory.require(16 * len(content.data), f"Reading {content.name} as {name}")
        rows = resolve_name(f"{__package__}.{reader}")(decode(content, options.encoding), options)
        return rows, f"{name}, values in {quoted(rows.value_name)}" if rows.value_name else name
    if options.format in (None, "edges") and (found := large_integer_edges(content, options)):
        return found
    text = decode(content, options.encoding)
    open_to_lists = options.format in (None, "adjacency") and options.source_column is None and not options.header
    open_to_lists &= not options.timed
    if open_to_lists and (found := colon_lists(text, options)):
        return found
    return table_rows(aliases.in_table(read_table(text, options)), options)


def _read_rows(given: Any, options: ReadOptions, aliases: Aliases) -> tuple[Rows, str, str | None]:
    """The rows, what they were read as, and a file's checksum."""
    if is_frame(given):
        return *frame_rows(aliases.in_frame(from_frame(given)), options), None
    content = file_bytes(given)
    digest = in_background(partial(hashlib.sha256, content.data))
    return *_content_rows(unpacked(content), options, aliases), digest.result().hexdigest()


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
    target_column: str | int | Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    reverse: bool = False,
    timed: bool = False,
    time_column: str | int | None = None,
    date_order: str | None = None,
    aliases: Any = None,
    ignore_case: bool = False,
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
        target_column: A name, or a number from 1; or a list of them, for several columns of nominations.
        weight_column: The column or attribute with probabilities or weights, or "none".
        reverse: Turn every arc round, as where influence runs against follows and nominations.
        timed: Each row is one contact at its time, and `p` is the chance for one contact.
        time_column: A name, or a number from 1; or several with + between them, such as a date and a clock time.
        date_order: Whether 03/04/2024 is in April (dmy) or March (mdy).
        aliases: A table, such as a staff list, in which each row has the ways that one node is written.
        ignore_case: Ids that differ only in letter case are one node. `aliases` implies it.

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
    if isinstance(target_column, list | tuple):
        target_column = list(target_column) if len(target_column) > 1 else next(iter(target_column), None)
    columns = (source_column, target_column, weight_column)
    times = (bool(timed), time_column, date_order)
    options = ReadOptions(
        format, separator, decimal, encoding, header, comments, sheet, *columns, bool(reverse), *times
    )
    known = Aliases() if aliases is None else read_aliases(aliases, encoding)
    rows, kind, checksum = _read_rows(source, options, known)
    if aliases is not None or (ignore_case and not rows.labels.are_integers):
        rows = known.merged(rows)
    doubt_mixed_ids(rows)
    if reverse:
        rows.sources, rows.targets = rows.targets, rows.sources
    graph = Graph._from_rows(rows, clock, p, False if directed else undirected, repeats, random_seed)
    settings = {"graph": recorded_path(source), **asdict(options)}
    settings |= {"ignore_case": True} if ignore_case else {}
    settings |= {} if aliases is None else {"aliases": recorded_path(aliases)}
    kind += "" if aliases is None else f", with aliases from {known.columns} of {known.origin}"
    origin = replace(graph.source, name=rows.origin, format=kind, settings=settings)
    return replace(graph, source=replace(origin, checksum=checksum, aliases_checksum=checksum_of(aliases)))
