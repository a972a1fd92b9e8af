"""The bounds engine of `ic` and `lt` on a static network."""

from dataclasses import dataclass

from infmax.bounds.ceiling import optimum_upper
from infmax.bounds.lower import lower_bound, quick_lower_bound
from infmax.dmp.forward import dmp_from_above, marginals_from_below
from infmax.engines.process import Process
from infmax.engines.protocols import DmpPass
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class StaticBounds:
    process: Process

    def lower(self, start: Floats, found: DmpPass) -> Floats:
        return lower_bound(self.process, start, found.marginals)

    def quick_upper(self, start: Floats, tolerance: float) -> DmpPass:
        return dmp_from_above(self.process, start, tolerance)

    def quick_lower(self, start: Floats, found: DmpPass) -> Floats:
        return quick_lower_bound(self.process, start, found.marginals)

    def lower_where_exact(self, start: Floats, found: DmpPass) -> Floats:
        return marginals_from_below(self.process, start, found)

    def ceiling(self, constraint: Constraint, seeds: Ints, found: DmpPass) -> float:
        return optimum_upper(self.process, constraint, seeds, found)
