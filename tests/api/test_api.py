import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import infmax
from tests.conftest import ROOT, partly_slow
from tests.networks import STATIC_METHODS, both_ways
from tests.truth import build


def timeless(result):
    return {name: value for name, value in result.to_dict().items() if name != "seconds"}


@pytest.mark.parametrize("method", STATIC_METHODS)
@pytest.mark.parametrize("p", partly_slow(["wc", 0.05]))
def test_results_do_not_depend_on_the_cores_and_can_be_replayed(method, p):
    graph = infmax.generate("clustered", nodes=400 if "greedy" in method else 4000, degree=8, p=p, random_seed=3)
    options = {"method": method, "samples": 100, "epsilon": 0.3, "horizon": 6, "random_seed": 5}
    one = infmax.select(graph, 4, jobs=1, **options)
    assert timeless(one) == timeless(infmax.replay(one.to_dict(), jobs=3))


def test_allocations_and_estimates_replay_too():
    graph, nodes = infmax.demo_graph(), {"value": dict.fromkeys(range(500), 2)}
    plan = infmax.allocate(graph, 2, cap=0.5, nodes=nodes, jobs=1, runs=500)
    reach = infmax.estimate(graph, plan.allocation, nodes=nodes, jobs=1, runs=500)
    assert reach.spread.simulated == plan.spread.simulated
    for result in (plan, reach):
        assert timeless(result) == timeless(infmax.replay(result.to_dict(), jobs=2))


def test_calls_from_several_threads_agree():
    graph = infmax.demo_graph()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: timeless(infmax.select(graph, 5)), range(4)))
    assert all(result == results[0] for result in results)


def test_estimate_simulates_only_where_the_bounds_leave_a_gap():
    ring = [(i, (i + 1) % 12) for i in range(12)]
    tight, loose = (infmax.estimate(build(12, both_ways(ring, p)), [0]).spread for p in (0.2, 0.95))
    assert tight.simulated is None and tight.lower <= tight.estimate <= tight.upper <= 1.005 * tight.lower
    assert loose.simulated.runs > 0
    only = infmax.estimate(build(12, both_ways(ring, 0.95)), [0], method="dmp").spread
    assert (only.simulated, only.lower, only.estimate) == (None, None, only.upper)


def test_compare_scores_all_methods_on_the_same_runs():
    results = infmax.compare(infmax.demo_graph(), 5, methods=["auto", "dmp-celf", "random"], horizon=3).results
    assert len({result.spread.simulated.runs for result in results[:2]}) == 1  # draws have worlds of their own
    assert [result.versus_best.beyond_noise for result in results] == [False, False, True]
    best = max(result.spread.simulated.mean for result in results)
    for result in results:
        assert result.versus_best.difference == pytest.approx(result.spread.simulated.mean - best)
        assert result.curve[-1] == pytest.approx(result.spread.estimate, rel=0.06)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 2.5},
        {"k": True},
        {"horizon": 1.5},
        {"horizon": -1},
        {"runs": -1},
        {"jobs": 0},
        {"nodes": {"cots": {}}},
        {"nodes": 3},
    ],
)
def test_bad_keywords_are_refused(options):
    with pytest.raises(infmax.InputError):
        infmax.select(build(3, {(0, 1): 0.5}), **options)


def test_every_public_name_loads():
    assert all(callable(getattr(infmax, name)) for name in infmax.__all__)


UNCOMPILED = """
import json, infmax, numpy, pytest
from tests.small import shrink
shrink(pytest.MonkeyPatch())
numpy.seterr(over="ignore")
graph, found = infmax.generate("clustered", nodes=24, degree=5, p="uniform:0,0.09"), []
for model, horizon in (("ic", 3), ("ic", None), ("lt", None), ("threshold", 3)):
    more = {"theta": 0.1, "eta": 0.5} if model == "threshold" else {}
    options = {"model": model, "horizon": horizon, "runs": 30, **more}
    for method in ("dmp-greedy", "mc-greedy") + ("ris", "dmp-celf", "auto") * (not more):
        choice = infmax.select(graph, 2, method=method, samples=10, epsilon=0.9, **options)
        found.append((choice.seeds, [round(x, 9) for x in (*choice.gains, choice.spread.estimate)]))
print(json.dumps(found))
"""


@pytest.mark.slow
def test_kernels_give_the_same_without_the_jit_where_every_index_is_checked():
    def run(**variables):
        done = subprocess.run(
            [sys.executable, "-c", UNCOMPILED], env=os.environ | variables, cwd=ROOT, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert run(NUMBA_DISABLE_JIT="1") == run()
