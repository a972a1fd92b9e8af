"""The registry of selection methods."""

from collections.abc import Callable
from dataclasses import dataclass

from infmax.bounds.idle_deadline import without_idle_deadline
from infmax.bounds.tightness import finish_in_time
from infmax.engines.model import Need
from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.graph.goal import Goal
from infmax.seeding import heuristics
from infmax.seeding.auto import auto, auto_oracle
from infmax.seeding.dmp_celf import dmp_celf
from infmax.seeding.dmp_first import dmp_first
from infmax.seeding.dmp_passes import greedy_by_passes
from infmax.seeding.exchanges import exchange_search
from infmax.seeding.greedy import maximize
from infmax.seeding.picks import Picks, Selector, Tuning
from infmax.seeding.random_seeds import Drawer, random_draw
from infmax.seeding.ris import ris_oracle
from infmax.simulation.whole_runs import sample_oracle

MOST_CONTACTS = "most-contacts"
OracleMaker = Callable[[Process, Goal, Tuning], Oracle]


@dataclass(frozen=True)
class Method:
    """A selector of its own, or else greedy over its oracle."""

    selector: Selector | None = None
    oracle: OracleMaker | None = None
    lazy: bool = False
    sees_all: bool = False  # its oracle knows every node's gain at no cost
    needs: tuple[Need, ...] = ()
    library: str | None = None  # imported before the clock starts
    recorded: str | None = None  # what a result's settings call it, if `replay` needs more than its name
    checksum: str | None = None  # of the file that holds its seeds
    nested: bool = True  # its first seeds stand for its choice of fewer
    draw: Drawer | None = None  # where it chooses at random

    def select(self, process: Process, goal: Goal, tuning: Tuning) -> Picks:
        if self.oracle and process.model.has("reverse sets"):
            process = process.within_reach(goal)
        if self.selector:
            return self.selector(process, goal, tuning)
        assert self.oracle
        return maximize(self.oracle(process, goal, tuning), goal, process.typical_value, self.lazy)


def _dmp_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return process.messages.oracle()


def _local_dmp_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return process.gradient.oracle()


def _auto(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    if process.graph.timed and not process.model.has("diminishing returns"):
        return exchange_search(process, goal, tuning)
    if (endless := without_idle_deadline(process, goal, tuning.random_seed)) is not process:
        picks = auto(endless, goal, tuning)
        if finish_in_time(process, picks.nodes, tuning.random_seed):
            return picks
    return (dmp_first if process.model.one_pass else auto)(process, goal, tuning)


def _dmp_celf(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    return greedy_by_passes(process, goal, tuning.effort) if process.gradient.pass_work else dmp_celf(process, goal)


def _sample_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    return sample_oracle(process, tuning.samples, tuning.random_seed, "samples")


METHODS = {
    "auto": Method(_auto, auto_oracle, sees_all=True),
    "dmp-celf": Method(_dmp_celf, _local_dmp_oracle, lazy=True, needs=("diminishing returns", "bounds")),
    "dmp-greedy": Method(oracle=_dmp_oracle, needs=("messages",)),
    "mc-celf": Method(oracle=_sample_oracle, lazy=True, needs=("diminishing returns",)),
    "mc-greedy": Method(oracle=_sample_oracle),
    "ris": Method(oracle=ris_oracle, sees_all=True, needs=("diminishing returns", "reverse sets")),
    "degree": Method(heuristics.degree),
    MOST_CONTACTS: Method(heuristics.most_contacts),
    "degree-discount": Method(heuristics.degree_discount),
    "pagerank": Method(heuristics.pagerank, library="igraph"),
    "random": Method(heuristics.random, draw=random_draw),
}
