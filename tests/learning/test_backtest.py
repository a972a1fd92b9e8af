import json

import numpy as np
import pandas as pd
import pytest

import infmax
from benchmarks.forecasts import MADE_UP, MadeUp
from tests.conftest import DATA, needs_data

SMALL = MadeUp(cascades=120, popularity=0.8, network=("heavy-tailed", 200, 6))


@pytest.mark.parametrize("share", [0, 1 / 3])
def test_the_network_helps_only_where_there_is_influence(share):
    test = infmax.backtest(*SMALL.log(share, 0))
    assert test.network_helps is bool(share) and ("does not help" in test.answer()) is not bool(share)
    assert test.influenced == pytest.approx(share, abs=0.1) and test.ranges_held > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("kind", MADE_UP.values(), ids=MADE_UP)
def test_the_verdict_is_mostly_right(kind):
    wrong = [infmax.backtest(*kind.log(s, seed)).network_helps != bool(s) for s in (0, 1 / 3) for seed in range(50, 60)]
    assert sum(wrong[:10]) <= 1 and sum(wrong[10:]) <= 1


def test_a_cliques_own_busy_season_does_not_pass_for_influence():
    """Ten cliques are each active for a time, with no influence."""
    random, pairs = np.random.default_rng(0), [(a, b) for a in range(200) for b in range(a) if a // 20 == b // 20]
    graph = infmax.Graph.from_arrays(*zip(*pairs, strict=True), undirected=True)
    rates = [np.where(np.arange(200) // 20 == cascade // 40, 0.3, 0.02) for cascade in range(400)]
    rows = [(c, n, c + random.random()) for c in range(400) for n in np.flatnonzero(random.random(200) < rates[c])]
    assert not infmax.backtest(graph, pd.DataFrame(rows, columns=["cascade", "node", "time"])).validation.ties.matter


def test_nothing_after_the_date_is_learned_from_and_cores_change_nothing():
    graph, log = SMALL.log(1 / 3, 1)
    test = infmax.backtest(graph, log, window=2)
    later = (log["time"] > test.validation.split["date"]) & log["cascade"].duplicated()
    other = infmax.backtest(graph, log.assign(node=log["node"].mask(later, (log["node"] + 1) % 200)), window=2, jobs=1)
    ours, theirs = (each.validation.tallies["network"].expected for each in (test, other))
    assert ours == theirs and other.loss_ratio != test.loss_ratio


def test_the_rivals_are_scored_on_the_nodes_after_the_first():
    graph, log = SMALL.log(0, 2)
    test, sizes = infmax.backtest(graph, log, split="cascade"), log.groupby("cascade").size().to_numpy() - 1
    held_out = np.arange(len(sizes)) % 5 == 4
    rate, actual = (sizes[~held_out].sum() + 0.5) / (199 * (~held_out).sum() + 1), sizes[held_out].mean()
    assert test.validation.actual_size == pytest.approx(actual)
    loss = -actual * np.log(rate) - (199 - actual) * np.log1p(-rate)
    assert test.validation.forecasts["mean_size"].log_loss == pytest.approx(loss)


def test_the_command_saves_replays_and_refuses(cli, write, tmp_path):
    graph, log = SMALL.log(1 / 3, 0)
    write("net.csv", pd.DataFrame(dict(zip(("source", "target"), graph.to_arrays(), strict=False))).to_csv(index=False))
    write("log.csv", log.to_csv(index=False))
    found = cli("backtest net.csv --log log.csv --json --out test.json --out test.html --plot test.svg").json
    assert found["network_helps"] is True and found["split"]["by"] == "date"
    assert "common cause" in (tmp_path / "test.html").read_text()
    assert json.loads(json.dumps(infmax.replay("test.json").to_dict()))["forecasts"] == found["forecasts"]
    write("few.csv", log[log["cascade"] < 4].to_csv(index=False))
    write("steps.csv", "cascade,node,step\n" + "".join(f"{c},{c},0\n" for c in range(9)))
    cli("backtest net.csv --log few.csv").refused("at least 5", "--outcomes")
    cli("backtest net.csv --log log.csv --window 100").refused("--window")
    cli("backtest net.csv --log steps.csv --split date").refused("--split")
    cli("backtest net.csv --log steps.csv --window 3").refused("--horizon")
    cli("backtest net.csv --log log.csv --out log.csv").refused("log.csv")


@needs_data
def test_a_real_log_is_forecast_well():
    test = infmax.backtest(DATA / "logs" / "forum-network.csv", DATA / "logs" / "forum-log.csv", undirected=True)
    assert 0.75 <= test.size_ratio <= 1.35 and test.loss_ratio <= 0.7 and test.ranges_held >= 0.85
