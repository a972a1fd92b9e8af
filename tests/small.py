"""Sample sizes that plain Python can manage, for runs with the JIT off."""

from infmax.sampling.growth import EFFORTS, Effort

SIZES = {
    "infmax.sampling.growth._FIRST_WORK": 0,
    "infmax.sampling.growth._FIRST_SETS": 128,
    "infmax.sampling.growth._USUAL_WORK": 100_000,
    "infmax.sampling.search._DRAFT": (50, 1),
    "infmax.allocation.split._DRAFT_COVER": 50,
    "infmax.bounds.tightness._MOST_WORK": 1000,
    "infmax.simulation.monte_carlo.PRECISION": 0.1,
}


def shrink(monkeypatch):
    monkeypatch.setitem(EFFORTS, "normal", Effort(regret=0.5, work=0.004))
    for name, value in SIZES.items():
        monkeypatch.setattr(name, value)
