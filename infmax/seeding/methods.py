"""The registry of selection methods."""

from collections.abc import Callable
from dataclasses import dataclass

from infmax.dmp.oracle import accuracy_for, dmp_oracle
from infmax.dmp.threshold import ThresholdDmpOracle
from infmax.errors import InputError, one_of
from infmax.graph.process import Process
from infmax.runtime.randomness import stream_key
from infmax.seeding import heuristics
from infmax.seeding.auto import auto, auto_oracle
from infmax.seeding.dmp_celf import dmp_celf
from infmax.seeding.goal import Goal, Oracle, Picks, Tuning
from infmax.seeding.greedy import maximize
from infmax.seeding.ris import ris_oracle
from infmax.simulation.oracle import SampleOracle
from infmax.simulation.threshold import ThresholdSampleOracle

Selector = Callable[[Process, Goal, Tuning], Picks]
OracleMaker = Callable[[Process, Goal, Tuning], Oracle]


@dataclass(frozen=True)
class Method:
    """A selector of its own, or else greedy over its oracle."""

    selector: Selector | None = None
    oracle: OracleMaker | None = None
    lazy: bool = False
    needs_submodularity: bool = False
    library: str | None = None  # imported before the clock starts

    def select(self, process: Process, goal: Goal, tuning: Tuning) -> Picks:
        if self.selector:
            return self.selector(process, goal, tuning)
        assert self.oracle
        return maximize(self.oracle(process, goal, tuning), goal, process.typical_value, self.lazy)


def _dmp_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return dmp_oracle(process) if process.submodular else ThresholdDmpOracle(process)


def _local_dmp_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return dmp_oracle(process, accuracy_for(process))


def _dmp_celf(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    return dmp_celf(process, goal)


def _sample_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return sample_oracle(process, tuning.samples, tuning.random_seed, "samples")


def sample_oracle(process: Process, samples: int, random_seed: int, purpose: str) -> Oracle:
    kind = SampleOracle if process.submodular else ThresholdSampleOracle
    return kind(process, samples, stream_key(random_seed, purpose))


METHODS = {
    "auto": Method(auto, auto_oracle, lazy=True),
    "dmp-celf": Method(_dmp_celf, _local_dmp_oracle, lazy=True, needs_submodularity=True),
    "dmp-greedy": Method(oracle=_dmp_oracle),
    "mc-celf": Method(oracle=_sample_oracle, lazy=True, needs_submodularity=True),
    "mc-greedy": Method(oracle=_sample_oracle),
    "ris": Method(oracle=ris_oracle, needs_submodularity=True),
    "degree": Method(heuristics.degree),
    "degree-discount": Method(heuristics.degree_discount),
    "pagerank": Method(heuristics.pagerank, library="igraph"),
    "random": Method(heuristics.random),
}


def method_for(name: str, model: str, uncertain: bool = False) -> Method:
    method = METHODS[one_of("--method", name, METHODS)]
    if method.needs_submodularity and model == "threshold":
        raise InputError(
            f"--method {name} relies on diminishing returns, and --model threshold is not submodular: a seed can be "
            "worth more beside others. Use auto, dmp-greedy or mc-greedy."
        )
    if uncertain and not method.oracle:
        raise InputError(
            f"--method {name} has no model of the spread, so it cannot weigh the scenarios of --uncertainty. "
            "Use auto, or drop --uncertainty."
        )
    return method
