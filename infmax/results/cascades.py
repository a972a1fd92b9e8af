"""The result of `simulate`."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.report.sections import Chart, Column, Fact, Facts, Page, Records, Section, Table, figure, rounded
from infmax.results import wording
from infmax.results.base import Reached
from infmax.results.epidemic import infected_at
from infmax.results.figures import NodeValues, by_text
from infmax.results.traces import Traces
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.simulation.sizes import Sizes

_QUANTILES = {"min": 0, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "max": 1}
_BINS = 40


@dataclass(frozen=True, kw_only=True, repr=False)
class Cascades(Reached):
    """Single cascades from given seeds. It also has `marginals`, `groups`, `settings` and `notes`.

    Attributes:
        seeding: Each node's seeding probability.
    """

    title = "Single cascades"
    seeding: NodeValues
    distribution: Sizes = field(compare=False)

    @property
    def _start(self) -> Floats:
        return self.seeding.array

    @property
    def _evidence(self) -> tuple[bool, int]:
        return True, self.distribution.runs

    @property
    def sizes(self) -> dict[str, Any]:
        """The `mean`, `sd` and `runs`, and the quantiles `min`, `q05`, `q25`, `median`, `q75`, `q95` and `max`."""
        sizes = self.distribution
        quantiles = {name: sizes.quantile(share) for name, share in _QUANTILES.items()}
        return {"mean": sizes.mean, "sd": sizes.deviation, "runs": sizes.runs, **quantiles}

    @cached_property
    def _traces(self) -> tuple[Traces, Traces | None]:
        return Traces.of(self.context.process, self._start, self.context.random_seed, self.distribution.runs), None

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
        """
        process, key = self.context.process, stream_key(self.context.random_seed, "evaluation")
        process.model.require("tracer", "A list of cascades", "Save the result as .json or .html.")
        tracer = process.tracer(self._start, key)
        label, when = cache(lambda node: None if node < 0 else process.graph.labels[node]), cache(self._when)
        with Progress("Writing cascades", self.distribution.runs, "cascade") as progress:
            for run in range(self.distribution.runs):
                nodes, steps, parents = tracer.trace(run)
                columns = [nodes.tolist(), steps.tolist(), parents.tolist()]
                if recovery := process.recovery:
                    columns.append(self._recovered(recovery.periods(key, run, nodes), steps, parents))
                for node, step, parent, *recovered in zip(*columns, strict=True):
                    yield run, label(node), when(step, parent < 0), label(parent), *recovered
                progress.advance()

    def records(self) -> Records:
        process = self.context.process
        names = ["cascade", "node", "time" if process.graph.timed else "step", "parent"]
        return Records([*names, "recovered"] if process.recovery else names, self.rows())

    def _own_fields(self) -> dict[str, Any]:
        split = self.distribution.split()
        settings = self.settings | {"seeds": by_text(self.seeding.nonzero())}
        return {"settings": settings, "sizes": self.sizes, "split": split and asdict(split)}

    def answer(self) -> str:
        sizes = self.sizes
        if sizes["runs"] == 1:
            size = sizes["mean"]
            reach = f"a value of {size:,.6g}" if self.settings["valued"] else counted(round(size), "node")
            return f"In this cascade, the seeds reach {reach}."
        mean = f"Over {counted(sizes['runs'], 'cascade')}, the seeds reach {self._amount(sizes['mean'])} on average"
        if split := self.distribution.split():
            return (
                f"{mean}, but that hides two outcomes: {1 - split.share:.0%} fizzle at about {rounded(split.small)}, "
                f"and {split.share:.0%} take off to about {rounded(split.large)}."
            )
        return f"{mean}, and 9 in 10 reach between {sizes['q05']:,.6g} and {sizes['q95']:,.6g}."

    def _table(self) -> Table:
        names = ("smallest", "5%", "25%", "median", "75%", "95%", "largest")
        columns = [Column("mean", figure), *(Column(name, ",.6g") for name in names)]
        row = [self.sizes[name] for name in ("mean", *_QUANTILES)]
        return Table(
            "Their sizes", columns, [row], "A size under 25% means that a quarter of the cascades stay within it."
        )

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style

        sizes, split = self.distribution, self.distribution.split()
        drawn, axis = single(axis, "size of the cascade", "share of the cascades")
        low, high = sizes.values[0], sizes.values[-1]
        step = (high - low) / _BINS or 1.0
        step = step if self.settings["valued"] else np.ceil(step)
        edges = low - min(step, 1) / 2 + step * np.arange(int((high - low) / step) + 3)
        sides = {"fizzles": sizes.values <= split.boundary, "takes off": sizes.values > split.boundary} if split else {}
        for place, (name, side) in enumerate((sides or {"": sizes.values >= 0}).items()):
            weights = sizes.counts[side] / sizes.runs
            axis.hist(sizes.values[side], edges, weights=weights, color=style(place)["color"], label=name, rwidth=0.9)
        axis.axvline(sizes.mean, color="black", linestyle=":", label="the mean")
        axis.yaxis.set_major_formatter("{x:.0%}")
        return drawn

    def _decision(self) -> list[Fact]:
        return [self._seeds_named(), *self._with_earlier(self.distribution.mean), self._premise()]

    def _facts(self) -> Facts:
        runs = ("Simulated", counted(self.distribution.runs, "cascade"))
        return Facts("How they were simulated", [runs, wording.time(self.seconds, chose=False)])

    def sections(self) -> list[Section]:
        tables = [self._table(), self._peak_table(), self._group_table()]
        return [Facts("In short", self._decision()), *tables, self._facts(), self.assumptions()]

    def _own_chart(self) -> Chart:
        return Chart("How large they get", "Each cascade counts its seeds too.", self._draw)

    def _page(self) -> Page:
        return self._page_of(self._decision(), [self._table(), self._seeding_table()], [self._facts()])
