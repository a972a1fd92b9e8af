"""How many RR sets to draw, and which: a sample that grows within an allowance of work."""

import math
from dataclasses import dataclass

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import ReverseSampler
from infmax.engines.sets import WHOLE, Sample, Thinning
from infmax.runtime import memory
from infmax.runtime.arrays import Ints
from infmax.runtime.randomness import stream_key


@dataclass(frozen=True)
class Effort:
    """What an answer may cost. Work is counted and never timed, so that one random seed always gives one answer."""

    regret: float  # the share of the spread that noise is expected to cost
    work: float  # the factor on every allowance of work and every fixed sample size
    most_work: int = 600_000_000  # nodes visited for a search's sample, whatever the factor: a few gigabytes


EFFORTS = {"normal": Effort(regret=0.0007, work=1), "high": Effort(regret=0.00005, work=10)}
LARGE_SET = 64  # members; well above what a set has outside a giant cluster
LEAST_GROWTH = 1.3  # a smaller step is not worth another search
_MOST_GROWTH = 5  # in one round, since thinning and the cut rest on the round before
_FIRST_SETS = 512  # enough to learn what a set costs
# Members. An allowance pays for too few such sets to choose among the nodes in them; a large network has more nodes.
_GIANT_SET, _GIANT_IF_LARGE = 10_000, 2_000
_FEWEST_SETS, _DEAR_START = 16, 2_000_000  # where sets are known to be dear, a first draw stays within this work
_FIRST_WORK = 150_000  # nodes visited; a sample this small takes a few milliseconds, whatever the network
_USUAL_WORK = 32_000_000  # nodes visited and members indexed: about 0.6 s on two cores
_MORE_FOR_LIFT = 5  # times that, since most goes on dropped sets. Without it, seeds on Enron fell 1% to 3.5% short.
_TIMES_IMM = 3  # a harder question may take this many times the work of IMM's last sample, which is about twice IMM
_SETS_A_NODE = 200_000  # seeds that reach one node of typical value then cover more sets than any search asks for
_LARGE_COST = 2  # a member of a kept set is also indexed and searched, where one of an abandoned set is only visited
_UNSEEN = 3  # large sets that may tell seeds from rivals, though none was seen to (the rule of three)
_ROOM = 2  # beside a giant cluster, sets of up to this many times the largest other one are followed to their end
BYTES_A_VISIT = 12


def most_sets(process: Process) -> int:
    """The largest sample worth drawing at normal effort. Seeds that reach nothing would never cover enough."""
    return _SETS_A_NODE * process.graph.nodes


def giant_set(process: Process) -> int:
    return _GIANT_IF_LARGE if process.large else _GIANT_SET


def _affordable_sets(each: float, usual: int) -> int:
    return min(max(int(_DEAR_START / each), _FEWEST_SETS), usual)


def first_sets(sampler: ReverseSampler, usual: int) -> int:
    """How many sets to begin with."""
    return _affordable_sets(sampler.each, usual) if sampler.each else usual


def log_choices(nodes: int, seeds: int) -> float:
    seeds = min(seeds, nodes // 2 + 1, nodes)
    return math.lgamma(nodes + 1) - math.lgamma(seeds + 1) - math.lgamma(nodes - seeds + 1)


def imm_cover(nodes: int, seeds: int, epsilon: float = 0.1) -> float:
    """The sets that the best seeds must cover for IMM's proof (Tang, Shi and Xiao, 2015)."""
    failure, share = math.log(4 * max(nodes, 2)), 1 - 1 / math.e
    return 2 * (share * math.sqrt(failure) + math.sqrt(share * (log_choices(nodes, seeds) + failure))) ** 2 / epsilon**2


def next_step(factor: float) -> float:
    """The first of equal steps, none over the limit, that make up this factor."""
    return float(factor ** (1 / math.ceil(math.log(factor) / math.log(_MOST_GROWTH))))


class GrowingSample:
    def __init__(self, process: Process, random_seed: int, purpose: str, effort: Effort) -> None:
        self._process, self._effort = process, effort
        self._sampler = process.reverse_sampler(stream_key(random_seed, purpose))
        trial = _affordable_sets(process.graph.nodes, _FIRST_SETS)  # each might hold nearly all nodes
        self.sample = self._sampler.draw(first_sets(self._sampler, trial))
        if self.sample.size < (usual := first_sets(self._sampler, _FIRST_SETS)):
            self.sample += self._sampler.draw(usual - self.sample.size)
        if (more := int(_FIRST_WORK * self.sample.size / self.sample.work)) > _FIRST_SETS:
            self.sample += self._sampler.draw(more)
        self.work = self.sample.work
        self._thinning = WHOLE
        self.each = self.sample.work / self.sample.size  # the work of a set
        self._each_whole = self.each / self.sample.visit_cost  # its nodes, with no thinning
        self._usual_work = _USUAL_WORK * (_MORE_FOR_LIFT if process.background else 1)
        self._allowance, self._indexed = self._usual_work * effort.work, 0

    def learn(self, seeds: Ints, covered: float, indexed: int) -> None:
        """Plan the next round from the best seeds so far, the sets that they cover, and the members indexed for them.

        By Neyman's allocation, each kind of set is drawn in proportion to the root of its variance per cost. Only sets
        with at most one seed can tell seeds from rivals, so their weight stands for the variance.
        """
        sample = self.sample
        sizes, weights, seeds_in = sample.census(seeds, LARGE_SET)
        large_work = float((weights * (sizes - LARGE_SET)).sum())
        small_work = max(float(sample.counts.sum()) - large_work, 1.0)  # a background may have dropped all sets
        telling_large = float(weights[seeds_in <= 1].sum()) + _UNSEEN * float(weights.max(initial=1))
        telling_small = max(covered - float(weights[seeds_in > 0].sum()), 0.0)
        one_in = math.sqrt(telling_small / telling_large * _LARGE_COST * large_work / small_work)
        large, giant = LARGE_SET, sizes > giant_set(self._process)
        if giant.any() and (seeds_in[giant] > 1).all():  # it is surely reached, and tells nothing more
            roomy = _ROOM * int(sizes[~giant].max(initial=LARGE_SET // _ROOM))
            beyond = float((weights * np.maximum(sizes - roomy, 0)).sum())
            within = small_work + large_work - beyond
            if 2 * within < small_work + large_work / max(one_in, 1):
                large, small_work, large_work, one_in = roomy, within, beyond, beyond / within
        self._thinning = Thinning(large, 1 / max(1, round(one_in)))
        self.each = sample.visit_cost * (small_work + self._thinning.kept * large_work) / sample.size
        nodes = self._process.graph.nodes
        share = max(covered / sample.size, 1 / nodes)  # IMM too takes the best seeds to reach a node at least
        imm_work = imm_cover(nodes, len(seeds)) / share * self._each_whole
        self._allowance = min(self._effort.work * max(self._usual_work, _TIMES_IMM * imm_work), self._effort.most_work)
        self.work, self._indexed = self.work + indexed, indexed

    @property
    def heaviest(self) -> float:
        """What a large set stands for, as they are drawn now."""
        return 1 / self._thinning.kept

    @property
    def work_left(self) -> float:
        return self._allowance - self.work

    def affordable(self) -> float:
        """The factor by which the sample may still grow, and be indexed again."""
        drawing = self.each * self.sample.size
        by_work = (self.work_left + drawing) / (drawing + self._indexed)
        return min(by_work, self._effort.work * most_sets(self._process) / self.sample.size)

    def whole(self, count: int) -> Sample:
        """Further sets, none of them thinned, which do not join the sample."""
        return self._sampler.draw(count)

    def fresh(self) -> Sample:
        """As many sets again, drawn as the next would be, which do not join the sample either."""
        return self._sampler.draw(self.sample.size, self._thinning)

    def grow(self, factor: float) -> None:
        count = int((factor - 1) * self.sample.size)
        cure = "Use --effort normal." if self._effort.work > 1 else "Use --method dmp-celf, or free more memory."
        memory.require(BYTES_A_VISIT * count * self.each, f"Drawing {count:,} reverse sets", cure)
        new = self._sampler.draw(count, self._thinning)
        self.sample, self.work = self.sample + new, self.work + new.work
