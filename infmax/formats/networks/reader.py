"""Read a network where it has one reading, and else refuse it with the options for each."""

from dataclasses import replace
from typing import Any

from infmax.errors import InputError, counted, quoted
from infmax.formats.aliases import Aliases, read_aliases
from infmax.formats.networks.doubts import direction_question, open_direction, refuse_doubtful
from infmax.formats.networks.edges import Found
from infmax.formats.networks.sources import Network
from infmax.formats.options import ReadOptions, SideOptions, conditions_of
from infmax.formats.tables.frames import from_frame, is_frame
from infmax.formats.tables.node_rows import table_or_text
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text, file_bytes, recorded_path, unpacked
from infmax.graph.core import Graph
from infmax.notices import kept_quiet
from infmax.runtime.jit import Stopwatch
from infmax.runtime.threads import in_background
from infmax.undecided import Keywords, Offer, Undecided, completed

_WAYS = {"directed": "that way", "reverse": "the other way", "undirected": "both ways"}


class _Reading:
    """With `shared`, a condition of `where` may be meant for one of a question's other files."""

    def __init__(self, network: Network, options: ReadOptions, shared: bool) -> None:
        self._network, self._options, self._shared, self.preview = network, options, shared, ""
        self._staff: Table | Text | None = None
        self._aliases_checksum: str | None = None
        if options.aliases is not None:
            self._staff, self._aliases_checksum = table_or_text(options.aliases, ["nodes"], options)

    def _found(self, options: ReadOptions, trial: bool) -> Found:
        aliases = Aliases() if self._staff is None else read_aliases(self._staff, SideOptions.of(options.settings))
        rows, kind, left, columns, roles, listed = self._network.read(options, aliases, trial)
        self.preview = columns.undecided("").preview if columns else ""
        left = conditions_of(options.where) if left is None else left
        for name in (each.partition("=")[0] for each in left if not self._shared):
            raise Undecided(f"{rows.origin}: --where {quoted(name)} is no column. Correct it.", (), self.preview)
        given = (options.by, options.target_column, options.key_column)
        if not roles and (options.bipartite or any(each is not None for each in given)):
            cure = "--by, --bipartite, --target-column and --key-column need a table of arcs."
            raise InputError(f"{rows.origin} is {kind}. {cure}")
        if self._staff is not None or (options.ignore_case and not rows.labels.are_integers):
            rows = aliases.merged(rows)
            kind += f", with aliases from {aliases.columns} of {aliases.origin}" if aliases.origin else ""
        if columns and roles:
            refuse_doubtful(rows, columns, roles, options, aliases)
            if not options.names_a_direction and rows.two_way is None and open_direction(columns, roles, listed):
                named = "those named" if listed else str(roles.ends.targets[0])
                rows.undecided.append(direction_question(rows.origin, str(roles.ends.source), named))
        if options.reverse:
            rows.sources, rows.targets = rows.targets, rows.sources
        return Found(rows, kind, left, columns, roles)

    def graph(self, options: ReadOptions, clock: Stopwatch, trial: bool = False) -> tuple[Graph, Found]:
        found, undirected = self._found(options, trial), False if options.directed else options.undirected
        graph = Graph._from_rows(found.rows, clock, options.p, undirected, options.repeats, options.random_seed)
        left = tuple(found.other_conditions or ())
        applied = {"where": [each for each in conditions_of(options.where) if each not in left] or None}
        source = replace(graph.source, name=found.rows.origin, format=found.kind, other_conditions=left)
        source = replace(source, settings=options.settings | applied, aliases_checksum=self._aliases_checksum)
        return replace(graph, source=source), found

    def trial(self, more: Keywords) -> str:
        """An offer has to settle all that a question would ask. Where it names the ends, that is the direction too."""
        options = replace(self._options, **more)
        with kept_quiet():
            graph, found = self.graph(options, Stopwatch(), trial=True)
        graph._require_settled()
        if not graph.arcs:
            raise InputError("It leaves no arcs.")
        if "source_column" in more and not options.names_a_direction and found.rows.two_way is None:
            raise Undecided("", (Offer(f"it spreads {way}", {option: True}) for option, way in _WAYS.items()))
        sampled = found.columns and found.columns.table.partial
        return "" if sampled else f"{counted(graph.nodes, 'node')}, {counted(graph.arcs, 'arc')}"


def read_network(source: Any, options: ReadOptions, shared: bool = False) -> Graph:
    clock, content = Stopwatch(), None if is_frame(source) else file_bytes(source)
    digest = in_background(content.checksum) if content else None
    reading = _Reading(Network(unpacked(content) if content else from_frame(source)), options, shared)
    del content
    try:
        graph, _ = reading.graph(options, clock)
    except Undecided as question:
        raise completed(question, reading.trial, reading.preview) from None
    settings = {"graph": recorded_path(source), **graph.source.settings}
    settings |= {} if options.aliases is None else {"aliases": recorded_path(options.aliases)}
    return replace(graph, source=replace(graph.source, settings=settings, checksum=digest.result() if digest else None))
