"""The models on timed contacts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from infmax.bounds.timed import TimedBounds
from infmax.dmp.timed import TimedGradient, TimedMessages
from infmax.dmp.timed_sir import TimedRecovery, TimedSirMessages
from infmax.engines.process import Engines, Model, Process
from infmax.runtime.arrays import Floats
from infmax.sampling.timed_sets import TimedSampler
from infmax.simulation import worlds
from infmax.simulation.outbreaks import SharedOutbreaks
from infmax.simulation.timed import TimedSampleOracle, TimedSimulator, TimedTracer
from infmax.simulation.timed_sir import TimedSirSimulator, TimedSirTracer, mean_period


class TimedCascade(Model):
    """Chance decides which contacts are live, so it is submodular too."""

    name, title = "ic", "independent cascade"
    meaning = "Each contact is one try. It counts only if its sender is a seed, or was reached at an earlier time."
    one_pass = True
    engines = Engines(
        simulator=TimedSimulator,
        tracer=TimedTracer,
        sample_oracle=TimedSampleOracle,
        reverse_sampler=TimedSampler,
        messages=TimedMessages,
        gradient=TimedGradient,
        bounds=TimedBounds,
        outbreaks=partial(SharedOutbreaks, worlds.of_contacts),
        heed_background=True,
    )

    def without_luck(self, process: Process) -> Process:
        """An unknown start is luck too, which any contact may fall foul of."""
        return process.with_chance(np.floor(process.chance) * (not process.contacts.wraps))

    def own_reach_bounds(self, process: Process) -> Floats:
        return process.gradient.at(np.zeros(process.graph.nodes))[1]


class TimedSir(Model):
    """An earlier infection ends earlier, so a seed can even lower the spread (Erkol, Mazzilli and Radicchi, 2022)."""

    name, title, form = "sir", "SIR", " and --timed"
    meaning = "Each contact is one try. It counts only while its sender is infectious, which lasts a random time."
    parameters: ClassVar[Mapping[str, float | None]] = {"infectious_period": None}
    engines = Engines(
        simulator=TimedSirSimulator,
        tracer=TimedSirTracer,
        messages=TimedSirMessages,
        recovery=TimedRecovery,
        outbreaks=partial(SharedOutbreaks, worlds.of_contacts),
        heed_background=True,
    )

    def without_luck(self, process: Process) -> Process:
        """Any sender may have recovered."""
        return process.with_chance(np.zeros(len(process.chance)))

    def stand_ins(self, process: Process) -> list[Process]:
        """The same contacts, if no one ever recovered."""
        return [replace(process, model=TimedCascade())]

    def own_reach_bounds(self, process: Process) -> Floats:
        return TimedCascade().own_reach_bounds(*self.stand_ins(process))

    def pressure(self, process: Process) -> Floats:
        """The tries that a seed is expected to make while it is infectious, each by its chance."""
        contacts, line = process.contacts, process.contacts.timeline
        staying = np.exp((contacts.opening - contacts.times) / mean_period(process))
        shares = line.chance if contacts.wraps else line.chance * staying[contacts.moments]
        return np.bincount(line.sources, shares, process.graph.nodes).astype(float)
