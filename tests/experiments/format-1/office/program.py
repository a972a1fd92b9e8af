"""A program written against release 0.2.0. It uses each name that was new there, and runs beside its files."""

import tempfile
from pathlib import Path

import igraph
import networkx
import pandas
from matplotlib.figure import Figure
from scipy import sparse

import infmax

graph = infmax.read_graph("survey.csv", format="adjacency", reverse=True, p=0.5)
overview = infmax.info(graph)
assert overview.network is graph and overview.to_dict()["graph"] == {"nodes": 12, "arcs": 15}

choice = infmax.select(graph, 2, effort="high", substitutes=True, nodes="people.csv")
assert len(choice.seeds) == 2 and choice.version == infmax.__version__ and choice.inputs["graph"]
assert choice.guarantee.ceiling <= choice.guarantee.optimum_upper_sampled
assert infmax.Guarantee(2.0, 0.5, 0.25, 1.0).ceiling == 1
assert [(each.seed, each.substitute in graph.labels, each.loss > 0) for each in choice.substitutes][:1] == [
    (choice.seeds[0], True, True)
]
assert choice.groups["Sales"]["size"] == 6 and 0 < choice.groups["Sales"]["share"] < 1
assert choice.to_frame()[["node", "rank", "substitute", "desk"]].iloc[0].tolist()[:2] == [choice.seeds[0], 1]
assert isinstance(choice.plot(), Figure) and choice.seeds[0] in choice._repr_html_()

assert len(infmax.select(graph, target="50%").seeds) == 2 and len(infmax.select(graph, target=3).seeds) == 1
people = pandas.read_csv("people.csv")
fair = infmax.select(graph, 2, fair=True, nodes=people).fairness
assert fair.least_share >= 0.98 * fair.least_share_otherwise and fair.spread_otherwise > fair.cost >= 0
assert infmax.estimate(graph, ["Ann"], nodes={"group": {"Ann": "x"}}).groups["x"]["reached"] == 1
assert infmax.allocate(graph, 1, cap=0.5, effort="high").to_frame()["spend"].sum() > 0.99

ranking = infmax.rank(graph, top=2, horizon=3, model="ic", exclude=["Bob"], runs=2000, random_seed=1, jobs=1)
best = ranking.ranking[0]
assert isinstance(ranking, infmax.Ranking) and best.node == "Ann" and best.low <= best.spread <= best.high
assert ranking.ties()[0] == (1, 1)

cascades = infmax.simulate(graph, ["Ann", "Eve"], runs=50, horizon=5, random_seed=2)
assert isinstance(cascades, infmax.Cascades) and cascades.sizes["runs"] == 50 and cascades.sizes["min"] >= 2
assert next(cascades.rows()) == (0, "Ann", 0, None) and cascades.seeding["Eve"] == cascades.marginals["Eve"] == 1

learned = infmax.learn(graph, cascades.to_frame(), model="ic", horizon=5, prior_weight=2, date_order="dmy")
assert isinstance(learned, infmax.Learned) and len(learned.trials) == learned.network.arcs == 15
assert (learned.low <= learned.high).all() and set(learned.held_out_loss) == {"learned", "constant", "wc"}
assert learned.unexplained == 0 and learned.log["cascades"] == 50 and learned.prior_weights["arc"] == 2
assert learned.calibration[0].trials > 0 and len(infmax.select(learned, 1).seeds) == 1


@infmax.selector("first")
def first(graph, k, horizon, model, random_seed, budget, include, exclude, costs, values):
    assert (horizon, model, random_seed, budget, include, exclude) == (None, "ic", 0, 2, [], ["Lee"])
    assert len(costs) == len(values) == graph.nodes
    return graph.labels[:k]


def plain(graph, k):
    return ["Hal"]


methods = ["auto", "first", plain, "strongest", "broken", "file:seeds.txt"]
comparison = infmax.compare(graph, 2, methods=methods, exclude=["Lee"], effort="normal", plugin="mine.py", runs=500)
assert comparison.best.method == "auto" and list(comparison.failures) == ["broken"] and comparison.notes
assert infmax.select(graph, 1, method="strongest", plugin=["mine.py"]).seeds == ["Ann"]

outside = [
    networkx.DiGraph([(0, 1)]),
    igraph.Graph([(0, 1)], directed=True),
    sparse.coo_array(([1.0], ([0], [1])), shape=(2, 2)),
    pandas.DataFrame({"source": [0], "target": [1]}),
]
assert [infmax.select(each, 1).seeds for each in outside] == [[0]] * 4
assert infmax.info("learned.csv").network.arcs == 15

with tempfile.TemporaryDirectory() as folder:
    for result in (choice, ranking, cascades, learned, comparison, overview):
        for kind in ("json", "csv", "xlsx"):
            result.save(Path(folder, f"result.{kind}"))
    choice.save(Path(folder, "plan.html"))
    ranking.plot(Path(folder, "ranking.svg"))
    infmax.simulate(graph, seeds_file="seeds.txt", runs=10, out=Path(folder, "log.csv"))
    infmax.learn(graph, Path(folder, "log.csv"), out=Path(folder, "learned.csv"))
    assert Path(folder, "learned.csv").read_text().startswith("source,target,probability,low,high,trials\n")
    outcome = infmax.run("study.yaml", Path(folder, "out"), plugin="mine.py", jobs=1)
    assert len(outcome.rows) == 8
