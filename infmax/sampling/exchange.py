"""Local search for maximum coverage: greedy, exchanges of one seed for another, and the wider moves that costs need.

Candidates are numbered in falling order of their whole weight per cost. That bounds their gain per cost, so a search
for the best one ends early.
"""

import math
from typing import NamedTuple

import numpy as np

from infmax.engines.sets import Sets
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.jit import helper, kernel
from infmax.sampling.coverage import Index, look_ahead, toggle

BEHIND = 3.0  # standard errors; a rival further behind than this is no contender, and adds nothing to the regret
LEAST_NOISE = 0.25  # stratified roots do not settle whether other seeds cover a node's own sets


class Choice(NamedTuple):
    """The candidates, and which of them are seeds now. Included nodes are seeds that are not listed in `seeds`."""

    costs: Floats  # above zero
    ceilings: Floats  # whole weight per cost, falling
    rooted: Floats  # the sets of which each is the root
    dispersion: Floats  # in a race: the variance of each one's margin over its mean. Else empty.
    taken: Flags
    seeds: Ints
    size: Ints  # one number: how many of `seeds` are in use
    left: Floats  # one number: the budget not spent


@helper
def _take(sets: Sets, index: Index, choice: Choice, node: int) -> float:
    choice.seeds[choice.size[0]] = node
    choice.size[0] += 1
    choice.taken[node] = True
    choice.left[0] -= choice.costs[node]
    return toggle(sets, index, node, 1)


@helper
def _drop(sets: Sets, index: Index, choice: Choice, place: int) -> float:
    node = choice.seeds[place]
    choice.size[0] -= 1
    choice.seeds[place] = choice.seeds[choice.size[0]]
    choice.taken[node] = False
    choice.left[0] += choice.costs[node]
    return toggle(sets, index, node, -1)


@helper
def _best_buy(index: Index, choice: Choice, barred: int) -> int:
    """The affordable candidate with the highest gain per cost; -1 if there is none."""
    best, top = -1, -1.0
    for node in range(len(choice.costs)):
        if choice.ceilings[node] <= top:
            break
        index.work[0] += 1
        cost = choice.costs[node]
        if index.gains[node] > top * cost and cost <= choice.left[0] and not choice.taken[node] and node != barred:
            best, top = node, index.gains[node] / cost
    return best


@kernel
def fill(sets: Sets, index: Index, choice: Choice, barred: int) -> float:
    """Greedy by gain per cost, until nothing but `barred` fits. Returns the weight added."""
    won = 0.0
    while True:
        node = _best_buy(index, choice, barred)
        if node < 0:
            return won
        won += _take(sets, index, choice, node)


class Rivals(NamedTuple):
    """For each place in `Choice.seeds`, what the nodes that could replace that seed say of it."""

    node: Ints  # the best stand-in, or -1
    lead: Floats  # what that one wins beyond the seed
    score: Floats  # the highest such lead of any rival, in standard errors
    regret: Floats  # the most that any rival is expected to be better by, given the noise
    risk: Floats  # the mean square of the same
    closest: Floats  # by candidate: its highest lead over any seed that it was weighed against, in standard errors


@helper
def _overlaps(sets: Sets, index: Index, seed: int, shared: Floats, listed: Ints) -> tuple[int, float]:
    """Add up in `shared` what each node would win of the sets that this seed alone covers, and list those nodes.

    Returns their number, and the variance that thinning adds to the seed's loss.
    """
    size, added, holders = 0, 0.0, index.holders[index.starts[seed] : index.starts[seed + 1]]
    for place, number in enumerate(holders):
        look_ahead(sets, index, holders, place)
        if index.seeds_in[number, 0] == 1 and sets.weights[number] > 0:
            for node in sets.members[sets.offsets[number] : sets.offsets[number + 1]]:
                listed[size] = node
                size += shared[node] == 0  # in place of a branch, which could not be predicted
                shared[node] += sets.weights[number]
            if sets.offsets[number + 1] - sets.offsets[number] > 1:  # else it stands for many sets
                added += sets.weights[number] * (sets.weights[number] - 1)
            index.work[0] += sets.offsets[number + 1] - sets.offsets[number]
    index.work[0] += index.starts[seed + 1] - index.starts[seed]
    return size, added


@helper
def _best_outsider(index: Index, choice: Choice, room: float) -> int:
    best, top = -1, -1.0
    for node in range(len(choice.costs)):
        if choice.ceilings[node] * room <= top:
            break
        index.work[0] += 1
        if index.gains[node] > top and choice.costs[node] <= room and not choice.taken[node]:
            best, top = node, index.gains[node]
    return best


@helper
def _variance(choice: Choice, seed: int, node: int, seed_only: float, node_only: float, thinning: float) -> float:
    """Of a rival's lead, from the weights of the sets that only one of the two would cover.

    For independent sets it is their number, less what stratified roots make certain, and more by a share for thinning.
    """
    if len(choice.dispersion):
        return choice.dispersion[seed] * seed_only + choice.dispersion[node] * node_only
    telling = seed_only + node_only
    return max(telling - choice.rooted[seed] - choice.rooted[node], LEAST_NOISE * telling) * (1 + thinning)


@helper
def _weigh(rivals: Rivals, place: int, ahead: float, variance: float) -> None:
    """Take a rival's true lead as normal around the one seen, and record what the worse of the two choices risks."""
    if variance <= 0 or (ahead < 0 and ahead * ahead > BEHIND * BEHIND * variance):
        return
    error = math.sqrt(variance)
    z = abs(ahead) / error
    density, tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi), math.erfc(z / math.sqrt(2)) / 2
    rivals.score[place] = max(rivals.score[place], ahead / error)
    rivals.regret[place] = max(rivals.regret[place], error * (density - z * tail))
    rivals.risk[place] = max(rivals.risk[place], variance * ((1 + z * z) * tail - z * density))


@kernel
def exchange(
    sets: Sets, index: Index, choice: Choice, rivals: Rivals, scratch: tuple[Floats, Ints], swap: bool, price: float
) -> float:
    """With `swap`, each seed in turn gives way to the best node that its cost could buy. Returns the weight added.

    Otherwise weigh each seed's rivals against the noise. For `closest`, a difference in cost counts at `price`.
    """
    shared, listed = scratch
    won, outsider, outsider_room = 0.0, -1, -1.0
    for place in range(choice.size[0]):
        seed = choice.seeds[place]
        loss, room = index.losses[seed], choice.left[0] + choice.costs[seed]
        if room != outsider_room:
            outsider, outsider_room = _best_outsider(index, choice, room), room
        size, added = _overlaps(sets, index, seed, shared, listed)
        if outsider >= 0 and shared[outsider] == 0:
            listed[size] = outsider
            size += 1
        best, lead = -1, -np.inf
        rivals.score[place], rivals.regret[place], rivals.risk[place] = -np.inf, 0.0, 0.0
        for node in listed[:size]:
            seed_only = loss - shared[node]
            ahead, shared[node] = index.gains[node] - seed_only, 0.0
            if choice.taken[node]:
                continue
            fits = choice.costs[node] <= room
            if fits and ahead > lead:
                best, lead = node, ahead
            if not swap:
                variance = _variance(choice, seed, node, seed_only, index.gains[node], added / max(loss, 1.0))
                paid_for = ahead - price * (choice.costs[node] - choice.costs[seed])
                rivals.closest[node] = max(rivals.closest[node], paid_for / math.sqrt(max(variance, 1e-300)))
                if fits:
                    _weigh(rivals, place, ahead, variance)
        rivals.node[place], rivals.lead[place] = best, lead
        if swap and lead > 0:
            won += toggle(sets, index, seed, -1) + toggle(sets, index, best, 1)
            choice.taken[seed], choice.taken[best] = False, True
            choice.seeds[place], choice.left[0], outsider_room = best, room - choice.costs[best], -1.0
    return won


@kernel
def _return_to(sets: Sets, index: Index, choice: Choice, seeds: Ints, wanted: Flags) -> None:
    for node in seeds:
        wanted[node] = True
    for place in range(choice.size[0] - 1, -1, -1):
        if not wanted[choice.seeds[place]]:
            _drop(sets, index, choice, place)
    for node in seeds:
        wanted[node] = False
        if not choice.taken[node]:
            _take(sets, index, choice, node)


@kernel
def _force_in(sets: Sets, index: Index, choice: Choice, node: int) -> float:
    """Take a node, and drop the seeds that lose least per cost until it is paid for. Returns the weight added."""
    won = _take(sets, index, choice, node)
    while choice.left[0] < 0:
        weakest, lowest = -1, np.inf
        for place in range(choice.size[0]):
            seed = choice.seeds[place]
            # A seed that costs more than is owed frees nothing of use beyond that.
            ratio = index.losses[seed] / min(choice.costs[seed], -choice.left[0])
            if seed != node and ratio < lowest:
                weakest, lowest = place, ratio
        if weakest < 0:
            return -np.inf
        index.work[0] += choice.size[0]
        won += _drop(sets, index, choice, weakest)
    return won


@kernel
def trade(sets: Sets, index: Index, choice: Choice, moves: Ints, scratch: tuple[Ints, Flags], most_work: int) -> float:
    """Try each node of `moves`: a seed gives way to several others, and any other node takes the place of several.

    A move that wins nothing is taken back. Returns the weight added.
    """
    saved, flags = scratch
    total = 0.0
    for node in moves:
        if index.work[0] > most_work:
            break
        count, place = choice.size[0], -1
        for other in range(count):
            saved[other] = choice.seeds[other]
            place = other if saved[other] == node else place
        won = _force_in(sets, index, choice, node) if place < 0 else _drop(sets, index, choice, place)
        won += fill(sets, index, choice, node)
        if won > 0:
            total += won
        else:
            _return_to(sets, index, choice, saved[:count], flags)
    return total
