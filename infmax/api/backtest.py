"""Would forecasts from the past have held?"""

from typing import Any

from infmax.api.options import BacktestOptions
from infmax.api.past import Past, validation_of
from infmax.api.questions import taking
from infmax.errors import InputError, counted
from infmax.graph.core import Graph
from infmax.learning.backtest import backtested
from infmax.learning.splits import FEWEST_CASCADES, split
from infmax.learning.tuning import Learner
from infmax.notices import Notices
from infmax.report.files import checked_outputs
from infmax.report.views.backtest import Backtest
from infmax.runtime.progress import Progress

_FEW_ADOPTIONS = 50  # in the cascades forecast; their mean size is then uncertain by a quarter or more


@taking(BacktestOptions)
def backtest(graph: Graph | Any, options: BacktestOptions) -> Backtest:
    """Learn on the first part of a log, forecast the rest, and compare with forecasts that ignore the network.

    A log is split by date, or by cascade if it has no common clock. Each later cascade is forecast from its first node.

    Examples:
        >>> import infmax
        >>> network = infmax.generate("regular", nodes=60, degree=4, p=0.2)
        >>> log = infmax.simulate(network, dict.fromkeys(range(60), 0.02), runs=400).to_frame()
        >>> backtest(network, log).network_helps
        True
    """
    past = Past.of(graph, options)
    outputs = checked_outputs(options.out, Backtest.kinds, past.files)
    (log, window), loading = past.read_log(), past.clock.working
    if log.cascades < FEWEST_CASCADES:
        raise InputError(
            f"A backtest needs at least {FEWEST_CASCADES} cascades, and the log has {log.cascades}. Add more; or for "
            "one campaign, use learn --outcomes, which holds out villages or other groups."
        )
    if (parts := split(log, window)) is None:
        raise InputError("None of the latest cascades was followed for as long as --window. Shorten it.")
    with Progress("Learning", unit="round") as progress:
        fit = Learner(past.graph.csr, past.process.horizon, options.prior_weight, progress.advance).fit(parts.past)
    tested, notices = backtested(past.process, fit, parts, options.random_seed), Notices(log.notices)
    if (adoptions := sum(tested.tallies["network"].actual)) < _FEW_ADOPTIONS:
        text = (
            f"the cascades that were forecast have {counted(adoptions, 'adoption')} in all, so every figure is rough."
        )
        notices.warn("thin-log", text, "Add cascades, or lengthen any --window.")
    result = Backtest(
        validation=validation_of(tested),
        influenced=tested.influenced,
        log=log.counts,
        **past.fields(log, loading, notices),
    )
    for path in outputs:
        result.save(path)
    return result
