"""Whole worlds of the independent cascade: all live arcs at once, at a cost that follows their number.

Arcs are sorted into bands of about equal probability. Geometric skips pass over a band at its highest probability, and
an arc that is landed on stays with the ratio of its own to that. `simulation/live_arcs.py` is for searches that meet
only a part of a world.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.graph.csr import tails
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, mix, prefetch, unit
from infmax.runtime.jit import helper

_TABLE_BITS = 12  # a band's table of skips stays in the first-level cache, and spares most logarithms
_LOWEST_BAND = 40  # each band halves the probability; all below this one are so rare that they can share it


class Bands(NamedTuple):
    ends: Ints  # by arc: its source in the low half of a word, and its target in the high half
    stays: Floats  # by arc: its probability over its band's highest. Empty if all arcs have the same.
    bounds: Ints  # where each band begins
    scales: Floats  # by band: 1 / log(1 - its highest probability)
    skips: Ints  # by band and by a random number's first bits: the skip, or -1 where its other bits matter too


class LiveGraphs(NamedTuple):
    bands: Bands
    symmetric: bool  # each arc stands for its reverse too
    live: float  # arcs in a world, on average


def _skips(scales: Floats) -> Ints:
    """A random number u gives the skip ⌊scale · log u⌋."""
    edges = np.log(np.maximum(np.arange(2**_TABLE_BITS + 1) / 2**_TABLE_BITS, 2.0**-60))
    skips = np.floor(np.minimum(np.outer(scales, edges), 2**15 - 1))
    settled = (skips[:, :-1] == skips[:, 1:]) & (skips[:, 1:] < 2**15 - 1)
    return np.where(settled, skips[:, 1:], -1).astype(np.int16)


def _tabulated(process: Process) -> LiveGraphs:
    """Of an arc and its reverse, a cascade tries at most one. So if their probabilities are equal, one coin does."""
    csr, symmetric = process.graph.csr, process.symmetric
    memory.require(32 * process.graph.arcs, "Sampling whole worlds", "Use --method ris, or free more memory.")
    sources = tails(csr.offsets)
    kept = (csr.chance > 0) & (sources < csr.targets if symmetric else True)
    ends, chance = np.column_stack([sources[kept], csr.targets[kept]]).view("<u8")[:, 0], csr.chance[kept]
    bounds, stays = np.array([0, len(ends)] if len(ends) else [0]), np.zeros(0)
    highest = chance[:1]
    if len(ends) and chance.min() < chance.max():
        band = np.minimum(-np.log2(chance), _LOWEST_BAND).astype(np.uint8)
        order, sizes = np.argsort(band, kind="stable"), np.bincount(band)
        ends, chance, bounds = ends[order], chance[order], np.append(0, np.cumsum(sizes[sizes > 0]))
        highest = np.maximum.reduceat(chance, bounds[:-1])
        stays = chance / np.repeat(highest, np.diff(bounds))
    with np.errstate(divide="ignore"):
        scales = 1 / np.minimum(np.log1p(-highest), -1e-300)
    return LiveGraphs(
        Bands(np.ascontiguousarray(ends), stays, bounds, scales, _skips(scales)), symmetric, float(chance.sum())
    )


def live_graphs(process: Process) -> LiveGraphs:
    return process.shared("live graphs", lambda: _tabulated(process))


@helper
def draw_live(bands: Bands, world: Any, live: Ints) -> int:
    """Fill `live` with the ends of this world's live arcs. Returns their number."""
    count = draws = 0
    for band in range(len(bands.scales)):
        arc, end = bands.bounds[band] - 1, bands.bounds[band + 1]
        while True:
            bits = branch(world, draws)
            draws += 1
            skip = wide(bands.skips[band, bits >> np.uint64(64 - _TABLE_BITS)])
            if skip < 0:
                skip = int(min(math.log(unit(bits)) * bands.scales[band], end))
            arc += 1 + skip
            if arc >= end:
                break
            live[np.uint64(count)] = arc
            prefetch(bands.ends, arc)
            count += unit(mix(bits)) < bands.stays[np.uint64(arc)] if len(bands.stays) else 1
    for place in range(count):
        live[place] = bands.ends[live[place]]
    return count
