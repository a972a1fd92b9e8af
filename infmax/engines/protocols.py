"""What each engine promises. The searches, the certificate and the evaluation know a model by these alone.

Throughout, `start` holds each node's seeding probability, p(0) in the paper. Where the process has a background,
simulators and tracers add the nodes that start unaided, and oracles and all kinds of RR set leave out whatever those
reach. The other engines never see a background: `Process` joins it to their `start`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from infmax.engines.sets import Heat, Sample, Thinning
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints

TOLERANCE = 1e-7  # of a fixed point, unless another is asked for; far below the digits that results show
SLACK = 1e-3  # of the bounds on its gradient, likewise
PATIENCE = 300  # sweeps; enough for slopes that close 2% of their gap in each


class Simulator(Protocol):
    """Cascades from one `start`. Run number r must depend on the key and on r alone.

    It may have an attribute `together`: so many runs, from a multiple of that number on, cost little more than one.
    """

    nodes: int

    def scratch(self) -> Any:
        """Working space for one thread."""

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        """Fill `totals` with the runs from `first` on, count each node's activations, and return the work done."""


class Tracer(Protocol):
    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        """The simulator's run of this number: its nodes in order, their steps, and their parents (-1 for none)."""


class Runs(Protocol):
    """A simulator, and the tracer of its runs."""

    def simulator(self, start: Floats, key: np.uint64) -> Simulator: ...

    def tracer(self, start: Floats, key: np.uint64) -> Tracer: ...


class Bundles(Runs, Protocol):
    """Runs in other worlds than the model's own, many of which are followed at once."""

    def pay_for(self, start: Floats) -> bool:
        """Whether they are the quicker for this seeding."""

    @property
    def pay_for_gains(self) -> bool:
        """Whether their oracle applies, and is the quicker."""

    def oracle(self, samples: int, key: np.uint64) -> Objective:
        """The spread over their first runs."""


class ReverseSampler(Protocol):
    """Reverse-reachable (RR) sets: the nodes from which a random cascade would have reached a random root.

    Roots are drawn in proportion to the nodes' values. So seeds meet a set with the chance spread / total value.
    """

    each: float  # the work of one set as last seen, in nodes visited

    def draw(self, count: int, thinning: Thinning = ..., even: bool = ...) -> Sample:
        """`count` new, independent sets. A sampler may ignore `thinning`, and `even`, which allows stratified roots."""


class Racer(Protocol):
    """RR sets cut down to a few nodes, at a cost that follows what those nodes reach."""

    def draw(self, seeds: Ints, rivals: Ints, worlds: int) -> Heat:
        """The sets of all roots in new worlds. A set that holds two of the seeds may lack its rivals."""


class Worlds(Protocol):
    """RR sets of whole worlds without a deadline, at a cost that follows the live arcs, however far they lead."""

    hidden: float  # in the mean world of the last draw: the value whose sets may lack a node that could replace a seed

    @property
    def each(self) -> float:
        """The work of one world, in live arcs, beside one for each seed and rival."""

    @property
    def overflowed(self) -> bool:
        """Whether some sets were too large to write out, and lack members."""

    def draw(self, seeds: Ints, rivals: Ints, worlds: int, keep: bool = ...) -> Heat:
        """The sets of all roots in new worlds, cut down to these nodes. A root's set may lack members.

        Unless it is to `keep` them, they are only tallied.
        """


@dataclass(frozen=True)
class DmpPass:
    """Where the model has bounds, `spread` and `marginals` are upper bounds, converged or not."""

    marginals: Floats
    spread: float
    by_step: tuple[float, ...]  # from step 0; it ends early at a fixed point
    sweeps: int
    converged: bool
    error: float = 0.0  # the share by which `spread` may lie above the solution; `by_node`, any marginal's excess too
    messages: Floats | None = None  # where the fixed point was sought: messages at or below it
    grid_error: float = 0.0  # `threshold` only: the most that merging weight sums has moved one


class Messages(Protocol):
    """Dynamic message passing (DMP): every node's chance of being reached, without sampling."""

    def run(self, start: Floats, tolerance: float = ..., by_step: bool = ..., by_node: bool = ...) -> DmpPass:
        """One pass. `by_step` asks for the spread at each step, and `by_node` holds each marginal to the tolerance."""

    def is_exact(self, marginals: Floats | None = None) -> bool:
        """Whether its figures are the true ones: for the seeds that gave these marginals, or else for all seeds."""


class Prices(NamedTuple):
    """With some nodes blocked: the spread, and by node how much more it is with that node open than with it blocked."""

    spread: float
    worth: Floats
    work: int  # in nodes visited by a simulation


class Outbreaks(Protocol):
    """Cascades from one `start`, in worlds that stay the same whichever nodes are blocked.

    `blocking` holds each node's chance of being blocked.
    """

    monotone: bool  # whether blocking can only lower the spread. If not, `worth` and `curve` are only rough.

    def simulator(self, blocking: Floats) -> Simulator: ...

    def prices(self, blocking: Floats, first: int, count: int, thorough: bool = ...) -> Prices:
        """Means over `count` worlds from number `first` on.

        Where opening each blocked node is dear, a world opens a random few of them; `thorough`, far more.
        """

    def curve(self, blocked: Ints, count: int) -> Floats:
        """The mean spread in the first `count` worlds, with the first 0, 1, 2 ... of these nodes blocked."""


class Gradient(Protocol):
    """The derivative of DMP's spread in each seeding probability."""

    @property
    def long_deadline(self) -> bool:
        """Whether the deadline is so far off that choosing seeds without one costs much less."""

    @property
    def pass_work(self) -> int:
        """What one gain costs, in arcs or tries, where it takes a whole pass; 0 where the oracle has a cheaper way."""

    def at(self, start: Floats, slack: float = ..., patience: int = ...) -> tuple[float, Floats]:
        """The spread and its gradient, or upper bounds on both where they are those of a fixed point.

        Those bounds aim to be within `slack`, and a derivative that still grows after `patience` sweeps is given up.
        """

    def slopes(self, start: Floats, slack: float, patience: int) -> Floats:
        """The gradient alone, which may take less."""

    def prices(self, start: Floats, blocking: Floats) -> Prices:
        """DMP's spread, and its derivative in each node's chance of being blocked. Neither is a bound."""


class Bounds(Protocol):
    """What is proven without sampling. `found` is DMP's pass from the same seeding.

    A model that has bounds also has a gradient. It promises that DMP's marginals are never below the true ones, and
    that DMP's spread is monotone and submodular in the seeds.
    """

    def lower(self, start: Floats, found: DmpPass) -> Floats:
        """A lower bound on each node's chance."""

    def quick_upper(self, start: Floats, tolerance: float) -> DmpPass:
        """A pass for large networks, which is only about as close as `tolerance`."""

    def quick_lower(self, start: Floats, found: DmpPass) -> Floats:
        """A looser lower bound, for large networks."""

    def lower_where_exact(self, start: Floats, found: DmpPass) -> Floats:
        """The same where DMP is exact, so that only its tolerance is to be allowed for."""

    def ceiling(self, constraint: Constraint, seeds: Ints, found: DmpPass) -> float:
        """An upper bound on what any allowed seeds reach. `seeds` are good ones, in greedy's order."""


class Course(NamedTuple):
    """An epidemic over time: the value that has been infected by each time, and the part that is still infectious."""

    times: Floats
    infected: Floats
    infectious: Floats


class Recovery(Protocol):
    """For a model in which nodes stay infectious for a while."""

    def periods(self, key: np.uint64, run: int, nodes: Ints) -> Floats:
        """How long each node stays so in the tracer's run of this number: in steps, or in the file's unit of time."""

    def course(self, start: Floats) -> Course | None:
        """By DMP. None where that would take too long."""
