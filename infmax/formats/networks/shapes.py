"""The one step that decides what a table of rows is: an edge list, and in which columns, or lists of neighbours.

Each reading must be borne out by the cells. The two ends of an arc draw on one set of ids, rows of an edge list have
one length, and flags, fractions, years and times are no nodes. A reading that is only likely gets a warning, and where
two remain the file is refused with the option that settles it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from infmax.errors import InputError, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Cells, columns_of, likeness, share_among
from infmax.formats.tables.heading import Heading
from infmax.formats.tables.table import SAMPLE, Table, usual_width
from infmax.formats.tables.vocabulary import NAMING, SUREST, Pair, default_names, named_pairs, series
from infmax.graph.names import ASIDE, PROBABILITY_NAMES, WEIGHT_NAMES, plain

_ALIKE = 0.25  # likeness from which on two columns are taken to draw on one set of ids
_CLEARLY = 2.0  # times as alike as any other pair
_MOSTLY = 0.5  # of a column's ids
_WIDEST = 40  # columns that are weighed
_NAME_THEM = "Name the ends of an arc with --source-column and --target-column"
_IF_NOT = "If not so, pass --source-column and --target-column."
_ARROWS = {"->": False, "→": False, "=>": False, "--": True, "<->": True}


@dataclass(frozen=True)
class Edges:
    """A row is one arc."""

    source: int
    target: int
    named: bool = False  # by the header or by the user, so that the ends need not meet
    two_way: bool | None = None


@dataclass(frozen=True)
class Lists:
    """A row is a node and those that it names."""

    node: int
    others: tuple[int, ...] | None  # None: all later columns
    mark: str | None = None  # what separates several names in one cell


class Evidence:
    """The evidence of one table."""

    def __init__(self, table: Table, heading: Heading) -> None:
        self._table, self._heading, self._header = table, heading, heading.header
        self._body = table.rows[heading.first :]
        self.width = max(2, len(heading.header) or usual_width(self._body))
        self._cells = columns_of(self._body, min(self.width, _WIDEST))

    def _name(self, column: int) -> str:
        return quoted(self._header[column]) if column < len(self._header) else f"column {column + 1}"

    def _names(self, columns: Iterable[int]) -> str:
        return " and ".join(map(self._name, columns))

    def _refusal(self, problem: str) -> InputError:
        return self._table.fault(max(self._heading.first - bool(self._header), 0), problem)

    def _warn(self, doubt: str) -> None:
        self._table.notes.append(f"Warning: {self._table.name}: {doubt}")

    def _likeness(self, pair: Pair) -> float:
        return likeness(self._cells[pair[0]], self._cells[pair[1]])

    def _objection(self, pair: Pair) -> str | None:
        """Ids may look like anything, but then both ends do, and they meet. A hub that is always 0 is no flag."""
        one, other = (self._cells[place] for place in pair)
        if one.rather == other.rather != "flags" and self._likeness(pair):
            return None
        if {one.rather, other.rather} == {"flags", None} and one.numeric and other.numeric and self.width == 2:
            return None
        for place, column, partner in ((pair[0], one, other), (pair[1], other, one)):
            hub = column.rather == "flags" and not partner.rather and partner.numeric and not self._header
            lone_year = column.rather == "years" and partner.numeric and not partner.rather
            if column.rather and not hub and not lone_year and not (column.rather == "times" and self._likeness(pair)):
                return f"{self._name(place)} holds {column.rather}, not nodes"
        return None

    def column(self, given: str | int, option: str) -> int:
        """The column that an option names: by its name, or else by its number from 1."""
        names = [plain(name) for name in self._header]
        if plain(given) in names and (self._table.numbered_names or not str(given).isdecimal()):
            return self._header.index(str(given)) if str(given) in self._header else names.index(plain(given))
        if str(given).isdecimal() and 1 <= int(given) <= self.width:
            return int(given) - 1
        if plain(given) in names:
            return names.index(plain(given))
        known = f"{', '.join(map(quoted, self._header))}, or " if self._header else ""
        raise InputError(
            f"{self._table.name}: {option} {quoted(given)} is no column. Use {known}a number from 1 to {self.width}."
        )

    def _uneven_lists(self) -> Lists | None:
        """Without a header: rows of many lengths, each for another node, and nothing in them but ids."""
        rows = self._table.rows[: 20 * SAMPLE]
        lengths, heads = {len(row) for row in rows}, Cells([row[0].removesuffix(":") for row in rows])
        later = Cells([cell for row in rows for cell in row[2:] if cell])
        if not heads.distinct or not later.ids or later.rather in ("fractions", "times", "dates"):
            return None
        known = heads.ids | {row[1] for row in rows if len(row) > 1}
        if share_among(later, known) < _MOSTLY * (0.5 if len(lengths) > 3 else 1) or later.numeric != heads.numeric:
            return None
        if all(row[0].endswith(":") for row in rows):
            return Lists(0, None)
        if len(lengths) > 2 or (len(lengths) == 2 and not later.numeric and self._table.separator != " "):
            self._warn("its rows differ in length, so each was read as a node and its neighbours. --format settles it.")
            return Lists(0, None)
        if (
            len(lengths) == 1
            and self.width > 3
            and len(rows) > 3
            and share_among(later, known) == 1
            and not later.rather
        ):
            raise self._refusal(
                "each row could be a node and its neighbours, or an arc and its values. "
                "Pass --format adjacency or --format edges."
            )
        return None

    def _survey(self, ends: Pair | None) -> Lists | None:
        """With a header: a column with each respondent once, and several columns that name others among them."""
        run, free = [c for c in series(self._header) if c < _WIDEST], self._free_columns(keep_ids=True)
        naming = bool(run) and bool(NAMING.fullmatch(plain(self._header[run[0]])))
        askers = [c for c in free if c not in run and (self._cells[c].distinct or naming)]
        if run and askers and (naming or len(run) > 2 or not self._cells[run[0]].numeric):
            named = Cells([text for place in run for text in self._cells[place].texts])
            node = max(askers, key=lambda place: share_among(named, self._cells[place].ids))
            if not named.rather and (naming or share_among(named, self._cells[node].ids) >= _MOSTLY):
                return Lists(node, tuple(run))
        for node in [] if ends else askers[:2]:
            ids = self._cells[node].ids
            others = [c for c in free if c != node and share_among(self._cells[c], ids) >= _MOSTLY]
            if len(others) > 1 and not self._cells[node].numeric:
                self._warn(f"each {self._name(node)} was read as naming {self._names(others)}. {_IF_NOT}")
                return Lists(node, tuple(others))
        return None

    def _free_columns(self, keep_ids: bool = False) -> list[int]:
        """The columns that could hold nodes, by their names and their cells."""
        names = [plain(name) for name in self._header[:_WIDEST]]
        taken = [name for name in names if ASIDE.fullmatch(name) or name in PROBABILITY_NAMES + WEIGHT_NAMES]
        return [
            place
            for place, name in enumerate(names)
            if (name not in taken or (keep_ids and name == "id"))
            and self._cells[place].rather in (None, "years", "times")
        ]

    def _same_ties(self, pair: Pair, other: Pair) -> bool:
        """Whether two pairs of columns say the same, as ids and names do."""
        both = {
            (row[a], row[b])
            for row in self._body[:SAMPLE]
            for a, b in zip(pair, other, strict=True)
            if max(a, b) < len(row)
        }
        return len(both) == len({one for one, _ in both}) == len({two for _, two in both})

    def _by_names(self) -> Pair | None:
        """The surest pair of names that the cells bear out."""
        named = [(rank, pair) for rank, pair in named_pairs(self._header) if max(pair) < _WIDEST]
        meeting = [(rank, pair) for rank, pair in named if not self._objection(pair) and self._likeness(pair)]
        plain_ids = [
            (rank, pair) for rank, pair in named if not self._cells[pair[0]].rather and not self._objection(pair)
        ]
        sure = [(rank, pair) for rank, pair in named if rank < SUREST]
        fitting = [each for each in meeting if each in plain_ids] or plain_ids or sure
        if not fitting and meeting and len(self._free_columns()) <= 2 and not self._other_names(meeting[0][1]):
            fitting = meeting
        if not fitting:
            return None
        rank, best = fitting[0]
        for other_rank, other in fitting[1:]:
            if other_rank == rank and not set(other) & set(best) and not self._same_ties(best, other):
                raise self._refusal(
                    f"the arcs may run between {self._names(best)}, or {self._names(other)}. {_NAME_THEM}."
                )
        return best

    def _other_names(self, pair: Pair) -> bool:
        return sum(place not in pair and not cells.numeric for place, cells in enumerate(self._cells)) >= 2

    def _by_cells(self, columns: list[int]) -> Pair:
        """The first two of `columns`, unless the cells speak against them or clearly for another pair."""
        pairs = [pair for pair in combinations(columns, 2) if not self._objection(pair)]
        usual: Pair = (columns[0], columns[1])
        if not pairs:
            raise self._refusal(f"{self._objection(usual)}. {_NAME_THEM}, or pass --format if this is no edge list.")
        first, *others = sorted(pairs, key=lambda pair: -self._likeness(pair))
        best = self._likeness(first)
        if usual in pairs and (first == usual or best < max(_ALIKE, _CLEARLY * self._likeness(usual))):
            if len(columns) > 2:
                self._doubt_usual(usual, columns[2])
            return usual
        if others and best <= _CLEARLY * self._likeness(others[0]):
            raise self._refusal(f"it is unclear which columns hold the nodes. {_NAME_THEM}.")
        self._warn(f"the arcs were read from {self._names(first)}, which look most like nodes. {_IF_NOT}")
        return first

    def _doubt_usual(self, usual: Pair, third: int) -> None:
        """A third column of ids may mean that the first is an index, or that the row lists neighbours."""
        first, second, cells = self._cells[usual[0]], self._cells[usual[1]], self._cells[third]
        if cells.rather or cells.numeric != second.numeric:
            return
        if not cells.numeric and share_among(cells, first.ids | second.ids) > 0:
            raise self._refusal(
                f"{self._name(third)} names nodes too. Pass --format adjacency if each row is a node and its "
                f"neighbours. Otherwise: {_NAME_THEM.lower()}, and put names that have spaces in quotes."
            )
        if first.running and likeness(second, cells) >= min(_ALIKE, self._likeness(usual)) and likeness(second, cells):
            self._warn(f"{self._name(usual[0])} may be the rows' numbers, and was read as nodes. {_IF_NOT}")

    def _unnamed_ends(self) -> Edges:
        body = self._body[:SAMPLE]
        middles = {row[1] for row in body if len(row) > 2}
        if len(middles) == 1 and (arrow := middles.pop()) in _ARROWS:
            return Edges(0, 2, True, _ARROWS[arrow])
        if (
            len(body) <= 3
            and self.width > 2 * len(body) + 1
            and all(len(row) == self.width for row in body)
            and len(body) > 1
        ):
            raise self._refusal(
                "this looks like one row of sources and one of targets. Transpose it, so that each arc has a row."
            )
        words = self.width > 2 and not self._cells[2].numeric and self._cells[2].rather != "dates"
        relation = words and 2 * len(self._cells[1].ids) <= len(body)
        if words and self._table.separator == " " and not self._header and not relation and not self._cells[0].numeric:
            raise self._refusal(
                "there are more than two words, so it is unclear which are the ends of the arc. Put names that have "
                "spaces in quotes, or pass --source-column and --target-column, or --format adjacency."
            )
        index = bool(self._header) and not self._header[0]
        return Edges(*self._by_cells(list(range(index, max(len(self._cells), index + 2)))))

    def _headed_ends(self) -> Edges:
        free = [0, 1] if self.width == 2 else self._free_columns()
        if len(free) < 2:
            free = self._free_columns(keep_ids=True)
        if len(free) < 2:
            raise self._refusal(
                f"no two columns look like nodes. {_NAME_THEM}, or pass --format matrix if this is one."
            )
        alike = sorted(
            (self._likeness(pair) for pair in combinations(free, 2) if not self._objection(pair)), reverse=True
        )
        if len(free) > 3 and len(alike) > 1 and alike[0] <= _CLEARLY * alike[1]:
            listed = ", ".join(map(quoted, self._header[:12]))
            raise self._refusal(f"it is unclear which of {listed} hold the ends of an arc. {_NAME_THEM}.")
        return Edges(*self._by_cells(free))

    def _several_in_a_cell(self, ends: Edges) -> Lists | None:
        """Cells such as `Bob, Cy`, whose parts are nodes where the whole is not."""
        sources, targets = (
            self._cells[end].ids if end < _WIDEST else frozenset() for end in (ends.source, ends.target)
        )
        for mark in (",", ";", "|", "\n", " "):
            joined = [cell for cell in targets - sources if mark in cell]
            known = sources | {cell for cell in targets if mark not in cell}
            parts = Cells([part for cell in joined for part in names_in(cell, mark)])
            if (
                joined
                and len(joined) >= len(targets) / 10
                and share_among(parts, known) > _MOSTLY
                and not any(mark in s for s in sources)
            ):
                self._warn(
                    f"cells such as {quoted(min(joined))} were read as several nodes. Put each arc in a row if not so."
                )
                return Lists(ends.source, (ends.target,), mark)
        return None

    def reading(self, options: ReadOptions) -> Edges | Lists:
        given = [options.source_column, options.target_column]
        columns = [
            None if c is None else self.column(c, f"--{end}-column")
            for c, end in zip(given, ("source", "target"), strict=True)
        ]
        if options.format == "adjacency":
            return Lists(columns[0] or 0, None)
        if columns[0] is not None and columns[1] is not None:
            return Edges(columns[0], columns[1], True)
        open_to_lists = options.format != "edges" and given == [None, None] and not self._table.attributes
        index = bool(self._header) and not self._header[0]
        if not self._header or default_names(self._header[index:]):
            lists = self._uneven_lists() if open_to_lists and not self._header else None
            ends = None if lists else self._unnamed_ends()
        else:
            pair = self._by_names()
            lists = self._survey(pair) if open_to_lists else None
            ends = None if lists else Edges(*pair, True) if pair else self._headed_ends()
        if ends is None:
            assert lists
            return lists
        source, target = (end if c is None else c for c, end in zip(columns, (ends.source, ends.target), strict=True))
        ends = Edges(source, target, ends.named or given != [None, None], ends.two_way)
        return (open_to_lists and self._several_in_a_cell(ends)) or ends


def names_in(cell: str, mark: str | None) -> list[str]:
    """The names in a cell, which may be written as a list: Bob, Cy or ['Bob', 'Cy']."""
    parts = re.sub(r"^[\[({](.*)[\])}]$", r"\1", cell).split(mark) if mark else [cell]
    return [name for part in parts if (name := part.strip().strip("'\"") if mark else part)]
