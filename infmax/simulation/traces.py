"""Simulated cascades with who reached whom and when, from which a report draws the spread through time and space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key

MOST_TRACED = 1_000_000  # activations: about half a second, and enough to show the main paths of any network
_MOST_RUNS, _FEWEST_RUNS = 2000, 4  # more add nothing that can be seen; with fewer, a picture is mostly luck
_RUN_WORK = 200  # activations that take as long as Python does around one cascade


@dataclass(frozen=True)
class Traces:
    """One entry for each activation, cascade after cascade. Beside a background, only those that the seeds add."""

    process: Process
    start: Floats
    runs: int
    run: Ints
    nodes: Ints
    above: Ints  # the entry of the parent, or for a seed the number of entries
    times: Floats  # in steps; on timed contacts by the file's clock, or since the start if that is not known

    @classmethod
    def of(
        cls, process: Process, start: Floats, random_seed: int, most_work: float, most: int = _MOST_RUNS
    ) -> "Traces | None":
        """The first cascades of a result with this random seed. None if the model cannot trace them."""
        if not process.model.has("tracer"):
            return None
        runs, key = process.runs_for(start), stream_key(random_seed, "evaluation")
        tracer = runs.tracer(start, key)
        unseeded = runs.tracer(np.zeros(len(start)), key) if process.background else None
        parts, work, entries = list[tuple[Ints, Ints, Floats]](), 0, 0
        entry_of = np.full(len(start) + 1, -1)  # the last is for the parent -1
        while len(parts) < min(most, _MOST_RUNS) and work < MOST_TRACED:
            if len(parts) >= _FEWEST_RUNS and work + _RUN_WORK * len(parts) >= most_work:
                break
            nodes, steps, parents = tracer.trace(len(parts))
            times, work = _times(process, steps, parents), work + len(nodes)
            if unseeded:
                added = np.isin(nodes, unseeded.trace(len(parts))[0], invert=True)
                nodes, parents, times = nodes[added], parents[added], times[added]
            entry_of[nodes] = entries + np.arange(len(nodes))
            parts.append((nodes, entry_of[parents], times))
            entry_of[nodes], entries = -1, entries + len(nodes)
        run = np.repeat(np.arange(len(parts)), [len(nodes) for nodes, _, _ in parts])
        nodes, above, times = map(np.concatenate, zip(*parts, strict=True))
        return cls(process, start, len(parts), run, nodes.astype(np.int64), np.where(above < 0, entries, above), times)

    @cached_property
    def _worth(self) -> Floats:
        return self.process.node_values[self.nodes]

    def marks(self, most: int) -> Floats:
        """Up to so many times, evenly from the start until the spread has ended."""
        if contacts := self.process.graph.contacts:
            first, last = (0, contacts.period) if contacts.wraps else (contacts.opening, contacts.times[-1])
            return np.unique(np.linspace(first, last, most))
        end = max(self.times.max(initial=0), 1)
        if self.process.horizon is None:  # the last stragglers would squeeze the rest
            steps, places = np.unique(self.times, return_inverse=True)
            reach = np.cumsum(np.bincount(places, self._worth))
            end = min(end, steps[np.searchsorted(reach, 0.998 * reach[-1])] + 1) if len(steps) else end
        return np.unique(np.linspace(0, end, int(min(end + 1, most))).round())

    def by_marks(self, marks: Floats, rows: Ints, count: int, weights: Floats | None = None) -> Floats:
        """Each entry counts in one of `count` rows, or at -1 in none, from its own mark on. The last mark has all."""
        cells = (rows + 1) * len(marks) + np.minimum(np.searchsorted(marks, self.times), len(marks) - 1)
        totals = np.bincount(cells, weights, (count + 1) * len(marks)).reshape(-1, len(marks))
        return np.cumsum(totals[1:], axis=1, dtype=float)

    def reach(self, marks: Floats) -> Floats:
        """By run and mark."""
        return self.by_marks(marks, self.run, self.runs, self._worth)

    @cached_property
    def carried(self) -> Floats:
        """For each entry, its own worth and that of all below it, over the number of runs.

        Each round doubles the generations that are counted, so a long chain takes few.
        """
        count = len(self.nodes)
        totals, above = np.append(self._worth, 0.0), np.append(self.above, count)
        while (above < count).any():
            totals = totals + np.bincount(above[:count], totals[:count], count + 1)
            above = above[above]
        return totals[:count] / self.runs


def _times(process: Process, steps: Ints, parents: Ints) -> Floats:
    contacts = process.graph.contacts
    if contacts is None or not len(steps):
        return steps.astype(float)
    times = contacts.two_rounds[steps]
    return np.where(parents < 0, 0.0, times - times[0]) if contacts.wraps else np.where(parents < 0, -np.inf, times)
