"""Work that is counted, so that a hang fails a test at once and on any machine."""

from collections import Counter
from contextlib import contextmanager

import pytest

from infmax.runtime.progress import OVERDUE, setting
from infmax.sampling.draws import Sampler
from infmax.simulation.monte_carlo import MonteCarlo


@contextmanager
def at_most(sets, runs=10**7, steps=2 * 10**5):
    """Limits on the reverse sets, the simulations, and the steps of every loop that can be interrupted."""
    done, limits = Counter(), {"sets": sets, "runs": runs, "steps": steps}
    draw, extend_to = Sampler.draw, MonteCarlo.extend_to

    def count(kind, amount):
        done[kind] += amount
        assert done[kind] <= limits[kind], f"{done[kind]:,} {kind}"

    def counted_draw(self, amount, *more, **options):
        count("sets", amount)
        return draw(self, amount, *more, **options)

    def counted_runs(self, amount):
        count("runs", max(amount - self.runs, 0))
        return extend_to(self, amount)

    with pytest.MonkeyPatch.context() as patch, setting(OVERDUE, lambda: count("steps", 1)):
        patch.setattr(Sampler, "draw", counted_draw)
        patch.setattr(MonteCarlo, "extend_to", counted_runs)
        yield done
