import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import infmax
from tests.conftest import DATA, needs_data
from tests.truth import arcs_of, build

ARCS = {(0, 1): 0.5, (0, 2): 0.3, (1, 2): 0.6, (2, 1): 0.2, (1, 3): 0.4, (2, 3): 0.7, (3, 0): 0.25}


def log_of(graph, runs, chance=0.25, seed=0):
    seeding = dict.fromkeys(graph.labels, chance)
    rows = infmax.simulate(graph, seeding, runs=runs, random_seed=seed).rows()
    return pd.DataFrame(rows, columns=["cascade", "node", "step", "parent"], dtype=object)


def naive_loss(chances, cascades, in_steps):
    """Under steps, only a neighbour from the step before can be the cause. Under times, any earlier one can."""
    total = 0
    for when in cascades:
        for node in range(4):
            at = when.get(node, np.inf)
            tried = [(when[u], b) for (u, v), b in zip(ARCS, chances, strict=True) if v == node and u in when]
            causes = [b for t, b in tried if t < at < np.inf and (t == at - 1 or not in_steps)]
            failed = [b for t, b in tried if at == np.inf or (in_steps and t < at - 1)]
            total -= np.log1p(-np.array(failed)).sum() + (np.log(1 - np.prod(1 - np.array(causes))) if causes else 0)
    return total


@pytest.mark.parametrize("column", ["step", "time"])
def test_the_unshrunk_estimate_is_the_maximum_of_the_likelihood(column):
    graph = build(4, ARCS)
    log = log_of(graph, 150).drop(columns="parent")
    cascades = [dict(zip(rows["node"], rows["step"], strict=True)) for _, rows in log.groupby("cascade")]
    best = optimize.minimize(naive_loss, [0.5] * 7, (cascades, column == "step"), bounds=[(1e-6, 1 - 1e-6)] * 7)
    learned = arcs_of(infmax.learn(graph, log.rename(columns={"step": column}), prior_weight=0).network)
    assert [learned[arc] for arc in ARCS] == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize("parents", [pytest.param(True, marks=pytest.mark.slow), False])
def test_estimates_converge_and_intervals_cover(parents):
    graph = infmax.generate("regular", nodes=200, degree=4, p="uniform:0.05,0.5")
    truth, errors = graph.to_arrays()[2], []
    for runs in (300, 3000):
        log = log_of(graph, runs, 0.02)
        learned = infmax.learn(graph, log if parents else log.drop(columns="parent"))
        errors.append(np.abs(learned.network.to_arrays()[2] - truth).mean())
        assert 0.92 <= np.mean((learned.low <= truth) & (truth <= learned.high)) <= 0.99
    assert errors[1] < min(errors[0] / 2, 0.025)


@pytest.mark.uncompiled
def test_an_untried_arc_gets_the_prior_and_a_thin_log_a_warning_and_a_backward_one_is_refused():
    graph = infmax.Graph.from_arrays(["a", "x"], ["b", "y"])
    forward = "".join(f"{c},a,0\n" + f"{c},b,1\n" * (c % 2) for c in range(40))
    learned = infmax.learn(graph, io.StringIO("cascade,node,step\n" + forward))
    assert learned.trials.tolist() == [40, 0] and 0.2 < learned.network.to_arrays()[2][1] < 0.8
    assert any("too thin" in note for note in learned.notes)
    backward = "".join(f"{c},b,0\n{c},a,1\n" for c in range(40))
    with pytest.raises(infmax.Undecided, match="--reverse"):
        infmax.learn(graph, io.StringIO("cascade,node,step\n" + backward))
    assert infmax.learn(graph, io.StringIO("cascade,node,step\n" + backward), directed=True).unexplained == 1


@pytest.mark.uncompiled
def test_simulate_then_learn_then_select(cli, write):
    write("truth.txt", "s a 0.9\ns b 0.1\na c 0.9\na d 0.9\nb e 0.1\nb f 0.1\nb g 0.1")
    write("net.txt", "s a\ns b\na c\na d\nb e\nb f\nb g")
    assert cli("simulate truth.txt --seeds s --out log.csv").status == 0
    losses = cli("learn net.txt --log log.csv --out learned.csv --json").json["held_out_loss"]
    assert losses["learned"] < min(losses["constant"], losses["wc"])
    choice = cli("select learned.csv --k 1 --json").json
    assert choice["seeds"] == ["s"] and choice["spread"]["estimate"] == pytest.approx(3.65, abs=0.15)
    assert not [note for note in choice["notes"] if note.startswith("Warning")]
    cli("learn net.txt --log log.csv --out log.csv").refused("log.csv")


@needs_data
@pytest.mark.slow
def test_a_real_log_is_predicted_better_than_by_a_constant():
    graph = infmax.read_graph(DATA / "logs" / "forum-network.csv", undirected=True)
    losses = infmax.learn(graph, DATA / "logs" / "forum-log.csv").held_out_loss
    assert losses["learned"] <= 0.88 * losses["constant"]
