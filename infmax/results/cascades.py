"""The result of `simulate`."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any

import numpy as np

from infmax.results.base import Reached
from infmax.results.figures import NodeValues, by_text
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.simulation.epidemic import infected_at
from infmax.simulation.sizes import Sizes

QUANTILES = {"min": 0, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "max": 1}


def _summary(sizes: Sizes) -> dict[str, Any]:
    quantiles = {name: sizes.quantile(share) for name, share in QUANTILES.items()}
    return {"mean": sizes.mean, "sd": sizes.deviation, "runs": sizes.runs, **quantiles}


@dataclass(frozen=True, kw_only=True, repr=False)
class Cascades(Reached):
    """Single cascades from given seeds. It also has `marginals`, `groups`, `settings` and `notes`.

    Attributes:
        seeding: Each node's seeding probability.
    """

    seeding: NodeValues
    distribution: Sizes = field(compare=False)
    added: Sizes | None = field(default=None, compare=False)  # with a background: the same for what the seeds add

    @property
    def _start(self) -> Floats:
        return self.seeding.array

    @property
    def sizes(self) -> dict[str, Any]:
        """The `mean`, `sd` and `runs`, and the quantiles `min`, `q05`, `q25`, `median`, `q75`, `q95` and `max`."""
        return _summary(self.distribution)

    @property
    def lift_sizes(self) -> dict[str, Any] | None:
        """With a background, the same for what the seeds add in each cascade."""
        return _summary(self.added) if self.added else None

    def _when(self, step: int, is_seed: bool) -> Any:
        contacts = self.context.process.graph.contacts
        if contacts is None:
            return step
        at_opening = is_seed and not contacts.wraps
        return contacts.clock.written(contacts.opening if at_opening else contacts.times[step % len(contacts.times)])

    def _recovered(self, periods: Floats, steps: Ints, parents: Ints) -> list[Any]:
        """When each node of a run recovered, or None."""
        process = self.context.process
        contacts = process.graph.contacts
        ends = infected_at(process, steps, parents) + periods
        if contacts is None:
            return [int(end) if end <= process.steps else None for end in ends.tolist()]
        opening = contacts.times[steps[0]] - contacts.lead if len(steps) else 0.0
        times = opening + ends if contacts.clock.style == "numbers" else np.ceil(opening + ends)  # whole seconds
        times -= contacts.period * (times >= contacts.times[0] + contacts.period)  # it wraps round with the contacts
        in_time = ends <= contacts.duration
        return [contacts.clock.written(time) if ok else None for time, ok in zip(times, in_time, strict=True)]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each activation as (cascade, node, step, parent). A seed has step 0 and the parent None.

        On timed contacts, the time of the contact stands in place of the step, and a seed has that of the start. Under
        `sir` a fifth entry says when the node recovered, and is None if it had not by the deadline.

        With a background, a node that starts unaided looks like a seed. A last entry says whether the seeds `added` the
        node: whether it is missing from the same world without them.
        """
        process, key = self.context.process, stream_key(self.context.random_seed, "evaluation")
        process.model.require("tracer", "A list of cascades", "Save the result as .json or .html.")
        runs = process.runs_for(self._start)
        tracer = runs.tracer(self._start, key)
        unseeded = runs.tracer(np.zeros(process.graph.nodes), key) if process.background else None
        label, when = cache(lambda node: None if node < 0 else process.graph.labels[node]), cache(self._when)
        with Progress("Writing cascades", self.distribution.runs, "cascade") as progress:
            for run in range(self.distribution.runs):
                nodes, steps, parents = tracer.trace(run)
                columns = [nodes.tolist(), steps.tolist(), parents.tolist()]
                if recovery := process.recovery:
                    columns.append(self._recovered(recovery.periods(key, run, nodes), steps, parents))
                if unseeded:
                    columns.append(np.isin(nodes, unseeded.trace(run)[0], invert=True).tolist())
                for node, step, parent, *more in zip(*columns, strict=True):
                    yield run, label(node), when(step, parent < 0), label(parent), *more
                progress.advance()

    def _own_fields(self) -> dict[str, Any]:
        split = self.distribution.split()
        settings = self.settings | {"seeds": by_text(self.seeding.nonzero())}
        found = {"settings": settings, "sizes": self.sizes, "split": split and asdict(split)}
        return found | {"lift_sizes": self.lift_sizes} if self.added else found
