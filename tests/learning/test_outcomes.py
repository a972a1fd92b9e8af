import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import infmax

NODES = 1200


def network(p):
    return infmax.generate("erdos-renyi", nodes=NODES, degree=6, p=p)


def campaign(p, background, seed=0):
    seeds, nodes = range(0, NODES, 12), pd.Series(range(NODES))
    rows = infmax.simulate(network(p), list(seeds), background=background, runs=1, random_seed=seed).rows()
    return pd.DataFrame({"node": nodes, "seed": 1 * nodes.isin(seeds), "adopted": 1 * nodes.isin([r[1] for r in rows])})


def holds(interval, truth):
    return interval.low <= truth <= interval.high


@pytest.fixture(scope="module")
def table():
    return campaign(0.1, 0.05)


@pytest.fixture(scope="module")
def fit(table):
    return infmax.learn(network(1), outcomes=table)


def test_both_chances_are_recovered_and_the_background_comes_along(fit, table):
    assert (
        holds(fit.probability, 0.1)
        and holds(fit.background, 0.05)
        and fit.identified
        and "Warning" not in str(fit.notes)
    )
    reach = infmax.estimate(fit, list(range(0, NODES, 12)), runs=500)
    assert reach.spread.estimate == pytest.approx(table["adopted"].sum(), rel=0.03)
    assert reach.ranges.learning["lift"].low < 0.9 * reach.lift.estimate


@pytest.mark.slow
@pytest.mark.parametrize(("p", "background"), [(0.1, 0.05), (0.03, 0.2), (0.12, 0)])
def test_the_intervals_mostly_hold_the_truth(p, background):
    fits = [infmax.learn(network(1), outcomes=campaign(p, background, seed), random_seed=seed) for seed in range(40)]
    assert sum(holds(each.probability, p) for each in fits) >= 35
    assert sum(holds(each.background, background) for each in fits) >= 35


def test_villages_that_differ_by_themselves_do_not_pass_for_influence():
    random, (sources, targets, _) = (
        np.random.default_rng(0),
        infmax.generate("erdos-renyi", nodes=60, degree=5).to_arrays(),
    )
    ends = (np.concatenate([each + 60 * village for village in range(12)]) for each in (sources, targets))
    graph, nodes = infmax.Graph.from_arrays(*ends, nodes=720), np.arange(720)
    adopted = (random.random(720) < 0.05 + nodes // 60 * 0.03) | (nodes % 20 == 0)
    fit = infmax.learn(graph, outcomes=pd.DataFrame({"node": nodes, "seed": nodes % 20 == 0, "adopted": adopted}))
    assert fit.probability.low == 0 and "cannot tell" in fit.answer()
    assert fit.validation.split["forecast"] == 12 and not fit.validation.network_helps


def test_seeds_that_declined_pass_nothing_on_unless_all_do(table, fit):
    declined = table.assign(adopted=table["adopted"].mask(table["seed"] == 1, 0))
    assert infmax.learn(network(1), outcomes=declined, all_seeds_spread=True).probability == fit.probability
    other = infmax.learn(network(1), outcomes=declined)
    assert other.outcomes["spreading_seeds"] == 0 and "decliners-spread" in [each.code for each in other.notices]


@pytest.mark.parametrize(
    "spelt",
    [
        lambda t: t.replace({"seed": {0: "No", 1: "Yes"}, "adopted": {0: "FALSE", 1: "TRUE"}}).to_csv(
            sep=";", index=False
        ),
        lambda t: (
            "Wave 2\n\n" + t.replace({"adopted": {0: "", 1: "x"}}).rename(columns=str.title)[::-1].to_csv(index=False)
        ),
        lambda t: t[t["adopted"] == 1].to_csv(index=False),
    ],
    ids=["words", "title and ticks", "adopters alone"],
)
def test_a_file_as_people_write_it_gives_the_same(spelt, table, fit):
    assert infmax.learn(network(1), outcomes=io.StringIO(spelt(table))).probability == fit.probability


@pytest.mark.parametrize("adopted", ["0000", "1000", "1111", "1?10"])
def test_extremes_on_a_tiny_network(adopted):
    rows = "".join(f"{node},{int(node == 'a')},{cell}\n" for node, cell in zip("abcd", adopted, strict=True))
    fit = infmax.learn(
        infmax.Graph.from_arrays(list("abc"), list("bcd")), outcomes=io.StringIO("node,seed,adopted\n" + rows)
    )
    assert all(0 <= each.low <= each.estimate <= each.high <= 1 for each in (fit.probability, fit.background))
    assert not fit.identified and infmax.select(fit, 1).seeds


def test_refusals(cli, write):
    write("net.csv", "source,target\na,b\nb,c")
    cli("learn net.csv").refused("--log", "--outcomes")
    for rows, more, *words in [
        ("node,seed,took\na,1,1\nb,0,0", "", "--outcome-columns", "adopted=took"),
        ("node,seed,adopted\na,1,1\nb,0,maybe", "", "line 3", "neither yes nor no"),
        ("node,seed,adopted\na,1,1\nb,0,1\nb,0,0", "", "line 4", "came before"),
        ("node,seed,adopted\na,1,1\nb,0,1\nc,,0", "", "line 4", "blank"),
        ("node,seed,adopted\na,1,\nb,0,\nc,0,", "", "is empty"),
        ("node,seed,adopted\na,1,1\nb,1,1\nc,1,0", "", "nobody but seeds"),
        ("node,seed,adopted\na,1,1\nb,0,0", "--window 3", "--window", "--log"),
    ]:
        cli("learn net.csv --outcomes", write("outcomes.csv", rows), *more.split()).refused(*words)


def test_nodes_that_a_list_leaves_without_a_group_take_that_of_their_component(table):
    short = table[table["adopted"] == 1].assign(village="Ayur")
    assert infmax.learn(network(1), outcomes=short).probability.estimate == pytest.approx(0.1, rel=0.2)
    with pytest.raises(infmax.InputError, match="leaves out"):
        infmax.learn(network(1), outcomes=pd.concat([short, table[table["adopted"] == 0][:1]]))


@pytest.mark.slow
def test_the_runs_scatter_as_real_campaigns_do_whose_total_the_background_was_set_to_match(monkeypatch):
    """Ties go with adopting, and more so through influence than through the background."""
    campaigns, graph = [], infmax.generate("heavy-tailed", nodes=NODES, degree=6, p=0.07)
    monkeypatch.setattr("infmax.api.learn.held_out_groups", campaigns.append)
    infmax.learn(graph, outcomes=campaign(0.07, 0.02))
    model, surprises = campaigns[0], []
    for adopted in model.reached(replace(model, random_seed=1).at(0.07)(0.02)).T[:60] > 0:
        ties = replace(model, outcomes=replace(model.outcomes, adopted=adopted)).matched(0.07)[1][2].sum(axis=0)
        surprises.append(ties.mean() / ties.std())
    assert 0.8 < np.std(surprises) < 1.2


def test_hubs_that_are_keen_by_themselves_do_not_pass_for_influence_and_later_questions_say_so(cli, tmp_path):
    graph, nodes = infmax.generate("heavy-tailed", nodes=NODES, degree=6, p=1), np.arange(NODES)
    random, seeded = np.random.default_rng(0), nodes % 12 == 0
    for _ in range(3):
        adopted = seeded | (random.random(NODES) < 0.1 + 0.06 * np.log1p(graph.out_degrees))
        fit = infmax.learn(graph, outcomes=pd.DataFrame({"node": nodes, "seed": seeded, "adopted": adopted}))
        assert fit.probability.low == 0 and not fit.identified
    fit.save(tmp_path / "fit.csv")
    assert "how much influence there is, if any" in " ".join(cli("select fit.csv --k 1").out.split())
