"""How well a cascade, a node and a time go together in a log. The cells may outweigh the columns' names."""

from functools import cache
from typing import NamedTuple

import numpy as np

from infmax.errors import InputError
from infmax.formats.logs.candidates import HARDLY_REPEATED, PARENT
from infmax.formats.tables.columns import MOSTLY, Column, Columns, never
from infmax.formats.tables.roles import NAMED, PARTLY_NAMED, Reading
from infmax.formats.tables.time_columns import DATED, RULED_OUT, TIME, UNLIKELY, Candidate
from infmax.formats.tables.times import read_times
from infmax.notices import Notices
from infmax.runtime.arrays import Floats

_VAGUE_STEPS = ("round", "wave", "level")  # these often mean something else
_USUAL_REPEATS = 0.02  # of the rows, in which a node comes again in its cascade; fewer tell nothing apart
_MANY_REPEATS = 0.1  # likewise; more, and a log has more than one cascade
_CHANCE_ROWS = 12  # in fewer, it may be chance that no node comes twice
_SLIGHT = UNLIKELY / 2  # what only breaks a tie between names, or between their lack


class _Doubt(NamedTuple):
    weight: float = 0.0  # off the score
    reason: str | None = None


class Judge:
    """Takes the candidates for each role, since a column is judged beside the others."""

    def __init__(
        self,
        columns: Columns,
        cascades: list[Candidate],
        nodes: list[Candidate],
        times: list[Candidate],
        date_order: str | None,
    ) -> None:
        self._columns, self._date_order = columns, date_order
        self._named_cascades = [each.column for each in cascades if each.column and each.score >= PARTLY_NAMED]
        self._likely_nodes = [each.column for each in nodes if each.column and each.score >= 0]
        clocks = [each for each in times if each.role is TIME and each.score >= DATED]
        self._clock = max(clocks, key=lambda each: each.score).column if clocks else None
        self._fixes, self._moments, self._repeats = cache(Column.fixes), cache(self._parsed), cache(self._repeated)

    def _parsed(self, column: Column) -> Floats | None:
        """NaN for never. None where the times cannot be read."""
        rows = np.array([not never(cell) for cell in column.cells])
        cells, moments = [cell for cell in column.cells if not never(cell)], np.full(len(rows), np.nan)
        try:
            moments[rows], _ = read_times(cells, self._date_order, None, None, self._columns.table.fault, Notices())
        except InputError:
            return None
        return moments

    def _repeated(self, cascade: Column | None, node: Column) -> float:
        """The share of the rows whose node has come before in their cascade."""
        return 1 - (cascade.pairs_with(node) if cascade else len(set(node.cells))) / len(node.cells)

    def _follows_the_clock(self, step: Column, cascade: Column | None) -> bool:
        """Steps never fall as time goes on. A level must also begin alike in every cascade, unlike a player's."""
        if self._clock is None:
            return True
        steps, times = self._moments(step), self._moments(self._clock)
        if steps is None or times is None or np.isnan(steps).all():
            return False
        cascades = cascade.codes if cascade else np.zeros(len(steps), np.int64)
        order = np.lexsort((steps, times, cascades))
        first = np.diff(cascades[order], prepend=-1) != 0
        falls = (np.diff(steps[order], prepend=0) < 0) & ~first
        begin_late = steps[order][first] > np.nanmin(steps)
        return bool(falls.mean() <= _USUAL_REPEATS and (step.word != "level" or begin_late.mean() <= MOSTLY))

    def _of_time(self, cascade: Column | None, node: Column, time: Candidate) -> _Doubt:
        column = time.column
        assert column
        if time.given or column.word == "step":
            return _Doubt()
        named = time.role is TIME and time.score >= PARTLY_NAMED
        weight = UNLIKELY if named else 2 * UNLIKELY
        owners = [node] if named else [node, *(each for each in self._likely_nodes if each not in (column, cascade))]
        if any(self._fixes(owner, column) for owner in owners):
            return _Doubt(weight, f"{column} is always the same for a node, as a date of joining is")
        if cascade and self._fixes(cascade, column):
            return _Doubt(weight, f"{column} is the same throughout each cascade")
        if column.word in _VAGUE_STEPS and not self._follows_the_clock(column, cascade):
            return _Doubt(NAMED, f"{column} does not follow the times")
        return _Doubt()

    def _of_cascade(self, cascade: Candidate, node: Column) -> _Doubt:
        column, repeats = cascade.column, self._repeats(cascade.column, node)
        if cascade.given:
            return _Doubt()
        if column is None:
            if repeats > _MANY_REPEATS:
                return _Doubt(RULED_OUT, "no column has the cascade, though nodes come again")
            beyond_chance = len(node.cells) >= _CHANCE_ROWS and bool(self._columns.header) and len(self._columns) != 3
            return _Doubt(-_SLIGHT if beyond_chance else _SLIGHT)
        if len(column.ids) > 1 and column.word != "cascade" and self._fixes(node, column):
            return _Doubt(UNLIKELY + _SLIGHT, f"{column} is always the same for a node, as a department is")
        least = min((self._repeats(each, node) for each in self._named_cascades), default=1.0)
        if cascade.score > 0 and repeats > 2 * (least + _USUAL_REPEATS):
            return _Doubt(_SLIGHT)  # a broader class than another named column, as a topic is beside a thread
        if cascade.score <= 0 and len(node.cells) >= _CHANCE_ROWS and not self._repeats(None, node):
            return _Doubt(0.0, "no node comes twice, so this may be a single cascade")
        return _Doubt(0.0, cascade.doubt)

    def _of_node(self, cascade: Column | None, node: Candidate) -> _Doubt:
        if not node.given and cascade and self._fixes(cascade, node.column):
            return _Doubt(UNLIKELY, f"{node.column} is the same throughout each cascade")
        return _Doubt()

    def _of_guesses(self, chosen: tuple[Candidate, ...], places: list[int]) -> _Doubt:
        """One role without a name is sure enough if no other column is left for it."""
        unnamed = [each.role.name for each in chosen if not each.given and (not each.column or each.score < DATED)]
        unused = [each for each in self._columns if each.place not in places and each.texts]
        explained = all(each.is_attribute or each.counting or PARENT.named(each.word) for each in unused)
        if not unnamed or (len(unnamed) == 1 and explained):
            return _Doubt()
        return _Doubt(0.0, f"no column's name says that it has the {' or the '.join(unnamed)}")

    def _in_usual_order(self) -> bool:
        """Three bare columns are cascade, node and time, unless the first hardly ever repeats."""
        first = self._columns[0]
        repeated = first.variety <= HARDLY_REPEATED or len(first.cells) < _CHANCE_ROWS
        return not self._columns.header and len(self._columns) == 3 and repeated

    def reading(self, cascade: Candidate, node: Candidate, time: Candidate) -> Reading:
        assert node.column
        chosen, places = (cascade, node, time), [*cascade.places, *node.places, *time.places]
        doubts = [
            self._of_cascade(cascade, node.column),
            self._of_time(cascade.column, node.column, time),
            self._of_node(cascade.column, node),
            self._of_guesses(chosen, places),
        ]
        usual = places == [0, 1, 2] and self._in_usual_order()
        return Reading(
            {each.role.name: (each.column,) if each.column else () for each in chosen},
            score=sum(each.score for each in chosen) - sum(doubt.weight for doubt in doubts),
            fit=1 / (_USUAL_REPEATS + self._repeats(cascade.column, node.column)),
            usual=usual,
            doubt=next((doubt.reason for doubt in doubts if doubt.reason), None),
        )

    def same(self, one: Reading, other: Reading) -> bool:
        """As with an id beside a title, or one time in two spellings."""
        return self._meaning(one) == self._meaning(other)

    def _meaning(self, reading: Reading) -> tuple[object, ...]:
        cascade, node, time = (reading.column(role) for role in reading.roles)
        assert node and time
        moments = self._moments(time)
        order = time.cells if moments is None else np.unique(moments, return_inverse=True)[1].tolist()
        return list(reading.roles), cascade.codes.tolist() if cascade else [0] * len(node.cells), node.cells, order
