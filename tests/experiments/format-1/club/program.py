"""A program written against release 0.1.0. It uses each public name, and runs in the folder of its files."""

import tempfile
from pathlib import Path

import igraph
import networkx
import numpy as np

import infmax

graph = infmax.read_graph("club.csv", undirected=True, p="weighted", repeats="max", separator=";", header=True)
assert isinstance(graph, infmax.Graph) and (graph.nodes, graph.arcs) == (9, 18) and graph.labels[0] == "Ann"
assert graph.info()["components"]["count"] == 1 and len(graph.to_arrays()) == 3 and isinstance(graph.notes, tuple)
others = [
    infmax.Graph.from_arrays(["a", "b"], ["b", "c"], [0.5, 0.25], nodes=["a", "b", "c"]),
    infmax.Graph.from_networkx(networkx.path_graph(3), p=0.5),
    infmax.Graph.from_igraph(igraph.Graph.Ring(3)),
    infmax.Graph.from_scipy(np.eye(3)[::-1] / 2, labels=["x", "y", "z"]),
]
assert [other.nodes for other in others] == [3] * 4
assert infmax.demo_graph(p=0.1).nodes == 3000 and infmax.generate("regular", nodes=10, degree=3).nodes == 10

choice = infmax.select(graph, 2, method="auto", horizon=2, model="ic", runs=100, random_seed=1, jobs=1)
assert isinstance(choice, infmax.Selection) and len(choice.seeds) == len(choice.gains) == 2
assert isinstance(choice.spread, infmax.Spread) and isinstance(choice.guarantee, infmax.Guarantee)
assert choice.spread.lower <= choice.spread.estimate <= choice.spread.upper <= choice.guarantee.optimum_upper + 1e-9
assert choice.spread.simulated.runs == 100 and choice.spread.converged and choice.spread.dmp == choice.spread.upper
assert 0 < choice.guarantee.ratio_without_sampling <= choice.guarantee.ratio <= 1
assert choice.route in ("dmp", "sampling") and choice.reason and choice.oracle_calls > 0 and choice.method == "auto"
assert choice.marginals["Ann"] == 1 and choice.marginals.array.shape == (9,) and len(choice.node_bounds) == 2
assert choice.seconds.select >= 0 and choice.settings["k"] == 2 and choice.graph == {"nodes": 9, "arcs": 18}
assert infmax.Guarantee(1.0, 0.5, 0.25).ratio_without_sampling == 0.25

bought = infmax.select(
    graph, budget=3, nodes="people.csv", default_value=1, include=["Ida"], exclude=["Bob"], method="ris", epsilon=0.5
)
assert sum(bought.costs) <= 3
assert len(infmax.select(graph, 1, uncertainty=0.2, method="mc-celf", samples=50).scenarios) == 3

reach = infmax.estimate(graph, {"Ann": 0.5}, method="dmp", horizon=3, tolerance=1e-6)
assert isinstance(reach, infmax.Estimate) and reach.by_step[0] == 0.5
assert infmax.estimate(graph, seeds_file="seeds.txt", model="threshold", theta=0.3, eta=1).spread.upper is None

plan = infmax.allocate(graph, 1, cap=0.5, response="concave", nodes={"cost": {"Ann": 2}})
assert isinstance(plan, infmax.Plan) and max(plan.allocation.values()) <= 0.5 and plan.plain_plans[0].spread.estimate
assert abs(sum(plan.spend.values()) - 1) < 1e-9

comparison = infmax.compare(graph, 2, methods=["auto", "degree"], runs=100)
assert isinstance(comparison, infmax.Comparison) and len(comparison.to_dict()["results"]) == 2
assert len(comparison.results[1].curve) == 2 and comparison.results[1].versus_best.difference <= 0

with tempfile.TemporaryDirectory() as folder:
    choice.save(Path(folder, "choice.json"))
    plan.save(Path(folder, "plan.csv"))
    comparison.save(Path(folder, "methods.csv"))
    comparison.plot(Path(folder, "methods.png"))
    assert Path(folder, "plan.csv").read_text().startswith("node,probability,spend\n")
    assert infmax.load_result(Path(folder, "choice.json"))["seeds"] == choice.seeds
    assert infmax.replay(Path(folder, "choice.json"), graph=graph, folder=".", jobs=1).seeds == choice.seeds
    outcome = infmax.run("campaign.yaml", Path(folder, "out"), data_dir=".", cluster=None, jobs=1, dry_run=False)
    assert (len(outcome.rows), outcome.failed, outcome.folder) == (2, 0, Path(folder, "out"))

try:
    infmax.select(graph, 0)
except infmax.InputError as error:
    assert isinstance(error, ValueError)
else:
    raise AssertionError("k = 0 was accepted")
