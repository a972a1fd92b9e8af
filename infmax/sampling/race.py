"""A race: once few nodes are still in doubt, fresh worlds are spent on those alone.

Each round draws more worlds, improves the seeds on all so far, and drops the rivals that have fallen clearly behind.
"""

import math

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Racer
from infmax.engines.sets import Heat, Sample
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.sampling.cover import Cover, Doubt
from infmax.sampling.growth import LEAST_GROWTH, Effort

VISIT_COST = 2.0  # a node visited in a race takes as long as this many of a reverse set
_PROBE = 4  # worlds that show what one costs
_FIRST_WORK, _FIRST_WORLDS = 200_000, (16, 1000)  # a first round takes a few milliseconds, within these limits
TRUSTED_WORLDS = 200  # with fewer, the contenders' variances are too rough to drop any by
_MATTERS, _UNSEEN = 0.003, 3  # an event that moves the spread by this share should happen this often
_MOST_GROWTH = 2  # doubt ends abruptly, and a round costs little beside its worlds
_MOST_WORLDS = 10**6  # it ends a race among nodes that reach next to nothing, whose worlds are all but free


def first_work(world: float) -> float:
    """What a race costs at the least, if one world costs this much."""
    return world * float(np.clip(_FIRST_WORK / world, *_FIRST_WORLDS))


def fewest_worlds(at_stake: float, spread: float, least: int = TRUSTED_WORLDS) -> int:
    """Enough to see a rare event that matters, such as a giant cluster that the seeds miss or meet once in a while."""
    return max(least, int(_UNSEEN * at_stake / max(spread, 1e-300) / _MATTERS))


def _dispersion(heat: Heat) -> Floats:
    """By contender: the variance of its margin over its mean, or that of all, as its large cascades may yet come."""
    variance = np.maximum(heat.squares - heat.sums**2 / heat.worlds, 0)
    return np.maximum(variance / np.maximum(heat.sums, 1e-300), variance.sum() / max(heat.sums.sum(), 1e-300))


class Race:
    """It begins with one short round. `work` is in visits of reverse sets."""

    def __init__(
        self, process: Process, constraint: Constraint, racer: Racer, seeds: Ints, rivals: Ints, fewest: int
    ) -> None:
        self._process, self._constraint, self._racer, self._fewest = process, constraint, racer, fewest
        self._seeds, self._rivals = seeds, rivals
        self._sample: Sample | None = None
        self._dispersion = np.zeros(process.graph.nodes)
        self.worlds = self.calls = 0
        self.work = self.each = 0.0
        self._draw(_PROBE)
        self._draw(round(first_work(self.each) / self.each) - _PROBE)
        self.cover = self._covered()

    def _draw(self, worlds: int) -> None:
        heat = self._racer.draw(self._seeds, self._rivals, worlds)
        self._sample = heat.sample if self._sample is None else self._sample + heat.sample
        self._dispersion[heat.nodes] = _dispersion(heat)
        self.each = VISIT_COST * heat.sample.work / worlds
        self.worlds, self.work = self.worlds + worlds, self.work + self.each * worlds

    def _covered(self) -> Cover:
        assert self._sample
        constraint = self._constraint.among(np.concatenate([self._seeds, self._rivals]))
        return Cover(self._process, constraint, self._sample, self._seeds, everyone=True, dispersion=self._dispersion)

    @property
    def _has_seen_enough(self) -> bool:
        return self.worlds >= self._fewest

    def _grow(self, factor: float, doubt: Doubt) -> None:
        if self._has_seen_enough:
            self._rivals = doubt.contenders
        self._draw(math.ceil((min(factor, _MOST_GROWTH) - 1) * self.worlds))
        self.cover = self._covered()

    def _improve(self) -> None:
        self.cover.improve()
        self.calls += self.cover.coverage.calls
        field, self._seeds = np.concatenate([self._seeds, self._rivals]), self.cover.seeds
        self._rivals = np.setdiff1d(field, self._seeds)

    @property
    def cost(self) -> float:
        """The work that tells as much as one independent set for each node would."""
        return self.each * float(self._dispersion[self.cover.nodes].mean())

    def run(self, effort: Effort, most_work: float) -> None:
        """Go on until noise is expected to cost next to nothing."""
        while True:
            if self._has_seen_enough:
                self._improve()
            doubt = self.cover.doubt()
            wanted = max(doubt.regret / effort.regret, LEAST_GROWTH * self._fewest / self.worlds)
            affordable = min(1 + (most_work - self.work) / (self.each * self.worlds), _MOST_WORLDS / self.worlds)
            if min(wanted, affordable) <= LEAST_GROWTH:
                return
            self._grow(min(wanted, affordable), doubt)
