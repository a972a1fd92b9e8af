"""A learned result in other questions: its background, its saved files and its ranges."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import infmax
from benchmarks.forecasts import MadeUp
from infmax.graph.learning import Learning, Summary
from tests.conftest import ROOT

KIND = MadeUp(cascades=120, popularity=0.8, network=("heavy-tailed", 100, 6))


@pytest.fixture(scope="module")
def learned():
    return infmax.learn(*KIND.log(1 / 3, 0))


def reach(network, **options):
    return infmax.estimate(network, ["1"] if isinstance(network, str) else [1], method="dmp", **options)


def test_it_answers_as_its_probabilities_and_background_would(learned):
    plain = infmax.Graph.from_arrays(*learned.network.to_arrays(), nodes=100)
    by_hand = reach(plain, nodes={"background": dict(learned.node_backgrounds)})
    assert reach(learned).lift == by_hand.lift and reach(learned).spread == by_hand.spread
    assert reach(learned, background=0).spread == reach(plain).spread
    assert reach(learned.network.to_networkx()).spread.estimate == pytest.approx(by_hand.spread.estimate)


@pytest.mark.parametrize("name", ["l.csv", "l.graphml", "l.gexf"])
def test_its_files_bring_all_of_it(learned, tmp_path, name):
    learned.save(tmp_path / name)
    again = infmax.read_graph(tmp_path / name).learning
    assert str(again.summary) == str(learned.network.learning.summary)
    assert again.background == pytest.approx(learned.node_backgrounds.array)
    assert again.doubts == pytest.approx(learned.network.learning.doubts)
    assert reach(str(tmp_path / name), p="wc").lift is None


def test_a_table_that_was_sorted_or_cut_keeps_its_background_and_one_that_was_changed_is_refused(learned, tmp_path):
    table, path = learned.to_frame(), str(tmp_path / "l.csv")
    table.sort_values("probability").to_csv(path, sep=";", decimal=",", index=False)
    assert reach(path).spread.estimate == pytest.approx(reach(learned).spread.estimate)
    table[1:].to_csv(path, index=False)
    assert reach(path).spread_unseeded.estimate == pytest.approx(reach(learned).spread_unseeded.estimate, rel=0.05)
    table.round({"probability": 0}).to_csv(path, index=False)
    with pytest.raises(infmax.InputError, match="rounded"):
        reach(path)
    table.assign(source_background=table["source_background"].mask(table.index == 3, 0.5)).to_csv(path, index=False)
    with pytest.raises(infmax.InputError, match="background"):
        reach(path)


def test_a_file_of_an_earlier_release_has_no_background():
    assert infmax.select(ROOT / "tests/experiments/format-1/office/learned.csv", 2).lift is None


def test_a_summary_says_that_it_was_learned_and_names_each_range(cli, learned, tmp_path):
    learned.save(tmp_path / "l.csv")
    text = " ".join(cli("select l.csv --k 2").out.split())
    assert all(each in text for each in ("were learned from", "network helped", "One campaign", "95% range"))


def test_ranges_are_the_quantiles_that_they_stand_for():
    """A hub with 400 leaves, whose probability is known only to within a factor."""
    star, learning = infmax.Graph.from_arrays([0] * 400, range(1, 401), 0.02), Learning(Summary(), np.zeros(401))
    sure = infmax.estimate(replace(star, learning=learning), [0]).ranges
    assert sure.learning["spread"] == pytest.approx((9, 9), abs=0.01)
    assert sure.single_campaign["spread"] == tuple(1 + stats.binom.ppf([0.05, 0.95], 400, 0.02))
    doubtful = infmax.estimate(replace(star, learning=learning.with_figures(arcs_low=0.5, arcs_high=2)), [0]).ranges
    assert doubtful.learning["spread"] == pytest.approx((5, 17), rel=0.12)


@pytest.mark.slow
def test_the_range_for_the_learning_mostly_holds_the_true_lift():
    held = []
    for seed in range(30):
        (graph, rates, chance), learned = KIND.truth(1 / 3, seed), infmax.learn(*KIND.log(1 / 3, seed))
        truth = infmax.Graph.from_arrays(*graph.to_arrays()[:2], chance, nodes=100)
        rates *= 1 - 1 / rates.sum()  # one of those who start unaided comes first, and so counts as the seed
        seeds = pd.Series(range(100)).sample(5, random_state=seed).tolist()
        low, high = infmax.estimate(learned, seeds).ranges.learning["lift"]
        held.append(
            low <= infmax.estimate(truth, seeds, nodes={"background": dict(enumerate(rates))}).lift.estimate <= high
        )
    assert sum(held) >= 26


def test_the_background_outlasts_the_other_columns_but_needs_both_of_its_own(learned, tmp_path):
    learned.save(path := tmp_path / "learned.csv")
    table = pd.read_csv(path)
    table.drop(columns=["source_doubt", "learning"]).to_csv(path, index=False)
    assert reach(infmax.read_graph(path)).lift.estimate == pytest.approx(reach(learned).lift.estimate, rel=0.05)
    table.drop(columns="target_background").to_csv(path, index=False)
    with pytest.raises(infmax.InputError, match="only one of the columns"):
        infmax.read_graph(path)
