"""The registry of selection methods."""

from collections.abc import Callable
from dataclasses import dataclass

from infmax.engines.afresh import dmp_oracle
from infmax.engines.process import Need, Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import Optimizer, celf, greedy, maximize
from infmax.optimize.objective import Objective
from infmax.seeding import heuristics
from infmax.seeding.auto.routing import auto, auto_oracle
from infmax.seeding.dmp_celf import celf_by_passes, dmp_celf
from infmax.seeding.picks import Picks, Selector, Tuning
from infmax.seeding.random_seeds import Drawer, first_draw, friends_draw, random_draw
from infmax.seeding.ris import ris_oracle
from infmax.simulation.whole_runs import sample_oracle

MOST_CONTACTS = "most-contacts"
OracleMaker = Callable[[Process, Constraint, Tuning], Objective]


@dataclass(frozen=True)
class Method:
    """A selector of its own, or else an optimizer over its oracle."""

    selector: Selector | None = None
    oracle: OracleMaker | None = None
    optimizer: Optimizer = greedy
    sees_all: bool = False  # its oracle knows every node's gain at no cost
    needs: tuple[Need, ...] = ()
    library: str | None = None  # imported before the clock starts
    recorded: str | None = None  # what a result's settings call it, if `replay` needs more than its name
    checksum: str | None = None  # of the file that holds its seeds
    nested: bool = True  # its first seeds stand for its choice of fewer
    draw: Drawer | None = None  # where it chooses at random

    def select(self, process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
        if self.oracle and process.model.has("reverse sets"):
            process = process.within_reach(constraint)
        if self.selector:
            return self.selector(process, constraint, tuning)
        assert self.oracle
        oracle = self.oracle(process, constraint, tuning)
        return Picks.of(maximize(oracle, constraint, self.optimizer), oracle.calls)


def _dmp_oracle(exact: bool) -> OracleMaker:
    return lambda process, constraint, tuning: dmp_oracle(process, exact)


def _dmp_celf(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    if process.gradient.pass_work:
        return celf_by_passes(process, constraint, tuning.effort.work)
    return dmp_celf(process, constraint)


def _sample_oracle(process: Process, constraint: Constraint, tuning: Tuning) -> Objective:
    return sample_oracle(process, tuning.samples, tuning.random_seed, "samples")


METHODS = {
    "auto": Method(auto, auto_oracle, sees_all=True),
    "dmp-celf": Method(_dmp_celf, _dmp_oracle(exact=False), optimizer=celf, needs=("diminishing returns", "bounds")),
    "dmp-greedy": Method(oracle=_dmp_oracle(exact=True), needs=("messages",)),
    "mc-celf": Method(oracle=_sample_oracle, optimizer=celf, needs=("diminishing returns",)),
    "mc-greedy": Method(oracle=_sample_oracle),
    "ris": Method(oracle=ris_oracle, sees_all=True, needs=("diminishing returns", "reverse sets")),
    "degree": Method(heuristics.degree),
    MOST_CONTACTS: Method(heuristics.most_contacts),
    "degree-discount": Method(heuristics.degree_discount),
    "pagerank": Method(heuristics.pagerank, library="igraph"),
    "k-core": Method(heuristics.k_core, library="igraph"),
    "voterank": Method(heuristics.voterank, library="scipy.sparse"),
    "betweenness": Method(heuristics.betweenness, library="igraph"),
    "collective-influence": Method(heuristics.collective_influence, library="scipy.sparse"),
    "friends": Method(first_draw(friends_draw), draw=friends_draw),
    "random": Method(heuristics.random, draw=random_draw),
}
