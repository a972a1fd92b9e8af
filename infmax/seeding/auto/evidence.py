"""What `auto` finds out about a question before it chooses a route. Nothing is worked out until a row asks for it.

Most comes from a small sample. Its draft shows at little cost whether loops inflate DMP's figure, and what a full
sample would cost.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from infmax.bounds.tangent import ceiling_beside
from infmax.bounds.tightness import tightness
from infmax.engines.giant import giant_share
from infmax.engines.peaks import peaks
from infmax.engines.process import Process
from infmax.engines.protocols import Worlds
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.sampling.growth import LARGE_SET
from infmax.sampling.rounds import allowance
from infmax.sampling.search import Search
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.sentinels import sentinels
from infmax.seeding.picks import Tuning

_GIANT = "There is a giant cluster."


@dataclass
class Evidence:
    process: Process
    constraint: Constraint
    tuning: Tuning
    findings: list[str] = field(default_factory=list)  # why earlier rows did not apply, for the result's `reason`
    calls: int = 0  # that those rows spent

    @cached_property
    def search(self) -> Search:
        """The sample, which every row may grow."""
        search = Search(self.process, self.constraint, self.tuning.random_seed, self.tuning.effort, draft=False)
        search.draft(until_work=AUTO.first_look)
        return search

    @cached_property
    def worlds(self) -> Worlds:
        return self.process.until(None).worlds(stream_key(self.tuning.random_seed, "worlds"))

    @property
    def _has_worlds(self) -> bool:
        """They know no deadline. Under a long one, their seeds may still finish in time; but a background may not."""
        process = self.process
        long = process.endless or (process.steps >= AUTO.idle_deadline and not process.background)
        return process.model.engines.worlds is not None and long and process.size >= AUTO.fewest_for_worlds

    @cached_property
    def giant_value(self) -> float:
        return self.process.total_value * giant_share(self.process, stream_key(self.tuning.random_seed, "giant"))

    def unaided_in(self, value: float) -> float:
        """About how many nodes start unaided in a part of the network with this value."""
        background = self.process.background
        return float(background.chances.sum()) * value / self.process.total_value if background else 0.0

    @property
    def giant_left(self) -> float:
        """What a background leaves of the cluster on average. It leaves all if none of its nodes starts."""
        return self.giant_value * math.exp(-self.unaided_in(self.giant_value))

    @property
    def giant_is_a_gamble(self) -> bool:
        """Whether a background misses it often enough to matter, if perhaps too seldom for any simulation to show.

        Symmetric worlds weigh it by that chance.
        """
        if not (self.process.background and self._has_worlds and self.process.symmetric):
            return False
        return self.giant_left >= AUTO.giant_left * self.process.typical_value

    @cached_property
    def giant_in_worlds(self) -> bool:
        """Under a deadline, the cluster must be small enough to check by simulation that the seeds finish in time."""
        if not self._has_worlds or not self.giant_value:
            return False
        if self.process.large and self.giant_left < AUTO.giant_left * self.process.typical_value:
            return False
        self.findings.append(_GIANT)
        if self.constraint.most_seeds < AUTO.no_worlds_below and not self.process.symmetric:
            return False
        return self.process.endless or self.giant_value <= AUTO.checked_giant * self.process.typical_value

    @property
    def worlds_are_costly(self) -> bool:
        return self.worlds.each * AUTO.enough_worlds > allowance(self.process, self.tuning.effort)

    @property
    def giant_needs_sentinels(self) -> bool:
        few = self.constraint.most_seeds < AUTO.sentinels_first_below
        slow = not self.giant_in_worlds or self.worlds_are_costly or (few and not self.process.symmetric)
        return slow and self.giant_cluster

    @property
    def worlds_are_components(self) -> bool:
        plain = self._has_worlds and self.process.endless and not self.process.large
        return plain and self.process.symmetric and not self.giant_value

    @property
    def giant_under_deadline(self) -> bool:
        """Whether large sets keep the sample from settling soon. On a large network, a race would cost too much too."""
        process = self.process
        if process.endless or process.large or not process.model.engines.worlds or self.constraint.costs is not None:
            return False
        sample = self.search.growing.sample
        if sample.counts.sum() < AUTO.raced_members * sample.size:
            return False
        self.search.draft()
        return not self.search.grow_until_sure(may_race=False, until_work=self.tuning.effort.work * AUTO.deadline_trial)

    @property
    def dmp_is_iterative(self) -> bool:
        """Whether DMP bounds the spread, and takes many sweeps to do so."""
        return self.process.model.has("bounds") and not self.process.model.one_pass

    @cached_property
    def first(self) -> Ints:
        """The included nodes, and any sentinels."""
        if not self.dmp_is_iterative or self.process.background:  # to DMP, any background sets a giant cluster off
            return self.constraint.include
        return sentinels(self.process, self.constraint, self.search.growing)

    @property
    def with_first(self) -> Constraint:
        pool = self.constraint.pool
        return replace(self.constraint, pool=pool[~np.isin(pool, self.first)], include=self.first)

    @cached_property
    def giant_cluster(self) -> bool:
        found = len(self.first) > len(self.constraint.include)
        if found and _GIANT not in self.findings:
            self.findings.append(_GIANT)
        return found

    @cached_property
    def slopes(self) -> Floats:
        """DMP's bounds on the gains beside the first seeds; near the critical point, those of the first few steps."""
        process, ceiling = self.process, ceiling_beside(self.process, self.constraint, self.first)
        if ceiling.value < process.total_value:
            return ceiling.gains
        return process.until(min(process.steps, AUTO.slope_steps)).gradient.at(ceiling.start)[1]

    @cached_property
    def suspects(self) -> Ints:
        """Nodes that a quick look finds strong, about one for each cluster.

        DMP takes a dense cluster to be set off by any background, and so can overlook the best seeds for a lift.
        """
        growing, pool = self.search.growing, self.constraint.pool
        if self._has_worlds and self.giant_value:  # which takes nearly all of a sample's work
            scores = self.worlds.draw(pool[:0], pool, AUTO.screening_worlds, keep=False).sample.counts
        else:
            scores = growing.whole(int(AUTO.screening_work / growing.each) + 1).counts
        return peaks(self.process, scores, self.constraint, max(len(self.search.cover.seeds), AUTO.fewest_suspects))

    @property
    def costly_check(self) -> bool:
        """Whether a sample that checks some seeds would cost more than DMP's gradient."""
        gradient = AUTO.gradient_sweeps * self.process.size / AUTO.visit_cost
        return self.search.work_for(*AUTO.check) > max(AUTO.costly_check, gradient)

    @property
    def seeds_reach_little(self) -> bool:
        return (
            self.dmp_is_iterative
            and not self.giant_cluster
            and self.costly_check
            and (self.search.growing.each < LARGE_SET or bool(self.process.background))
        )

    @property
    def celf_passes(self) -> float:
        """Forward and adjoint passes that `dmp-celf` takes."""
        return AUTO.celf_passes[0] + AUTO.celf_passes[1] * math.sqrt(len(self.search.cover.seeds))

    def _affordable_sweeps(self) -> float:
        """The sweeps that each pass of DMP could take in the time of a full sample."""
        draft, effort = self.search.cover, self.tuning.effort
        covered = min(draft.covered * draft.doubt().regret / effort.regret, AUTO.usual_cover * effort.work)
        always = effort.work * AUTO.always_affordable * min(len(draft.seeds), AUTO.usual_seeds)
        one_sweep = self.process.size + self.process.graph.nodes
        return max(AUTO.visit_cost * self.search.work_for(covered), always) / one_sweep / self.celf_passes

    def _against_dmp(self) -> str | None:
        process, search = self.process, self.search
        search.draft()
        too_few = search.starved and search.cover.covered < AUTO.no_evidence
        if too_few and not (process.large or process.gradient.pass_work):
            return None
        if self.constraint.costs is not None and not search.starved:
            return "With costs, adding one seed at a time can miss the best mix, and exchanges on a sample find it."
        sweeps, slower = self._affordable_sweeps(), "On this network, sampling is quicker than greedy on DMP."
        needed = min(AUTO.usual_sweeps if process.large else AUTO.fewest_sweeps, process.steps + 1)
        if process.gradient.pass_work or sweeps < needed:
            return slower
        if process.messages.is_exact():
            return None
        found = tightness(process, process.start(search.cover.seeds), self.tuning.random_seed)
        if not found.tight:
            return f"For a first draft, {found.finding}: loops distort DMP's figure."
        return slower if sweeps < found.sweeps else None

    @cached_property
    def dmp_is_tight_and_quick(self) -> bool:
        if not self.dmp_is_iterative or self.giant_cluster:
            return False
        if self.process.large and self.process.background:  # each pass would have to settle to within one node
            return False
        if why := self._against_dmp():
            self.findings.append(why)
        return not why

    @cached_property
    def sample_is_slow_to_settle(self) -> bool:
        if not (self.dmp_is_iterative and (self.process.large or self.process.background)):
            return False
        if self.process.large and self.process.background and self.costly_check:  # even a draft would take seconds
            return True
        self.search.draft()
        trial = max(AUTO.costly_check, AUTO.trial_sweeps * self.process.size / AUTO.visit_cost)
        return not self.search.grow_until_sure(may_race=True, until_work=self.tuning.effort.work * trial)
