"""Choosing a fit's settings by validation: they move one at a time, for as long as held-out cascades fit better."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from infmax.graph.csr import Csr
from infmax.graph.log import Log
from infmax.learning.fit import Fit, Settings
from infmax.learning.own_rates import Blend
from infmax.learning.prior import Weights
from infmax.learning.recency import HALF_LIVES
from infmax.learning.splits import split
from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats

_USUAL_WEIGHTS = Weights(4, 2, 2, 0.8)  # where the search begins, and for a log too short to hold any out
_WEIGHT_STEP, _WEIGHT_RANGE = 2.5, (0.1, 2000)
_ROUNDS, _TRIAL_ROUNDS = 30, 5  # of EM for a fit, and from there for another setting; twice as many gain under 0.1%
_SHARES, _STEEPNESSES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45), (0.5, 1.0)  # of a `Blend`
_DRIFTING = 1 / 4  # the longest half-life that shows drift; steady logs choose longer ones, just to shrink more
# Forecasts look further ahead than validation does. On real logs that drift, they wanted so many times its turnover.
_FURTHER_AHEAD = 3
_LEAST_GAIN = 1.0  # in log likelihood; for less, a setting would wander to an extreme on noise
_ORDER = ("half_life", "own", "receiver", "sender", "arc", "half_life", "sender", "receiver")
_TUNED_ONCE = 200_000  # activations; from here on, tuning takes as long as all the rest
_MOST_WORK = 1_500_000  # causes, and 4 for each row; tuning then takes up to 10 s. A larger log is tuned on a part.


def _steps(settings: Settings, name: str, upwards: bool) -> Iterator[Settings]:
    if name == "half_life":
        place = HALF_LIVES.index(settings.half_life)
        lives = HALF_LIVES[:place][::-1] if upwards else HALF_LIVES[place + 1 :]
        yield from (settings._replace(half_life=each) for each in lives)
        return
    factor, weight = _WEIGHT_STEP if upwards else 1 / _WEIGHT_STEP, getattr(settings.weights, name)
    while _WEIGHT_RANGE[0] <= (weight := weight * factor) <= _WEIGHT_RANGE[1]:
        yield settings._replace(weights=settings.weights._replace(**{name: weight}))


def _blend_for(fit: Fit, held_out: Trials, failures: Floats, by_date: bool) -> Blend:
    def allowed(blends: list[Blend]) -> list[Blend]:
        """Those that are about as good as the best."""
        fits = (fit.with_settings(fit.settings._replace(blend=each)) for each in blends)
        losses = [each.loss(held_out, failures) for each in fits]
        return [blend for blend, loss in zip(blends, losses, strict=True) if loss < min(losses) + _LEAST_GAIN]

    starters = allowed([Blend(share) for share in _SHARES])[0].starters
    if not by_date:
        return Blend(starters)
    blends = allowed([Blend(starters, share, steepness) for share in _SHARES for steepness in _STEEPNESSES])
    if fit.settings.half_life > _DRIFTING:
        return blends[0]
    return blends[-1]._replace(turnover=1 - (1 - blends[-1].turnover) ** _FURTHER_AHEAD)


@dataclass(frozen=True)
class Learner:
    csr: Csr
    horizon: int | None
    arc_weight: float | None  # where the user has fixed it; 0 for plain EM
    advance: Callable[[], None]

    def trials(self, log: Log) -> Trials:
        return Trials(self.csr.offsets, self.csr.targets, log, self.horizon)

    def fit(self, log: Log, earlier: Fit | None = None) -> Fit:
        """A large log keeps the settings of an `earlier` fit to most of it."""
        if earlier and len(log.nodes) > _TUNED_ONCE:
            return self._fit(log, earlier.settings)
        return self._fit(log, self._settings_for(log))

    def _fit(self, log: Log, settings: Settings) -> Fit:
        fit = Fit(self.csr, self.trials(log), settings, self.arc_weight == 0).iterate(_ROUNDS, self.advance)
        return fit.unshrunk() if fit.plain else fit

    def _affordable(self, log: Log) -> Log:
        every = (len(self.trials(log).causes.arcs) + 4 * len(log.nodes)) // _MOST_WORK + 1
        return log.of_cascades(np.arange(0, log.cascades, every))

    def _moved(self, fit: Fit, lowest: float, name: str, loss: Callable[[Fit], float]) -> tuple[Fit, float]:
        """One setting goes up for as long as that lowers the loss; or else down. A half-life may cross a plateau."""
        best = fit
        for upwards in (True, False):
            for settings in _steps(fit.settings, name, upwards):
                other = best.with_settings(settings).iterate(_TRIAL_ROUNDS, self.advance)
                if (found := loss(other)) < lowest - _LEAST_GAIN:
                    best, lowest = other, found
                elif found > lowest + (_LEAST_GAIN if name == "half_life" else 0):
                    break
            if best is not fit:
                break
        return best, lowest

    def _settings_for(self, log: Log) -> Settings:
        usual = Settings(_USUAL_WEIGHTS._replace(arc=self.arc_weight or _USUAL_WEIGHTS.arc))
        if self.arc_weight == 0 or not (parts := split(self._affordable(log))):
            return usual
        fit, held_out = self._fit(parts.past, usual), self.trials(parts.future)
        fixed = {"arc": self.arc_weight is not None, "own": not fit.own, "half_life": parts.date is None}
        failures = held_out.failures()
        lowest = fit.loss(held_out, failures)
        for name in (name for name in _ORDER if not fixed.get(name)):
            fit, lowest = self._moved(fit, lowest, name, lambda other: other.loss(held_out, failures))
        if not fit.own:
            return fit.settings
        return fit.settings._replace(blend=_blend_for(fit, held_out, failures, parts.date is not None))
