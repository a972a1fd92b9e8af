"""Do neighbours turn up in the same cascades more often than their own rates explain?

Active people tend to know each other, and popular cascades draw everybody. So the log is compared with shuffled ones in
which every node is in as many cascades, and every cascade is as large (curveball trades; Strona and others, 2014).
Nodes move only among cascades that are next to each other, so that being active in the same period proves nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.graph.csr import Csr
from infmax.graph.log import Log
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key

_BLOCK = 10  # cascades that trade with each other; each keeps about a tenth of its own nodes
_TRADES = 4  # for each cascade, between two looks; each halves what it has kept
_SHUFFLES, _LEVEL = 199, 0.02
# The shuffles stand exactly for just one model of own rates. On a large log, the slightest misfit would be significant.
_LEAST_EXCESS = 0.005
_MOST_ARCS = 2_000_000  # from all rows together; the test then takes a second or two


class Ties(NamedTuple):
    excess: float  # of the log's score over the shuffles' mean, as a share of that
    p_value: float

    @property
    def matter(self) -> bool:
        return self.p_value <= _LEVEL and self.excess >= _LEAST_EXCESS


class _Cascades(NamedTuple):
    starts: Ints
    later: Ints  # by cascade: its first row after the first nodes, which stay where they are
    nodes: Ints


@helper
def _list_own(log: _Cascades, cascade: int, other: int, marks: Floats, rows: Ints, count: int) -> int:
    """Append the later rows of a cascade whose node the other lacks."""
    for node in log.nodes[log.starts[other] : log.starts[other + 1]]:
        marks[node] = 1
    for row in range(log.later[cascade], log.starts[cascade + 1]):
        if not marks[log.nodes[row]]:
            rows[count], count = row, count + 1
    for node in log.nodes[log.starts[other] : log.starts[other + 1]]:
        marks[node] = 0
    return count


@kernel
def _trade(log: _Cascades, key: Any, marks: Floats, rows: Ints) -> None:
    cascades = len(log.later)
    for trade in range(_TRADES * cascades):
        bits, one = branch(key, trade), trade % cascades
        first = one - one % _BLOCK
        other = first + int(unit(bits) * min(_BLOCK, cascades - first))
        count = _list_own(log, other, one, marks, rows, _list_own(log, one, other, marks, rows, 0))
        for place in range(1, count):
            here, there = rows[place], rows[int(unit(branch(bits, place)) * (place + 1))]
            log.nodes[here], log.nodes[there] = log.nodes[there], log.nodes[here]


@kernel
def _score(log: _Cascades, offsets: Ints, targets: Ints, chances: Floats, rates: Floats, pressure: Floats) -> float:
    """Over the later rows, the log of how much likelier the others of its cascade make it. `pressure` is 0 by node."""
    score = 0.0
    for cascade in range(len(log.later)):
        later = log.nodes[log.later[cascade] : log.starts[cascade + 1]]
        for node in later:
            pressure[node] = 1
        for node in log.nodes[log.starts[cascade] : log.starts[cascade + 1]]:
            for arc in range(wide(offsets[node]), wide(offsets[node + 1])):
                if pressure[targets[arc]]:
                    pressure[targets[arc]] += chances[arc] / rates[targets[arc]]
        for node in later:
            score, pressure[node] = score + math.log(pressure[node]), 0
    return score


def ties_in(log: Log, csr: Csr, rates: Floats, random_seed: int) -> Ties:
    """The arcs' probabilities and the nodes' `rates` weigh the evidence. They must come from other cascades."""
    every = int(np.diff(csr.offsets)[log.nodes].sum()) // _MOST_ARCS + 1
    log = log.where(log.cascade_of // _BLOCK % every == 0)
    later = log.starts[:-1] + np.bincount(log.cascade_of[log.ages == 0])
    cascades, by_node, rows = _Cascades(log.starts, later, log.nodes.copy()), 0 * rates, np.empty_like(log.nodes)
    scores = []
    with Progress("Shuffling the cascades", _SHUFFLES + 1, "shuffle") as progress:
        for shuffle in range(_SHUFFLES + 1):
            scores.append(_score(cascades, csr.offsets, csr.targets, csr.chance, rates, by_node))
            _trade(cascades, stream_key(random_seed, f"shuffle {shuffle}"), by_node, rows)
            progress.advance()
    real, shuffled = scores[0], np.array(scores[1:])
    as_high = int(np.count_nonzero(shuffled >= real * (1 - 1e-9)))
    excess = real / max(float(shuffled.mean()), real / _SHUFFLES) - 1 if real else 0.0
    return Ties(excess, (as_high + 1) / (_SHUFFLES + 1))
