"""Networks in which one arc's luck decides. Each comes with the node that a few lucky draws would choose."""

import numpy as np

import infmax


def cluster(size, first=0):
    """Four likely arcs from each node: any node reaches nearly all."""
    random = np.random.default_rng(0)
    heads = np.concatenate([random.permutation(size) for _ in range(4)])
    return first + np.tile(np.arange(size), 4), first + heads, 0.95


def fan(node, first, count, chance=1.0):
    return np.full(count, node), first + np.arange(count), chance


def network(*parts):
    sources, targets, chances = zip(*parts, strict=True)
    chances = [np.broadcast_to(chance, len(ends)) for chance, ends in zip(chances, sources, strict=True)]
    return infmax.Graph.from_arrays(*map(np.concatenate, (sources, targets, chances)), repeats="first")


def hub_before_cluster(size, door, followers=100):
    return network(cluster(size), fan(size, size + 1, followers), fan(size, 0, 1, door)), size


def seed_before_star(size, chance, followers=100):
    """The star's centre is 0."""
    seed = size + 1
    return network(fan(0, 1, size), fan(seed, seed + 1, followers), fan(seed, 0, 1, chance)), seed


def rare_door(behind, chance):
    """From the source 0, node 1 leads to a club of 30. Node 2 is the door to node 33 and all that lies `behind` it."""
    one, other = np.nonzero(1 - np.eye(30))
    club = [fan(0, 1, 1), fan(1, 3, 30, 0.2), (one + 3, other + 3, 0.5)]
    return network(*club, fan(0, 2, 1, chance), fan(2, 33, 1), *behind)
