"""The message and gradient engines of `ic` and `lt` on a static network."""

from dataclasses import dataclass

from infmax.dmp.adjoint import fixed_point_gradient, spread_and_gradient
from infmax.dmp.blocking import prices
from infmax.dmp.deadline import DeadlineOracle
from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.fixed_point import FixedPointOracle
from infmax.dmp.forward import dmp, messages_from_below, unlimited
from infmax.dmp.oracle import EXACT, accuracy_for
from infmax.engines.process import Process
from infmax.engines.protocols import PATIENCE, SLACK, TOLERANCE, DmpPass, Prices
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats

_LONG_HORIZON = 32  # beyond it, holding every step costs more than first trying the fixed point
_SMALL_HISTORY = 2**20  # cells over all steps, which take milliseconds at any horizon
_HISTORY_BYTES = 2**31  # of messages and slopes for all steps, that an oracle may hold beyond a usual horizon
_USUAL_HORIZON = 12


def incremental_oracle(process: Process, exact: bool) -> Objective | None:
    """None where the messages of all steps do not fit in memory."""
    accuracy = EXACT if exact else accuracy_for(process)
    if unlimited(process):
        return FixedPointOracle(process, accuracy)
    history = 16 * (process.steps + 1) * len(process.graph.slices.reads)
    if process.steps <= _USUAL_HORIZON or history <= _HISTORY_BYTES:
        return DeadlineOracle(process, accuracy)
    return None


@dataclass(frozen=True)
class StaticMessages:
    process: Process

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        return dmp(self.process, start, tolerance, by_step, by_node)

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return dmp_is_exact(self.process, marginals)


@dataclass(frozen=True)
class StaticGradient:
    process: Process
    pass_work = 0

    @property
    def long_deadline(self) -> bool:
        process = self.process
        if unlimited(process) or process.steps <= _LONG_HORIZON:
            return False
        return process.steps * len(process.graph.slices.reads) > _SMALL_HISTORY

    def at(self, start: Floats, slack: float = SLACK, patience: int = PATIENCE) -> tuple[float, Floats]:
        return spread_and_gradient(self.process, start, slack, patience)

    def slopes(self, start: Floats, slack: float, patience: int) -> Floats:
        process = self.process
        if not unlimited(process):
            return self.at(start, slack, patience)[1]
        return fixed_point_gradient(process, start, messages_from_below(process, start, slack), slack, patience)

    def prices(self, start: Floats, blocking: Floats) -> Prices:
        return prices(self.process, start, blocking)
