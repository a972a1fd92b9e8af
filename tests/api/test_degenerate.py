"""Questions with next to nothing to reach get an answer or a refusal, within a counted amount of work."""

import json

import numpy as np
import pandas
import pytest

import infmax
from infmax.api.options import COMMANDS
from infmax.report.text import as_text
from tests.networks import STATIC_METHODS
from tests.truth import build
from tests.work import at_most


def test_the_certificate_gives_up_on_an_audience_that_nobody_reaches():
    with at_most(sets=3 * 10**6):
        choice = infmax.select(build(3, {(0, 1): 0.5}), 1, nodes={"value": {2: 1}}, exclude=[2])
    assert (choice.spread.estimate, choice.guarantee.ceiling, choice.guarantee.ratio) == (0, 0, 1)


def test_dmp_proves_what_a_starved_certificate_cannot():
    graph = infmax.generate("erdos-renyi", nodes=300_000, degree=8, p=0.01)
    with at_most(sets=3 * 10**7):
        guarantee = infmax.select(graph, 1).guarantee
    assert guarantee.optimum_upper < guarantee.optimum_upper_sampled and guarantee.ratio > 0.97


def test_dmp_chooses_where_a_sample_sees_nothing():
    arcs = {(node, 9): 1e-9 * (1 + (node == 5)) for node in range(9)}
    nodes = {"value": {9: 1}, "cost": dict.fromkeys(range(10), 2)}
    with at_most(sets=2 * 10**7):
        assert infmax.select(build(10, arcs), budget=3, nodes=nodes, exclude=[9]).seeds == [5]


def test_a_budget_that_buys_only_worthless_nodes_is_answered():
    nodes = {"value": {0: 1}, "cost": {0: 3, 1: 1}}
    assert infmax.select(build(2, {}), budget=1, nodes=nodes, uncertainty=0.5).spread.estimate == 0


def test_fair_weighs_the_groups_that_can_be_reached():
    graph, groups = build(7, {(0, 1): 1.0, (2, 3): 1.0}), dict(enumerate("aaaabbc"))
    with at_most(sets=3 * 10**6):
        choice = infmax.select(graph, 2, fair=True, nodes={"group": groups}, exclude=[6])
    assert [group["share"] for group in choice.groups.values()] == [0.5, 0.5, 0] and "group 'c'" in choice.notes[-1]


def test_ris_refuses_a_proof_that_would_never_end():
    with at_most(sets=10**6), pytest.raises(infmax.InputError, match="Raise --epsilon"):
        infmax.select(build(3, {}), 1, method="ris", epsilon=1e-7)


class Dice:
    """Random legal options for a tiny network."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.n = self.pick(1, 2, 3, 4, 6)
        density, chances = self.pick(0, 0.3, 1), self.pick([0.0], [1.0], [0.0, 1.0], [1e-9, 0.2], [0.0, 0.1, 0.5, 1.0])
        pairs = [(u, v) for u in range(self.n) for v in range(self.n) if u != v and self.random.random() < density]
        self.model = self.pick("ic", "ic", "lt", "threshold")
        divisor = {v: sum(w == v for _, w in pairs) if self.model == "lt" else 1 for _, v in pairs}
        self.graph = build(self.n, {(u, v): self.pick(*chances) / divisor[v] for u, v in pairs})

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def some(self, share):
        return [node for node in range(self.n) if self.random.random() < share]

    def sometimes(self, share, **options):
        return {name: value for name, value in options.items() if self.random.random() < share}

    def spreading(self):
        cells = {"value": (0, 0, 1, 1e6), "cost": (0, 0.1, 1, 3), "group": tuple("abc")}
        columns = {name: {node: self.pick(*each) for node in range(self.n)} for name, each in cells.items()}
        own = {"theta": self.pick(0, 0.5, 2), "eta": self.pick(0, 0.3, 1)} if self.model == "threshold" else {}
        horizon = self.pick(None, None, 0, 1, 5, 10**9)
        return {"model": self.model, "horizon": horizon, "nodes": self.sometimes(0.6, **columns) or None, **own}

    def limits(self):
        include = self.some(self.pick(0, 0, 0.4))
        exclude = sorted(set(self.some(self.pick(0, 0.5))) - set(include))
        return {"include": include, "exclude": exclude, "runs": self.pick(None, None, 0, 1, 30)}

    def size(self):
        return self.pick({"k": self.pick(1, 1, 2, self.n)}, {"budget": self.pick(0, 0.5, 1, 100)})

    def seeds(self):
        return {"seeds": {node: self.pick(0, 0.5, 1, 1) for node in self.some(0.6)}}

    def log(self, cascades=None):
        rows = [(c, node, self.pick(0, 0, 1, 2)) for c in range(cascades or self.pick(1, 7)) for node in self.some(0.6)]
        return pandas.DataFrame(rows, columns=["cascade", "node", "step"])

    def select(self):
        method = {"method": self.pick("auto", self.pick(*STATIC_METHODS)), "samples": 20}
        question = self.pick(
            self.size() | method,
            self.size() | {"fair": True},
            self.size() | method | {"uncertainty": self.pick(0.3, 1)},
            method | {"target": self.pick(0.5, 2, "30%", "100%")},
        )
        options = self.spreading() | self.limits() | question | self.sometimes(0.5, substitutes=True)
        if "fair" in options:
            options["nodes"] = (options["nodes"] or {}) | {"group": {node: self.pick(*"abc") for node in range(self.n)}}
        return options

    def estimate(self):
        how = {"method": self.pick("auto", "dmp", "mc"), "runs": self.pick(None, 0, 1)}
        return self.spreading() | self.seeds() | how

    def allocate(self):
        split = {
            "budget": self.pick(0.01, 0.5, 1),
            "cap": self.pick(0.5, 1),
            "response": self.pick("linear", "concave"),
        }
        options = self.spreading() | self.limits() | split
        if self.model == "threshold":  # which allocate always refuses
            options |= {"model": "ic"}
            del options["theta"], options["eta"]
        return options

    def compare(self):
        return (
            self.spreading()
            | self.limits()
            | self.size()
            | {"methods": ["auto", self.pick(*STATIC_METHODS)], "samples": 20}
        )

    def block(self):
        sources = self.pick(self.seeds(), {"introductions": self.pick(0.01, 0.9)})
        options = (
            self.spreading() | self.limits() | self.size() | sources | {"method": self.pick("auto", "dmp", "greedy")}
        )
        if self.model == "threshold":  # which block always refuses
            options |= {"model": "sir", "gamma": self.pick(0, 0.5)}
            del options["theta"], options["eta"]
        return options

    def rank(self):
        return self.spreading() | {"top": self.pick(1, 20), "exclude": self.some(0.3), "runs": self.pick(None, None, 1)}

    def simulate(self):
        return self.spreading() | self.seeds() | {"runs": self.pick(1, 50)}

    def learn(self):
        return {"log": self.log(), "prior_weight": self.pick(None, 0, 5), "horizon": self.pick(None, 0, 2)}

    def backtest(self):
        return self.learn() | {"log": self.log(self.pick(4, 7, 30))}

    def info(self):
        return {}


@pytest.mark.parametrize("command", COMMANDS)
def test_any_legal_options_give_a_result_or_a_refusal(command):
    answered, cases = 0, 150 if command == "select" else 40
    for seed in range(cases):
        dice = Dice(seed)
        options = getattr(dice, command)()
        try:
            with at_most(sets=2 * 10**7):
                result = getattr(infmax, command)(dice.graph, **options)
        except infmax.InputError:
            continue
        except Exception as error:
            error.add_note(f"seed {seed}: {dice.graph.to_arrays()} {options}")
            raise
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) and as_text(result.answer(), result.sections())
        assert result.answer() and result.report()
        answered += 1
    assert answered >= cases / 3
