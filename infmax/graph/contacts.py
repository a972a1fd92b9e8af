"""Timed contacts: who could pass something on to whom, and when.

A *moment* is one of the distinct times, numbered from 0. A contact that goes both ways is two *tries*, one each way.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from infmax.graph.clock import Clock
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.intrinsics import GOLDEN, prefetch
from infmax.runtime.jit import kernel

MOST_TRIES = 2**31 - 1  # each pair of nodes has two slots, and those are numbered in 32 bits
# An unknown start is one of so many, as far as this many tries and nodes allow over all of them: each costs DMP a pass.
# On real lists, the fewest give a good seed set's spread to within 1%, but that of a quiet node only to within half.
FEWEST_STARTS, _MOST_STARTS, _STARTS_WORK = 16, 256, 8_000_000
_GOLDEN_SHARE = 0.618033988749895  # its multiples fall evenly within a period, and in step with no day or week
_LONG_WAVE = 1000  # tries; what a longer one reads would leave the cache before it writes


class Timeline(NamedTuple):
    """The tries in order of time."""

    offsets: Ints  # by moment: its first try
    sources: Ints
    targets: Ints
    slots: Ints  # the try's arc. Its reverse has the same number but for the last bit.
    chance: Floats


class Starts(NamedTuple):
    """The moments at which the seeds may start. From each, the record runs once round."""

    moments: Ints
    weights: Floats


class Waves(NamedTuple):
    """Runs of moments in which no try could follow on from another, so that a pass may take each run as one moment.

    Most moments have a try or two, and loops that short cost a pass twice what the tries do.
    """

    timeline: Timeline  # with offsets by wave
    openings: Ints  # the wave that each of the starts begins
    widest: int


@kernel
def _mark_waves(line: Timeline, reached_in: Ints, begins: Flags) -> None:
    """`begins` has the moments that must begin a wave, and gets all. `reached_in` has each node's last wave."""
    wave = first = 0
    for moment in range(len(begins)):
        tries = range(line.offsets[moment], line.offsets[moment + 1])
        for entry in tries:
            begins[moment] |= reached_in[line.sources[entry]] == wave
        if begins[moment] or line.offsets[moment] - first > _LONG_WAVE:
            begins[moment], wave, first = True, wave + 1, line.offsets[moment]
        for entry in tries:
            reached_in[line.targets[entry]] = wave


@kernel
def _group_by(keys: Ints, cursor: Ints, order: Ints) -> None:
    """A stable counting sort. `cursor` begins with the place of each key's first entry."""
    for entry, key in enumerate(keys):
        prefetch(order, cursor[keys[min(entry + 16, len(keys) - 1)]])
        order[cursor[key]] = entry
        cursor[key] += 1


def _grouped(keys: Ints, groups: int) -> tuple[Ints, Ints]:
    """The offsets of the groups, and the entries in the order of their keys."""
    offsets, order = np.append(0, np.cumsum(np.bincount(keys, minlength=groups))), np.empty(len(keys), np.uint32)
    _group_by(keys, offsets[:-1].copy(), order)
    return offsets, order


@kernel
def _number_pairs(ends: tuple[Ints, Ints], offsets: Ints, order: Ints, earliest: Ints, slots: Ints) -> int:
    """Number the pairs as they first meet, so that a pass mostly reads them in turn. Returns how many there are.

    `order` has the tries by their lower end. `earliest` begins as -1, and holds the first try with each higher end.
    """
    lower, higher = ends
    for node in range(len(offsets) - 1):
        for place in range(offsets[node], offsets[node + 1]):
            soon = order[min(place + 16, len(order) - 1)]
            prefetch(higher, soon)
            prefetch(slots, soon)
            entry = order[place]
            other = higher[entry]
            if earliest[other, 0] != node:
                earliest[other, 0], earliest[other, 1] = node, entry
            slots[entry] = earliest[other, 1]
    pairs = 0
    for entry in range(len(lower)):
        if wide(slots[entry]) == entry:
            slots[entry] = 2 * pairs
            pairs += 1
        else:
            slots[entry] = slots[slots[entry]]
    return pairs


def _slots(sources: Ints, targets: Ints, nodes: int) -> tuple[Ints, int]:
    ends, slots = (np.minimum(sources, targets), np.maximum(sources, targets)), np.empty(len(sources), np.uint32)
    pairs = _number_pairs(ends, *_grouped(ends[0], nodes), np.full((nodes, 2), -1), slots)
    slots += sources > targets
    return slots, pairs


def _in_order(ends: tuple[Ints, Ints], times: Floats, chance: Floats) -> tuple[Ints, Ints]:
    """The rows by time, and where each moment begins among them.

    Those of one moment go by a hash of their content, so that the order of a file's rows changes no result.
    """
    order = np.argsort(times) if (times[1:] < times[:-1]).any() else np.arange(len(times))
    times = times[order]
    begins = np.concatenate([[True], times[1:] != times[:-1], [True]])
    tied = np.flatnonzero(~(begins[:-1] & begins[1:]))
    rows, keys = order[tied], np.cumsum(begins[tied], dtype=np.uint64) << np.uint64(32)
    content = (ends[0][rows].astype(np.uint64) << np.uint64(32) | ends[1][rows]) * GOLDEN ^ chance[rows].view(np.uint64)
    order[tied] = rows[np.argsort(keys | (content * GOLDEN) >> np.uint64(32), kind="stable")]
    return order, np.flatnonzero(begins)


@dataclass(frozen=True, eq=False)
class Contacts:
    timeline: Timeline
    nodes: int
    pairs: int  # of nodes that ever meet
    times: Floats  # by moment
    listed: Ints  # by moment: its contacts
    clock: Clock
    opening: float  # the time from which the seeds are active, unless that is not known
    most_starts: int = 1  # more if the start is not known

    @classmethod
    def of(
        cls, ends: tuple[Ints, Ints], times: Floats, chance: Floats, two_way: Flags, nodes: int, clock: Clock
    ) -> "Contacts":
        """From at least one row, in any order, and without self-loops."""
        order, offsets = _in_order(ends, times, chance)
        sources, targets, chance, two_way = ends[0][order], ends[1][order], chance[order], two_way[order]
        times, listed = times[order[offsets[:-1]]], np.diff(offsets)
        slots, pairs = _slots(sources, targets, nodes)
        if two_way.any():
            tries = two_way.astype(np.uint8) + np.uint8(1)
            offsets = np.append(0, np.cumsum(tries, dtype=np.int64))[offsets]
            kept = np.column_stack([np.ones(len(two_way), np.bool_), two_way])
            both = ((sources, targets), (targets, sources), (slots, slots ^ np.uint32(1)))
            sources, targets, slots = (np.column_stack(ways)[kept] for ways in both)
            chance = np.repeat(chance, tries)
        timeline = Timeline(offsets, sources, targets, slots, chance)
        return cls(timeline, nodes, pairs, times, listed, clock, float(times[0]))

    @cached_property
    def count(self) -> int:
        return int(self.listed.sum())

    @property
    def tries(self) -> int:
        return len(self.timeline.sources)

    @cached_property
    def waves(self) -> Waves:
        line, begins = self.timeline, np.zeros(len(self.times), np.bool_)
        begins[0] = begins[self.starts.moments] = True
        _mark_waves(line, np.zeros(self.nodes, np.uint32), begins)
        firsts = np.flatnonzero(begins)
        offsets = np.append(line.offsets[firsts], self.tries)
        openings = np.searchsorted(firsts, self.starts.moments)
        return Waves(line._replace(offsets=offsets), openings, int(np.diff(offsets).max()))

    @property
    def moments(self) -> Ints:
        """By try."""
        return np.repeat(np.arange(len(self.times), dtype=np.uint32), np.diff(self.timeline.offsets))

    @property
    def period(self) -> float:
        """The time that one round takes. The first moment follows the last after the mean gap between moments."""
        gaps = len(self.times) - 1
        return float(self.times[-1] - self.times[0]) * (gaps + 1) / gaps if gaps else 1.0

    @property
    def wraps(self) -> bool:
        """Whether the start is not known, so that the record wraps round."""
        return self.most_starts > 1

    @cached_property
    def two_rounds(self) -> Floats:
        """The times of the moments, which count on where the record wraps round."""
        return np.concatenate([self.times, self.times + self.period])

    @property
    def lead(self) -> float:
        """How long the seeds have been active at the first moment. An unknown start counts from its first moment."""
        return 0.0 if self.wraps else float(self.times[0] - self.opening)

    @property
    def duration(self) -> float:
        """From the start until no contact is left."""
        return self.period if self.wraps else float(self.times[-1] - self.opening)

    def from_any_start(self) -> "Contacts":
        affordable = _STARTS_WORK // (self.tries + self.nodes)
        return replace(self, most_starts=min(max(affordable, FEWEST_STARTS), _MOST_STARTS))

    @cached_property
    def starts(self) -> Starts:
        """An unknown start is any time of the round with equal chance, and counts from the next contact.

        Where there are too many moments, the round is cut into equal parts, and one time in each stands for its part.
        """
        count, parts = len(self.times), np.arange(self.most_starts)
        if not self.wraps:
            return Starts(np.zeros(1, np.int64), np.ones(1))
        if count <= len(parts):
            return Starts(np.arange(count), np.diff(self.times, prepend=self.times[-1] - self.period) / self.period)
        spaced = self.times[0] + self.period * (parts + (0.5 + parts * _GOLDEN_SHARE) % 1) / len(parts)
        moments, repeats = np.unique(np.searchsorted(self.times, spaced) % count, return_counts=True)
        return Starts(moments, repeats / len(parts))

    def between(self, start: float | None, end: float | None) -> "Contacts | None":
        """Those from `start` until `end`, both included; None if there are none."""
        first = 0 if start is None else int(np.searchsorted(self.times, start))
        last = len(self.times) if end is None else int(np.searchsorted(self.times, end, "right"))
        if first >= last:
            return None
        offsets, sources, targets, _, chance = self.timeline
        part = slice(offsets[first], offsets[last])
        slots, pairs = _slots(sources[part], targets[part], self.nodes)
        timeline = Timeline(
            offsets[first : last + 1] - offsets[first], sources[part], targets[part], slots, chance[part]
        )
        opening = self.opening if start is None else start
        times, listed = self.times[first:last], self.listed[first:last]
        return replace(self, timeline=timeline, pairs=pairs, times=times, listed=listed, opening=opening)

    def with_chance(self, chance: Floats) -> "Contacts":
        return replace(self, timeline=self.timeline._replace(chance=chance))

    def renumbered(self, places: Ints, nodes: int) -> "Contacts":
        """`places` has each node's new number."""
        places, line = places.astype(np.uint32), self.timeline
        line = line._replace(sources=places[line.sources], targets=places[line.targets])
        return replace(self, timeline=line, nodes=nodes)
