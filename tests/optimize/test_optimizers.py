"""The optimizers on an objective that has nothing to do with cascades, and the fused kernels against them."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.optimize.constraints import Count, within_budget
from infmax.optimize.exchange import exchange
from infmax.optimize.greedy import celf, greedy, maximize
from infmax.optimize.objective import Objective
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Coverage

NOBODY = np.zeros(0, int)


class Facilities(Objective):
    """Each customer gets the benefit of the best open site."""

    def __init__(self, benefits):
        super().__init__(1.0)
        self.benefits = benefits

    def of(self, sites):
        return float(self.benefits[list(sites)].max(axis=0, initial=0).sum())

    def _gains(self, nodes):
        return np.array([self.of([*self.seeds, node]) for node in nodes]) - self.value

    def _add(self, node):
        return self.of([*self.seeds, node])

    def _clear(self):
        return 0.0


def question(seed, priced):
    """Whole benefits make many ties."""
    random = np.random.default_rng(seed)
    benefits, costs = random.integers(0, 5, (9, 12)) * (random.random((9, 12)) < 0.4), random.integers(0, 4, 9) * 1.0
    include = np.array([3][: seed % 2], int)
    return benefits, within_budget(np.setdiff1d(range(8), include), include, 4, costs if priced else None)


@given(st.integers(0, 10**6), st.booleans())
def test_celf_takes_greedys_steps_in_no_more_calls_and_both_keep_their_promise(seed, priced):
    benefits, constraint = question(seed, priced)
    plain, lazy = (maximize(Facilities(benefits), constraint, optimizer) for optimizer in (greedy, celf))
    assert [step[:3] for step in lazy] == [step[:3] for step in plain] and lazy[-1].calls <= plain[-1].calls
    sets = (
        np.append(constraint.include, more).astype(int) for n in range(9) for more in combinations(constraint.pool, n)
    )
    best = max(Facilities(benefits).of(seeds) for seeds in sets if constraint.left_after(seeds) >= 0)
    chosen = np.array([step.seed for step in plain])
    assert constraint.left_after(chosen) >= 0 and not len(constraint.candidates(chosen))
    assert (1 - 1 / np.e) * best <= plain[-1].value <= best


@given(st.integers(0, 10**6), st.booleans())
def test_exchanges_end_where_no_swap_is_better(seed, priced):
    benefits, constraint = question(seed, priced)
    objective = Facilities(benefits)
    before = objective.move_to(constraint.at_random(np.random.default_rng(seed)))
    seeds, settled = exchange(objective, constraint)
    assert settled and objective.of(seeds) == objective.value >= before and constraint.left_after(seeds) >= 0
    for place in range(len(constraint.include), len(seeds)):
        others = np.delete(seeds, place)
        assert all(objective.of([*others, node]) <= objective.value for node in constraint.candidates(others))


def test_a_limit_on_rivals_is_kept_and_one_on_turns_is_told():
    objective, constraint = Facilities(np.eye(9) * np.arange(9)), Count(np.arange(9), NOBODY, 3)
    assert celf(objective, constraint, most_rivals=2)[-1].calls == 6
    assert exchange(objective, constraint, turns=1)[1] is False


def test_the_fused_search_on_reverse_sets_does_what_greedy_and_exchanges_do():
    process = Process(infmax.generate("clustered", nodes=300, degree=6, p=0.15), MODELS["ic"])
    sample, constraint = process.reverse_sampler(np.uint64(1)).draw(50_000), Count(np.arange(300), NOBODY, 12)
    fused, plain = Cover(process, constraint, sample, NOBODY), Coverage.of(sample, sample.size, 1)
    fused.fill()
    assert fused.covered == pytest.approx(celf(plain, constraint)[-1].value, rel=0.002)  # ties may go another way
    fused.improve()
    assert plain.move_to(fused.seeds) == fused.covered
    assert set(exchange(plain, constraint)[0]) == set(fused.seeds)
