"""The likely readings of a table whose ends are undecided. The cells only put them in order: the user chooses."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from infmax.formats.aliases import Aliases
from infmax.formats.tables.columns import A_ROW_EACH, MOSTLY, NEARLY_ALL, Column, Columns
from infmax.formats.tables.standard import is_node_name, series, standard_pairs
from infmax.formats.tables.time_roles import counts_from_1970
from infmax.graph.names import speaks_of_time, standard_kind
from infmax.undecided import Offer

_MOST_COLUMNS, _MOST_READINGS = 60, 4  # columns that are paired with each other, and readings that are offered
_FEW_ROWS = 20  # in more, a column with two values is a flag
_FAR_LESS = 20  # times as likely as the best: such a reading is not offered
# What makes a reading likelier. They were set so that the right one comes early in tests/formats/test_layouts.py.
_SIDE_BY_SIDE, _ALIKE_NAMES, _SEVERAL_TARGETS, _STANDARD_NAMES = 2, 3, 4, 10
_WITH_LOOPS, _FEW_LOOPS = 0.05, 0.02  # hardly anyone is tied to themselves: the factor, from this share of the rows


class Reading(NamedTuple):
    source: Column
    targets: tuple[Column, ...]

    def offer(self, columns: Columns, also: str = "", **options: Any) -> Offer:
        first, *others = targets = [columns.spelling(each) for each in self.targets]
        ends = {"source_column": columns.spelling(self.source), "target_column": targets if others else first}
        more = f" and {len(others)} more" if others[1:] else "".join(f" and {each}" for each in self.targets[1:])
        return Offer(f"from {self.source} to {self.targets[0]}{more}{also}", ends | options)


def may_hold_nodes(column: Column) -> bool:
    timed = column.kind == "integers" and (speaks_of_time(column.name) or counts_from_1970(column))
    varied = len(column.ids) > 1 + (len(column.cells) > _FEW_ROWS)
    return varied and column.kind in ("text", "integers") and not timed and not standard_kind(column.name)


def _named_alike(one: Column, other: Column) -> bool:
    """As `h1` and `h2` are, or `primary_id` and `secondary_id`."""
    first, second = (re.sub(r"\d", "", each.word) for each in (one, other))
    return bool(first) and SequenceMatcher(None, first, second).ratio() >= 0.6


def count_apart(one: Column, other: Column) -> bool:
    """Whether each seems to number a kind of its own from 0 or 1, as users and items are."""
    if not one.integers or not other.integers or _named_alike(one, other) or one.variety > NEARLY_ALL:
        return False
    filled = all(min(each.integers) <= 1 and len(each.ids) >= NEARLY_ALL * max(each.integers) for each in (one, other))
    fewer, more = sorted([len(one.ids), len(other.ids)])
    return filled and fewer > 2 and more >= 1.5 * fewer


class _Ranking:
    def __init__(self, columns: Columns, aliases: Aliases) -> None:
        self._columns, self._aliases, self._ids = columns, aliases, cache(self._ids_in)
        self._standard = [pair[:2] for pair in standard_pairs(columns.header)]

    def _ids_in(self, column: Column, listed: bool) -> frozenset[str]:
        between = r"[,;|\n<>]|(?<=\d) (?=\d)" if listed else r".*<|>"
        parts = (part.strip(" '\"[]") for cell in column.ids for part in re.split(between, cell))
        return column.ids if column.numeric else frozenset(self._aliases.label(part) for part in parts if part)

    def _sides(self, source: Column, targets: Sequence[Column]) -> tuple[frozenset[str], frozenset[str]]:
        own = self._ids(source, False)
        ways = ((self._ids(each, False), self._ids(each, True)) for each in targets)
        return own, frozenset().union(*(max(way, key=lambda ids: len(ids & own)) for way in ways))

    def likelihood(self, reading: Reading) -> float:
        (source, targets), first, (own, named) = reading, reading.targets[0], self._sides(*reading)
        called_ids, alike = is_node_name(source.name) and is_node_name(first.name), _named_alike(source, first)
        standard = called_ids or (source.place, first.place) in self._standard
        beside, loops = first.place == source.places[-1] + 1, max(map(source.share_equal, targets[:3]))
        coded = all(re.search(r"[\d@]", cell) for cell in (*source.sample, *first.sample))
        apart = standard or (coded and beside and (alike or not self._columns.headed))  # ends need not meet
        found = max(len(own & named), 0.1 * apart * min(len(own), len(named))) ** 2 / max(len(own | named), 1)
        found *= _WITH_LOOPS * (1 - loops) ** 2 if loops > _FEW_LOOPS else 1
        found *= (_SIDE_BY_SIDE if beside else 1) * (_STANDARD_NAMES if standard else 1)
        return found * (_SEVERAL_TARGETS if targets[1:] else _ALIKE_NAMES if alike else 1) * (1 + len(targets) / 100)

    def _names_others(self, source: Column, targets: Sequence[Column]) -> bool:
        own, named = self._sides(source, targets)
        return source not in targets and len(own & named) >= MOSTLY * min(len(own), len(named)) > 0

    def surveys(self, source: Column, pool: list[Column], runs: list[tuple[Column, ...]]) -> Iterator[Reading]:
        """Each run of columns, the likelier runs together, and all other columns of names together."""
        found = {run: self.likelihood(Reading(source, run)) for run in runs if self._names_others(source, run)}
        likelier = [run for run in found if found[run] >= MOSTLY * max(found.values())]
        worded = [each for each in pool if not each.numeric and self._names_others(source, [each])]
        worded = [each for each in worded if source.share_equal(each) < MOSTLY]
        together = (tuple(column for run in likelier for column in run), tuple(worded))
        return (Reading(source, targets) for targets in (*found, *together) if targets[1:])

    def in_parts(self) -> Iterator[Reading]:
        """Ids such as a household and a member's number."""
        for one, other in combinations(pairwise(self._columns.free[:_MOST_COLUMNS]), 2):
            stems = [re.sub(r"\d", "", each.word) for each in (*one, *other)]
            alike = all(stems[at] and stems[at][-2:] == stems[at + 2][-2:] for at in (0, 1)) and stems[0] != stems[1]
            if alike and one[1] is not other[0] and may_hold_nodes(one[0]) and one[1].kind == "integers":
                yield Reading(self._columns.joined(*one), (self._columns.joined(*other),))


def likely_ends(
    columns: Columns, aliases: Aliases, given: Column | None = None, targets: Sequence[Column] = ()
) -> list[Reading]:
    """The likeliest first. Where the user has named the source or the targets, only the other end is open."""
    ranking, free = _Ranking(columns, aliases), columns.without(given, *targets).free
    pool = list(filter(may_hold_nodes, free))
    runs = [tuple(each for each in free if each.place in run) for run in series(columns.header) if columns.headed]
    in_runs = {each for run in runs if run[2:] for each in run[run[0].variety == 1 :]}  # it may be the respondent
    single = sorted((each for each in pool if each not in in_runs), key=lambda each: -len(each.ids))
    single = sorted(single[:_MOST_COLUMNS], key=lambda each: each.place)
    if targets:
        found = [Reading(each, tuple(targets)) for each in single]
    else:
        pairs = [(given, each) for each in single] if given else combinations(single, 2)
        found = [Reading(one, (other,)) for one, other in pairs] + ([] if given else list(ranking.in_parts()))
        lists = [each for each in single if any(re.search("[,;|]", cell) for cell in each.sample)]
        found += [Reading(one, (other,)) for other in lists for one in single if one.place > other.place and not given]
        for source in [given] if given else single if columns.headed else []:
            found += ranking.surveys(source, pool[:_MOST_COLUMNS], [run[run[0] is source :] for run in runs if run[1:]])
    likelihoods = {each: ranking.likelihood(each) for each in found}
    usual = found[:1] if not columns.headed and pool[:2] == free[:2] else []  # without names, ends mostly come first
    found = sorted(likelihoods, key=lambda each: -likelihoods[each])[:_MOST_READINGS]
    return [*dict.fromkeys([each for each in found if likelihoods[each] * _FAR_LESS > likelihoods[found[0]]] + usual)]


def offers_of(columns: Columns, readings: Sequence[Reading]) -> list[Offer]:
    """Those readings, and other layouts that the table could have."""
    offers, (first, *later) = [each.offer(columns) for each in readings], columns.all
    if readings and count_apart(readings[0].source, readings[0].targets[0]):
        offers.insert(0, readings[0].offer(columns, ", which are two kinds of node", bipartite=True))
    if readings and readings[0].source.variety >= A_ROW_EACH:
        key, targets = readings[0]
        own = [each for each in columns.without(key, *targets).free if is_node_name(each.name)][:1]
        also = f", looked up in {key}"
        keyed = [Reading(each, targets).offer(columns, also, key_column=columns.spelling(key)) for each in own]
        offers = keyed + offers if len(key.texts) < len(key.cells) else offers + keyed  # it does not name every row
    named = Column([cell for row in columns.table.rows[: len(first.cells)] for cell in row[1:]])
    if first.variety == 1 and not columns.headed and named.share_among(first.ids) >= MOSTLY / 2:
        offers.insert(0, Offer("each row is a node and its neighbours", {"format": "adjacency"}))
    if first.variety == 1 and later[1:] and named.cells.count("0") >= MOSTLY / 2 * len(named.cells):
        offers.insert(0, Offer("it is a matrix, with a node for each row and each column", {"format": "matrix"}))
    return offers


def as_groups(columns: Columns) -> list[Offer]:
    """A run of columns that name the same people, as the members of a flock or a meeting, and nobody beside them."""
    runs = ([columns.all[place] for place in run] for run in series(columns.header) if run[2:] and columns.headed)
    for members in runs:
        (first, second, *_), others = members, columns.without(*members).free
        respondent = any(second.share_among(each.ids) >= MOSTLY for each in others)
        if second.share_among(first.ids) >= MOSTLY and not respondent and first.share_equal(second) <= _FEW_LOOPS:
            named = {"format": "groups", "target_column": list(map(columns.spelling, members))}
            return [Offer(f"each row is a group: all in {first} to {members[-1]} are tied", named)]
    return []
