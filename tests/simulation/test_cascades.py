import csv
import tracemalloc

import pytest

import infmax
from tests.truth import arcs_of


@pytest.mark.parametrize("horizon", [None, 2])
@pytest.mark.parametrize("options", [{}, {"model": "lt"}, {"model": "threshold", "theta": 0.25, "eta": 0.6}])
def test_cascades_follow_the_arcs_and_average_to_the_estimate(options, horizon):
    graph = infmax.generate("heavy-tailed", nodes=60, degree=4, p="wc")
    seeds, arcs = infmax.select(graph, 3, method="degree", runs=0).seeds, arcs_of(graph)
    cascades = infmax.simulate(graph, seeds, runs=1500, horizon=horizon, **options)
    steps = {}
    for cascade, node, step, parent in cascades.rows():
        assert (cascade, node) not in steps and step <= (horizon or step)
        steps[cascade, node] = step
        assert (parent is None) == (step == 0) == (node in seeds)
        if parent is not None:
            assert (parent, node) in arcs
            assert steps[cascade, parent] < step if options else steps[cascade, parent] == step - 1
    assert cascades.sizes["mean"] == pytest.approx(len(steps) / 1500) and len(steps) > 1500 * 4
    other = infmax.estimate(graph, seeds, method="mc", horizon=horizon, random_seed=5, **options)
    assert cascades.sizes["mean"] == pytest.approx(other.spread.estimate, rel=0.05)


def test_fizzling_is_told_from_taking_off(cli, write, tmp_path):
    write("net.txt", "s 0 0.3\n" + "".join(f"0 {i} 0.9\n" for i in range(1, 80)))
    found = cli("simulate net.txt --seeds s --runs 1000 --out c.csv --json").json
    assert found["split"]["share"] == pytest.approx(0.3, abs=0.05)
    with (tmp_path / "c.csv").open() as file:
        assert list(csv.reader(file))[:2] == [["cascade", "node", "step", "parent"], ["0", "s", "0", ""]]
    assert cli("simulate net.txt --seeds 0 --json").json["split"] is None


def test_memory_does_not_grow_with_the_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("infmax.simulation.sizes._ROUND", 512)
    graph, peaks = infmax.Graph.from_arrays(["a"], ["b"], 0.5), []
    for runs in (10, 4_000, 24_000):
        tracemalloc.start()
        infmax.simulate(graph, ["a"], runs=runs, out=tmp_path / "c.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 100_000  # under one double for each further run
