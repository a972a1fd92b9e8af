"""A toy model in one file. A node that hears the rumour tells all its neighbours or none, by the toss of a coin.

Its arcs are not independent and their probabilities play no part, so no engine of `ic` could pass for its own.
"""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Engines, Model
from infmax.engines.sets import Sample, Sets

TELLS = 0.4


def chance(process):
    return process.parameters.get("tells", TELLS)


def ties(process):
    matrix = np.zeros((process.graph.nodes, process.graph.nodes))
    matrix[process.graph.to_arrays()[:2]] = 1
    return matrix


def values(process):
    return np.ones(process.graph.nodes) * process.node_values


class Rumours:
    def __init__(self, process, start, key):
        self.nodes, self._process, self._start, self._key = process.graph.nodes, process, start, int(key)

    def scratch(self):
        return None

    def run(self, first, totals, hits, scratch):
        stream = np.random.PCG64(self._key).advance(2 * self.nodes * first)
        seeded, coins = np.random.Generator(stream).random((len(totals), 2, self.nodes)).swapaxes(0, 1)
        reached = seeded < self._start
        for _ in range(min(self._process.steps, self.nodes)):
            reached |= (reached & (coins < chance(self._process))) @ ties(self._process) > 0
        totals[:] = reached @ values(self._process)
        hits += reached.sum(axis=0, dtype=hits.dtype)
        return int(reached.sum()) + len(totals)


class RumourSets:
    def __init__(self, process, key, each):
        self._process, self._random, self.each = process, np.random.default_rng(int(key)), each

    def draw(self, count, thinning=None, even=True):
        process, nodes = self._process, self._process.graph.nodes
        roots = self._random.choice(nodes, count, p=values(process) / process.total_value)
        tells, held = self._random.random((count, nodes)) < chance(process), np.eye(nodes, dtype=bool)[roots]
        for _ in range(min(process.steps, nodes)):
            held |= tells & (held @ ties(process).T > 0)
        sets = Sets(np.append(0, np.cumsum(held.sum(axis=1))), np.nonzero(held)[1].astype(np.uint32), np.ones(count))
        self.each = len(sets.members) / count
        return Sample(count, len(sets.members), [sets], np.zeros(nodes, np.uint32), held.sum(axis=0) * 1.0, 0)


class Rumour(Model):
    name, title = "rumour", "all-or-nothing rumour"
    engines = Engines(simulator=Rumours, reverse_sampler=RumourSets)

    def scaled(self, process, factor):
        return replace(process, parameters={"tells": chance(process) * factor})

    def without_luck(self, process):
        return self.scaled(process, 0)
