import csv

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from infmax.engines.peaks import peaks
from infmax.optimize.constraints import Count
from tests.conftest import DATA, needs_data
from tests.networks import STATIC_METHODS, both_ways, for_model, horizons, loopy, models, process_of, random_arcs
from tests.truth import Enumeration, build


def scored(graph, seeds, runs=20_000, **options):
    return infmax.estimate(graph, seeds, method="mc", runs=runs, random_seed=99, **options).spread.estimate


@given(loopy(), horizons, models, st.sampled_from(list(STATIC_METHODS)), st.integers(1, 3))
def test_no_seeds_beat_the_ceiling(network, horizon, model, method, k):
    n, arcs = network[0], for_model(network[1], model)
    truth = Enumeration(n, arcs, horizon, model)
    choice = infmax.select(build(n, arcs), k, method=method, model=model, horizon=horizon, runs=0, samples=200)
    assert len(set(choice.seeds)) == len(choice.gains) == k
    assert choice.guarantee.optimum_upper >= truth.best(k) - 1e-9
    assert choice.guarantee.ratio_without_sampling <= truth.spread(choice.seeds) / truth.best(k) + 1e-9


@given(loopy(), horizons, models, st.integers(1, 3))
def test_the_shortcuts_for_large_networks_still_give_bounds(monkeypatch, network, horizon, model, k):
    monkeypatch.setattr("infmax.engines.valued_graph.LARGE", 0)
    monkeypatch.setattr("infmax.bounds.ceiling._PREFIX_WORK", 0)
    monkeypatch.setattr("infmax.bounds.ceiling._LOOSE", 0)
    monkeypatch.setattr("infmax.simulation.random_choices._DMP_DRAWS", (2, 8))
    monkeypatch.setattr("infmax.simulation.random_choices._MOST_DRAWS", 20)
    n, arcs = network[0], for_model(network[1], model)
    truth = Enumeration(n, arcs, horizon, model)
    choice = infmax.select(build(n, arcs), k, method="random", model=model, horizon=horizon, runs=0)
    assert choice.spread.lower - 1e-9 <= truth.spread(choice.seeds) <= choice.spread.upper + 1e-9
    assert choice.guarantee.optimum_upper >= truth.best(k) - 1e-9
    quick = infmax.select(build(n, arcs), k, method="random", model=model, horizon=horizon, runs=10)
    assert quick.spread.lower - 1e-9 <= truth.spread(quick.seeds) <= quick.spread.upper + 1e-9
    assert quick.guarantee.optimum_upper >= truth.best(k) - 1e-9 and "--effort high" in quick.notes[-1]


@given(loopy(), horizons, st.sampled_from(["auto", "dmp-celf", "mc-celf", "ris", "degree-discount"]), st.data())
def test_budgets_values_and_constraints_against_brute_force(network, horizon, method, data):
    n, arcs = network
    costs = np.array(data.draw(st.lists(st.sampled_from([0, 0.5, 1, 1, 2, 3]), min_size=n, max_size=n)))
    values = np.array([1, *data.draw(st.lists(st.sampled_from([0, 1, 5]), min_size=n - 1, max_size=n - 1))])
    include, exclude = data.draw(st.sampled_from([([], []), ([0], []), ([], [1]), ([2], [0])]))
    options = {"budget": 3, "include": include, "exclude": exclude}
    nodes = {"cost": dict(enumerate(costs)), "value": dict(enumerate(values))}
    choice = infmax.select(build(n, arcs), method=method, horizon=horizon, nodes=nodes, runs=0, **options)
    truth = Enumeration(n, arcs, horizon)
    best, reached = truth.best(costs=costs, values=values, **options), truth.spread(choice.seeds, values)
    assert costs[choice.seeds].sum() <= 3 and set(include) <= set(choice.seeds) and not set(exclude) & set(choice.seeds)
    assert choice.spread.lower - 1e-9 <= reached <= choice.spread.upper + 1e-9
    assert choice.guarantee.optimum_upper >= best - 1e-9
    assert reached >= {"auto": 0.98, "degree-discount": 0}.get(method, 0.8) * best


@pytest.mark.parametrize("method", ["auto", "dmp-celf", "dmp-greedy", "mc-celf", "ris"])
def test_a_cheap_node_does_not_crowd_out_a_dear_and_better_one(method):
    graph = build(200, {(0, leaf): 1.0 for leaf in range(2, 51)})
    costs = dict.fromkeys(range(200), 100) | {1: 1}
    assert infmax.select(graph, budget=100, nodes={"cost": costs}, method=method, runs=0).seeds == [0]


@pytest.mark.parametrize("horizon", [2, None])
@pytest.mark.parametrize("model", ["ic", "lt"])
def test_mc_celf_picks_what_mc_greedy_picks(model, horizon):
    graph = build(80, for_model(random_arcs(5, 80, 300), model))
    options = {"model": model, "horizon": horizon, "samples": 30, "runs": 0}
    lazy, plain = (infmax.select(graph, 12, method=method, **options) for method in ("mc-celf", "mc-greedy"))
    assert (lazy.seeds, lazy.gains) == (plain.seeds, plain.gains)
    assert lazy.oracle_calls < plain.oracle_calls


@pytest.mark.parametrize("method", ["auto", "dmp-celf", "mc-celf", "ris"])
def test_the_horizon_decides_between_a_star_and_a_long_chain(method):
    stars = {(hub, leaf): 1.0 for hub in range(500, 1700, 6) for leaf in range(hub + 1, hub + 6)}
    arcs = {(i, i + 1): 1.0 for i in range(400)} | {(0, 2): 1.0} | stars | {(500, 507): 1.0, (501, 502): 0.5}
    graph = build(1700, arcs)
    assert infmax.select(graph, 1, method=method, horizon=2, runs=0, samples=20).seeds == [500]
    assert infmax.select(graph, 1, method=method, runs=0, samples=20).seeds == [0]


def test_heuristics_against_networkx():
    theirs = networkx.gnp_random_graph(80, 0.08, seed=1, directed=True)
    graph = infmax.Graph.from_networkx(theirs, p=0.1)
    ranks = networkx.pagerank(theirs.reverse(), tol=1e-12, max_iter=1000)
    assert infmax.select(graph, 6, method="pagerank", runs=0).seeds == sorted(ranks, key=ranks.get, reverse=True)[:6]
    assert (
        infmax.select(graph, 6, method="degree", runs=0).seeds
        == sorted(theirs, key=lambda v: -theirs.out_degree(v))[:6]
    )


def test_degree_discount_follows_the_published_formula():
    theirs, seeds = networkx.powerlaw_cluster_graph(100, 4, 0.5, seed=2), []

    def discounted(node):
        d, t = theirs.degree(node), len(set(theirs[node]) & set(seeds))
        return d - 2 * t - (d - t) * t * 0.125

    for _ in range(15):
        seeds.append(max((node for node in theirs if node not in seeds), key=discounted))
    assert (
        infmax.select(infmax.Graph.from_networkx(theirs, p=0.125), 15, method="degree-discount", runs=0).seeds == seeds
    )


def test_degree_discount_keeps_its_hubs_under_weighted_cascade():
    graph = infmax.demo_graph()
    plain, discounted = (infmax.select(graph, 30, method=name, runs=0).seeds for name in ("degree", "degree-discount"))
    assert scored(graph, discounted, 2000) >= 0.99 * scored(graph, plain, 2000)


def test_auto_trusts_dmp_on_a_tree_and_where_simulation_confirms_it():
    tree = infmax.Graph.from_networkx(networkx.random_labeled_tree(2000, seed=1), p=0.2)
    sparse = infmax.generate("erdos-renyi", nodes=3000, degree=4, p=0.02)
    for graph in (tree, sparse):
        choice = infmax.select(graph, 10, runs=0)
        assert choice.route == "dmp"
        assert choice.seeds == infmax.select(graph, 10, method="dmp-celf", runs=0).seeds


def test_auto_is_not_fooled_by_dense_clusters_and_dmp_celf_warns():
    cliques = both_ways(
        [(u, v) for first in range(0, 200, 20) for u in range(first, first + 20) for v in range(first, u)], 0.3
    )
    graph = build(201, cliques | {(200, first): 0.01 for first in range(0, 200, 20)})
    fooled, ours = (infmax.select(graph, 5, method=method) for method in ("dmp-celf", "auto"))
    assert fooled.seeds[0] == 200 and "loose" in fooled.notes[-1]
    assert ours.route == "sampling" and len({seed // 20 for seed in ours.seeds} - {10}) == 5


@pytest.mark.uncompiled
def test_peaks_take_one_node_from_each_cluster():
    cliques = both_ways([(u, v) for first in (0, 10, 20) for u in range(first, first + 10) for v in range(first, u)], 1)
    constraint = Count(np.arange(1, 30), np.zeros(0, int), 3)
    assert peaks(process_of(30, cliques, None), 30.0 - np.arange(30), constraint, 5).tolist() == [1, 10, 20]


@pytest.mark.parametrize("horizon", [10, None])
def test_clusters_that_the_seeds_leave_out_do_not_void_the_guarantee(horizon):
    cliques = [(u, v) for first in (0, 20, 40) for u in range(first, first + 20) for v in range(first, u)]
    choice = infmax.select(build(5000, both_ways(cliques, 0.5)), 2, horizon=horizon, runs=0)
    assert 39.9 < choice.guarantee.optimum_upper < 65


def test_uncertainty_changes_the_choice_and_improves_the_worst_case():
    # Node 0 has a sure audience, node 20 depends on a chain of three doubtful arcs, and node 60 on one.
    arcs = {(0, leaf): 1.0 for leaf in range(1, 9)}
    arcs |= {(20, 21): 0.7, (21, 22): 0.7, (22, 23): 0.7} | {(23, leaf): 1.0 for leaf in range(24, 52)}
    arcs |= {(60, leaf): 0.7 for leaf in range(61, 76)}
    graph, options = build(76, arcs), {"exclude": [21, 22, 23], "runs": 0}

    def worst_share(seed):
        spreads = []
        for factor in (0.6, 1, 1.4):
            scaled = build(76, {arc: min(1, b * factor) for arc, b in arcs.items()})
            spreads.append({s: infmax.estimate(scaled, [s]).spread.estimate for s in (0, 20, 60)})
        return min(case[seed] / max(case.values()) for case in spreads)

    for method in ("auto", "dmp-celf", "mc-celf", "ris"):
        plain, robust = (infmax.select(graph, 1, uncertainty=f, method=method, **options) for f in (0, 0.4))
        assert (plain.seeds, robust.seeds) == ([20], [60])
        assert [scenario.name for scenario in robust.scenarios] == ["low", "nominal", "high"]
        assert min(scenario.share for scenario in robust.scenarios) == pytest.approx(worst_share(60))
    assert worst_share(60) > worst_share(20)


def cliques_beside(region, size, count, chance):
    """Cliques that look best for a few steps, beside a region that takes many steps to pay off."""
    first = 1 + max(max(pair) for pair in region)
    pairs = [
        (u, v)
        for top in range(first, first + size * count, size)
        for u in range(top, top + size)
        for v in range(top, u)
    ]
    return build(first + size * count, both_ways([*region, *pairs], chance))


HIDDEN = {
    "a sparse town": (lambda: cliques_beside(random_arcs(0, 1500, 3500), 15, 60, 0.3), None),
    "the same with a deadline": (lambda: cliques_beside(random_arcs(0, 1500, 3500), 15, 60, 0.3), 25),
    "a grid": (lambda: cliques_beside([(n, n + step) for n in range(870) for step in (1, 30)], 12, 60, 0.62), None),
    "long chains": (lambda: cliques_beside([(n, n + 1) for n in range(900) if n % 300], 20, 50, 0.995), 150),
}


@pytest.mark.parametrize("kind", HIDDEN)
def test_auto_finds_seeds_that_short_horizons_hide(kind):
    graph, horizon = HIDDEN[kind][0](), HIDDEN[kind][1]
    ours, theirs = (
        infmax.select(graph, 5, method=m, horizon=horizon, epsilon=0.2, runs=0).seeds for m in ("auto", "ris")
    )
    assert scored(graph, ours, 4000, horizon=horizon) >= 0.99 * scored(graph, theirs, 4000, horizon=horizon)


def test_auto_repairs_what_greedy_gets_wrong_even_where_dmp_is_exact():
    # Node 0 is the best alone, and is redundant beside 1 and 2.
    arcs = {(0, leaf): 1.0 for leaf in range(10, 70)} | {(1, leaf): 1.0 for leaf in (*range(10, 40), *range(70, 90))}
    graph = build(110, arcs | {(2, leaf): 1.0 for leaf in (*range(40, 70), *range(90, 110))})
    greedy, ours = (infmax.select(graph, 2, method=method, horizon=1) for method in ("dmp-celf", "auto"))
    assert (greedy.spread.estimate, ours.spread.estimate, ours.route) == (
        82,
        102,
        "sampling",
    )


def best_known(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines())) if DATA.is_dir() else [None]


@needs_data
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, marks=[pytest.mark.slow] if place % 6 else [])
        for place, row in enumerate(best_known("best-known.csv") + best_known("best-known-wide.csv"))
    ],
    ids=lambda row: row and "-".join(row.values()),
)
def test_auto_reaches_the_best_known_spread_and_proves_it(row):
    graph = infmax.read_graph(DATA / row["file"], undirected=row["undirected"] == "yes", p=row["p"])
    best, options = float(row["best_spread"]), {"horizon": row["horizon"], "model": row.get("model", "ic")}
    if row.get("budget"):
        costs = dict(zip(graph.labels, 1.0 + np.bincount(graph.to_arrays()[0], minlength=graph.nodes), strict=True))
        choice = infmax.select(graph, budget=float(row["budget"]), nodes={"cost": costs}, **options)
    else:
        choice = infmax.select(graph, int(row["k"]), **options)
    runs = max(4000, int(2e7 / best))
    reach = infmax.estimate(graph, choice.seeds, method="mc", runs=runs, random_seed=99, **options).spread.simulated
    assert reach.high >= 0.997 * best and reach.mean >= 0.995 * best
    assert choice.spread.lower <= best <= choice.guarantee.optimum_upper and choice.guarantee.ratio >= 0.88


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("k", [5, 10])
def test_with_few_seeds_one_cluster_does_not_hide_the_others(k):
    graph = infmax.read_graph(DATA / "CA-GrQc.txt", p=0.1)
    best = scored(graph, infmax.select(graph, k, method="ris", horizon=10, runs=0).seeds, horizon=10)
    for random_seed in range(4):
        choice = infmax.select(graph, k, horizon=10, runs=0, random_seed=random_seed)
        assert scored(graph, choice.seeds, horizon=10) >= 0.99 * best


@needs_data
def test_the_lower_bound_is_tight_on_wiki_vote():
    spread = infmax.select(infmax.read_graph(DATA / "Wiki-Vote.txt"), 20).spread
    assert spread.lower >= 0.7 * spread.simulated.mean
