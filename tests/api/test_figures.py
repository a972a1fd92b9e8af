"""Each node's and each group's own figure, and the figures that results put into words."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import infmax
from tests.networks import both_ways, for_model, horizons, loopy, models, starts
from tests.truth import Enumeration, build

CHAIN = {(0, 1): 0.05} | {(node, node + 1): 0.9 for node in range(1, 6)}


@pytest.mark.parametrize("options", [{}, {"method": "dmp"}, {"runs": 0}, {"horizon": 300}])
def test_a_node_without_value_has_its_own_figure(options):
    reach = infmax.estimate(build(7, CHAIN), [0], nodes={"value": {1: 1}}, **options)
    assert reach.spread.exact and reach.marginals.array[1:] == pytest.approx(0.05 * 0.9 ** np.arange(6))


@pytest.fixture(scope="module")
def readers():
    """10,000 sure readers, and a clique of 20 behind one tie of 1%."""
    clique = both_ways([(u, v) for u in range(1, 21) for v in range(1, u)], 0.5)
    graph = build(10_021, clique | {(0, 1): 0.01} | {(0, reader): 1.0 for reader in range(21, 10_021)})
    return graph, {"group": {node: "clique" if 1 <= node <= 20 else "readers" for node in range(10_021)}}


def test_a_group_that_is_lost_in_the_total_has_its_own_figure(readers):
    graph, nodes = readers
    for result in (infmax.estimate(graph, [0], nodes=nodes), infmax.select(graph, 1, nodes=nodes, method="degree")):
        assert result.groups["clique"]["share"] == pytest.approx(0.01, abs=0.007)


def test_without_simulation_a_loose_figure_is_called_a_bound(readers):
    reach = infmax.estimate(readers[0], [0], nodes=readers[1], runs=0)
    assert reach.marginals.array.tolist() == reach.node_bounds[1].array.tolist()
    assert "20 nodes open" in reach.notes[-1] and "% to 100.0%" in reach._repr_html_()
    clique = build(8, both_ways([(u, v) for u in range(8) for v in range(u)], 0.2))
    assert "reach up to" in infmax.select(clique, 1, runs=0).answer()


def test_the_noise_of_one_dear_node_moves_no_other():
    arcs = both_ways([(1, 2), (2, 3), (3, 1)], 0.8) | {(0, 1): 0.2, (0, 4): 0.5}
    truth, nodes = Enumeration(5, arcs, None).marginals([1, 0, 0, 0, 0]), {"value": {1: 1, 2: 1, 3: 1, 4: 1000}}
    for seed in range(5):
        reach = infmax.estimate(build(5, arcs), [0], nodes=nodes, runs=20_000, random_seed=seed)
        assert reach.marginals.array == pytest.approx(truth, abs=0.012)


@st.composite
def questions(draw):
    """A loopy network, perhaps with a crowd behind one unlikely arc; values with zeros; and groups.

    The crowd surely follows its gate, so enumeration needs only the gate: `columns` has each node's stand-in there.
    """
    (n, arcs), model, horizon = draw(loopy(5, 8)), draw(models), draw(horizons)
    crowd = draw(st.sampled_from([0, 0, 300]))
    if crowd:
        arcs |= {(draw(st.integers(0, n - 1)), n): draw(st.sampled_from([0.001, 0.02])), (n, n + 1): 1.0}
        n += 2
    arcs = for_model(arcs, model)
    columns = np.append(np.arange(n), np.full(crowd, n - 1))
    graph = build(len(columns), arcs | {(n - 2, node): 1.0 for node in range(n, len(columns))})
    values = np.array(draw(st.lists(st.sampled_from([0, 0, 1, 1, 1000]), min_size=n, max_size=n).filter(any)))[columns]
    groups = np.array(draw(st.lists(st.sampled_from("xyz"), min_size=n, max_size=n)))[columns]
    options = {"model": model, "horizon": horizon}
    options["nodes"] = {"value": dict(enumerate(values)), "group": dict(enumerate(groups))}
    truth = Enumeration(n, arcs, horizon, model)
    return graph, options, n, lambda start: truth.marginals(start[:n])[columns]


def check_figures(result, truth, nodes):
    lower, upper = map(np.asarray, result.node_bounds)
    assert (lower - 1e-9 <= truth).all() and (truth <= upper + 1e-9).all()
    runs = result.spread.simulated.runs if result.spread.simulated else np.inf
    allowed = 0.001 + 4.5 * np.sqrt(truth.clip(0, 1) * (1 - truth.clip(0, 1)) / runs) + 5 / runs
    assert (np.abs(result.marginals.array - truth) <= np.minimum(allowed, 0.03)).all()
    values, groups = (np.array(list(nodes[name].values())) for name in ("value", "group"))
    assert result.marginals.array @ values == pytest.approx(result.spread.estimate)
    for name, group in result.groups.items():
        weights = values * (groups == name)
        assert abs(group["reached"] - truth @ weights) <= np.minimum(allowed, 0.03) @ weights


@given(questions(), st.data())
def test_an_estimate_has_every_node_and_group_right(question, data):
    graph, options, n, marginals = question
    start = data.draw(starts(n if n == graph.nodes else n - 1))
    start = np.pad(start, (0, graph.nodes - len(start)))
    check_figures(infmax.estimate(graph, dict(enumerate(start)), **options), marginals(start), options["nodes"])


@given(questions(), st.sampled_from(["auto", "degree"]), st.booleans())
def test_a_selection_has_every_node_and_group_right(question, method, audience_excluded):
    graph, options, n, marginals = question
    valued = [node for node, value in options["nodes"]["value"].items() if value and node]
    exclude = {*range(n, graph.nodes), *(valued if audience_excluded else ())}
    choice = infmax.select(graph, 1, method=method, exclude=sorted(exclude), **options)
    check_figures(choice, marginals(np.isin(np.arange(graph.nodes), choice.seeds)), options["nodes"])


def behind_a_gate(chance):
    """Node 0 reaches 5,000 through a gate that may not be ranked, and the others surely reach two."""
    arcs = {(0, 1): chance} | {(1, leaf): 1.0 for leaf in range(2, 5001)}
    return build(5061, arcs | {(node, node + 1): 1.0 for node in range(5001, 5061, 2)})


@pytest.mark.parametrize("random_seed", [1, 2])
def test_rank_sees_a_rare_large_cascade(random_seed):
    best = infmax.rank(behind_a_gate(0.001), 3, exclude=[1], random_seed=random_seed).ranking[0]
    assert best.node == 0 and best.low <= 6 <= best.high + 1e-9 and best.spread == pytest.approx(6, rel=0.1)


def test_few_runs_leave_a_rank_unsure_and_not_wrong():
    ranking = infmax.rank(behind_a_gate(0.001), 3, exclude=[1], runs=50)
    [rare] = [each for each in (*ranking.ranking, *ranking.runners_up) if each.node == 0]
    assert rare.low <= 6 <= rare.high + 1e-9


def test_rank_sees_a_rare_large_cascade_under_fixed_thresholds():
    options = {"model": "threshold", "horizon": 2, "nodes": {"eta": {1: 0.001}}}
    best = infmax.rank(behind_a_gate(1.0), 1, exclude=[1], **options).ranking[0]
    assert best.node == 0 and best.low <= 1 + 0.002 + 0.001 * 4999 <= best.high


def test_rank_says_when_it_could_not_follow_up_every_long_shot():
    arcs = {(node, 40): 1.0 for node in range(40)} | {(40, leaf): 1.0 for leaf in range(41, 99)}
    ranking = infmax.rank(
        build(99, arcs), 1, model="threshold", theta=1, horizon=2, nodes={"eta": {40: 1e-5}}, exclude=[40]
    )
    assert "17 that are not ruled out" in ranking.how


def test_a_scenario_is_labelled_with_the_factor_that_it_got():
    graph = infmax.generate("regular", nodes=20, degree=3, p="wc")
    held_back = infmax.select(graph, 2, model="lt", uncertainty=0.3, runs=100)
    assert [scenario.factor for scenario in held_back.scenarios] == [0.7, 1, 1]
    assert "high scenario is the nominal one" in held_back.notes[-1]
    capped = infmax.select(build(3, {(0, 1): 0.9, (0, 2): 0.1}), 1, uncertainty=0.3, runs=100)
    assert [scenario.factor for scenario in capped.scenarios] == [0.7, 1, 1.3] and "1 of 2 arcs" in capped.notes[-1]
    swamped = infmax.select(behind_a_gate(0.5), 1, uncertainty=0.3, exclude=[1], runs=0)
    assert swamped.scenarios[-1].factor == 1.3 and "nominal one" not in swamped.notes[-1]


def test_learn_gives_one_verdict_on_a_log_in_which_nothing_spread(cli, write):
    write("net.txt", "".join(f"{u} {(u * j + 1) % 30}\n" for u in range(30) for j in (2, 3, 7)))
    write("log.csv", "cascade,node,step\n" + "".join(f"c{number},{number % 7},0\n" for number in range(40)))
    ran = cli("learn net.txt --log log.csv")
    assert "nothing in the log spread" in ran.err and "could not be tested" in " ".join(ran.out.split())
    assert "better than" not in " ".join(ran.out.split())


def test_learn_claims_no_advantage_where_every_try_succeeded(write):
    log = write("log.csv", "cascade,node,step\n" + "".join(f"c{number},a,0\nc{number},b,1\n" for number in range(30)))
    learned = infmax.learn(write("net.txt", "a b\nc b\nd e"), log)
    assert learned.advantage is None and "could not be tested" in learned.answer()
