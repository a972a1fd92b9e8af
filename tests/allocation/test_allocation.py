import csv
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import infmax
from tests.conftest import DATA, needs_data
from tests.networks import for_model, loopy, models
from tests.truth import Enumeration, build


@settings(max_examples=30)
@given(loopy(4, 7), st.sampled_from([1, 2, None]), models, st.sampled_from(["linear", "concave"]), st.data())
@pytest.mark.slow
def test_within_one_percent_of_a_grid_search(network, horizon, model, response, data):
    n, arcs = network[0], for_model(network[1], model)
    costs = np.array(data.draw(st.lists(st.sampled_from([1, 1, 2, 0.5]), min_size=n, max_size=n)))
    budget, top = data.draw(st.sampled_from([(0.5, 1), (1.25, 1), (0.75, 0.5)]))
    buy = (lambda x: x) if response == "linear" else (lambda x: 1 - (1 - x) ** 2)
    options = {"cap": buy(top), "response": response, "horizon": horizon, "model": model, "runs": 0}
    plan = infmax.allocate(build(n, arcs), budget, nodes={"cost": dict(enumerate(costs))}, **options)
    truth = Enumeration(n, arcs, horizon, model)
    grid = (np.array(x) for x in product(np.linspace(0, top, 9), repeat=n) if np.dot(x, costs) <= budget + 1e-9)
    start = np.array([plan.allocation.get(node, 0) for node in range(n)])
    reached = truth.marginals(start).sum()
    assert reached >= 0.99 * max(truth.marginals(buy(x)).sum() for x in grid)
    assert plan.spread.lower - 1e-9 <= reached <= plan.spread.upper + 1e-9
    assert start.max() <= buy(top) and sum(plan.spend.values()) == pytest.approx(budget)
    assert [buy(plan.spend[node] / costs[node]) for node in plan.allocation] == pytest.approx(
        list(plan.allocation.values())
    )


def test_own_caps_free_nodes_and_constraints():
    nodes = {"cap": {2: 0.1, 5: 0}, "cost": {2999: 0}}
    plan = infmax.allocate(infmax.demo_graph(), 4, cap=0.5, nodes=nodes, include=[2500], exclude=[1], horizon=4)
    assert (plan.allocation[2], plan.allocation[2500], plan.allocation[2999]) == pytest.approx((0.1, 0.5, 0.5))
    assert 1 not in plan.allocation and 5 not in plan.allocation and plan.spend[2999] == 0
    assert sum(plan.spend.values()) == pytest.approx(4)
    assert [plain.name for plain in plan.plain_plans] == ["by degree"]


ROWS = list(csv.DictReader((DATA / "best-known-allocations.csv").open())) if DATA.is_dir() else [None]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("row", ROWS)
def test_reaches_the_best_known_allocations(row):
    graph = infmax.read_graph(DATA / row["file"], undirected=True, p=row["p"])
    budget, cap = float(row["budget"]), float(row["cap"])
    plan = infmax.allocate(graph, budget, cap=cap, horizon=row["horizon"], runs=40_000)
    assert plan.spread.simulated.mean >= 0.99 * float(row["best_spread"])
    assert sum(plan.allocation.values()) <= budget + 1e-9 and max(plan.allocation.values()) <= cap
