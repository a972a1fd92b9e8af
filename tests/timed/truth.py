"""Independent truth on timed contacts, each of which is (source, target, time, chance)."""

import math
from itertools import product

import numpy as np
from hypothesis import strategies as st

import infmax
from infmax.api.period import in_period
from infmax.engines.process import Process
from infmax.engines.valued_graph import NO_VALUES
from infmax.models import MODELS
from infmax.notices import Notices
from tests.truth import Enumeration

chances = st.sampled_from([0.0, 0.1, 0.35, 0.5, 0.9, 1.0, 1.0])


@st.composite
def contact_lists(draw, tree=False, most=9):
    """Few times and few pairs, so that equal times and repeats are common."""
    n = draw(st.integers(2, 6))
    pairs = [(node, draw(st.integers(0, node - 1))) for node in range(1, n)]
    pairs = pairs + [pair[::-1] for pair in pairs] if tree else [(u, v) for u in range(n) for v in range(n) if u != v]
    contact = st.tuples(st.sampled_from(pairs), st.sampled_from([0, 1, 2, 3, 7]), chances)
    return n, [(*pair, time, p) for pair, time, p in draw(st.lists(contact, min_size=1, max_size=most))]


def random_contacts(seed, n, count, times, top=1.0):
    random = np.random.default_rng(seed)
    pairs = (random.choice(n, 2, replace=False).tolist() for _ in range(count))
    return [(u, v, int(random.integers(times)), round(top * random.random(), 3)) for u, v in pairs]


def timed_graph(n, contacts, **options):
    sources, targets, times, chance = map(np.array, zip(*contacts, strict=True))
    return infmax.Graph.from_arrays(sources, targets, chance, times=times, nodes=n, repeats="combine", **options)


def timed_process(n, contacts, start=None, values=NO_VALUES, **options):
    return Process(
        in_period(timed_graph(n, contacts, **options), start, None, Notices()), MODELS["ic"].timed, values=values
    )


def rounds(contacts, start):
    """Each order of the contacts, with its chance. A start in the gap before a time begins at that time."""
    if start != "any":
        return [(contacts, 1.0)]
    times = sorted({time for _, _, time, _ in contacts})
    gaps = np.diff(times).tolist()
    gaps = [np.mean(gaps) if gaps else 1, *gaps]
    return [
        ([(u, v, time + 1000 * (time < first), p) for u, v, time, p in contacts], gap / sum(gaps))
        for first, gap in zip(times, gaps, strict=True)
    ]


class TimedEnumeration(Enumeration):
    """Every set of live contacts, with its probability and who reaches whom."""

    def __init__(self, n, contacts, start=None):
        weights, reaches = [], []
        for listed, share in rounds(contacts, start):
            for world in product(*([each for each in ((1, p), (0, 1 - p)) if each[1]] for *_, p in listed)):
                live = [contact for contact, (alive, _) in zip(listed, world, strict=True) if alive]
                reach = np.eye(n, dtype=bool)
                for now in sorted({time for _, _, time, _ in live}):
                    before = reach.copy()
                    for u, v, time, _ in live:
                        reach[:, v] |= before[:, u] & (time == now)
                weights.append(share * math.prod(p for _, p in world))
                reaches.append(reach)
        self.weights, self.reaches = np.array(weights), np.array(reaches)


def timed_dmp(n, contacts, start):
    """The twin of `dmp/timed.py`, without a division. A complex `start` carries a derivative."""
    theta = {(u, v): 1.0 for u, v, _, _ in contacts}

    def unreached(node, without=None):
        return (1 - start[node]) * math.prod(x for (u, v), x in theta.items() if v == node and u != without)

    for now in sorted({time for _, _, time, _ in contacts}):
        for u, v, p, cavity in [(u, v, p, unreached(u, v)) for u, v, time, p in contacts if time == now]:
            theta[u, v] -= p * (theta[u, v] - cavity)
    return np.array([1 - unreached(node) for node in range(n)])
