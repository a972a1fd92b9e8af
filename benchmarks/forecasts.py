"""Whether learned models forecast: on real logs, on made-up ones with a known truth, and from outcomes."""

import heapq
import statistics
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

import infmax
from benchmarks.common import data_option, print_header, print_row

_LOGS, _CAMPAIGNS = 20, 40  # for each row
_OTHER_SEEDS, _LIFT_RUNS = 129, 2000


@dataclass(frozen=True)
class MadeUp:
    """Logs in which well-connected nodes are the most active by themselves, and so active people know each other."""

    cascades: int = 300
    size: float = 12  # of a cascade, about
    popularity: float = 0.0  # the relative deviation of the own rates from one cascade to the next
    apart: float = 1.0  # the time from one cascade's start to the next; own adoptions come within 1 of it
    delay: float = 0.1  # of influence, on average
    network: tuple[str, int, int] = ("heavy-tailed", 600, 8)

    def truth(self, influenced: float, seed: int) -> tuple[infmax.Graph, Any, float]:
        """The network, the own rates, and the probability at which about that share comes from influence."""
        kind, nodes, degree = self.network
        graph = infmax.generate(kind, nodes=nodes, degree=degree, p=1, random_seed=seed)
        rates = graph.out_degrees * np.random.default_rng(seed).lognormal(0, 0.8, nodes)
        rates = np.minimum(rates * (self.size * (1 - influenced) / rates.sum()), 0.6)
        return graph, rates, 1.15 * influenced / np.average(graph.out_degrees, weights=rates)  # some tries are wasted

    def _rows(self, graph: infmax.Graph, rates: Any, chance: float, random: Any) -> Iterator[tuple[int, int, float]]:
        neighbours = np.split(graph.to_arrays()[1], np.cumsum(graph.out_degrees)[:-1])
        for cascade in range(self.cascades):
            popularity = random.gamma(self.popularity**-2, self.popularity**2) if self.popularity else 1
            unaided = np.flatnonzero(random.random(len(rates)) < 1 - (1 - rates) ** popularity)
            due, active = sorted((random.random(), node) for node in unaided.tolist()), set()
            while due:
                time, node = heapq.heappop(due)
                if node not in active:
                    active.add(node)
                    yield cascade, node, cascade * self.apart + time
                    for other in neighbours[node][random.random(len(neighbours[node])) < chance].tolist():
                        heapq.heappush(due, (time + random.exponential(self.delay), other))

    def log(self, influenced: float, seed: int) -> tuple[infmax.Graph, Any]:
        graph, rates, chance = self.truth(influenced, seed)
        rows = self._rows(graph, rates, chance, np.random.default_rng([seed, 1]))
        return graph, pd.DataFrame(rows, columns=["cascade", "node", "time"])


MADE_UP = {
    "300 cascades, one after another": MadeUp(),
    "that differ in popularity": MadeUp(popularity=0.8),
    "and have no common clock": MadeUp(popularity=0.8, apart=0),
    "and overlap, with slow influence": MadeUp(popularity=0.8, apart=0.02, delay=0.5),
    "only 80 cascades": MadeUp(cascades=80),
    "dense: 200 nodes of degree 30": MadeUp(size=40, network=("clustered", 200, 30)),
}


@click.command("made-up-logs")
def made_up_logs() -> None:
    """How often `backtest` says that the network helps, where it does not and where it does."""
    warnings.simplefilter("ignore", infmax.InfmaxWarning)
    print_header("log", "no influence: helps", "a third from influence: helps", "credited", "size", "90% ranges held")
    for name, kind in MADE_UP.items():
        none, third = ([infmax.backtest(*kind.log(share, seed)) for seed in range(_LOGS)] for share in (0, 1 / 3))
        helps = (f"{sum(each.network_helps for each in tests)} of {_LOGS}" for tests in (none, third))
        credited, size, held = np.mean([(each.influenced, each.size_ratio or 0, each.ranges_held) for each in third], 0)
        print_row(name, *helps, f"{credited:.0%}", f"{size:.2f}", f"{held:.0%}")


@click.command("real-log")
@data_option
def real_log(data: Path) -> None:
    """`backtest` on a forum's cascades, whose times are seconds."""
    print_header(
        "window", "size", "loss over own rates", "over recent own rates", "90% ranges held", "credited", "helps"
    )
    for window in (None, "90d", "180d", "365d"):
        test = infmax.backtest(
            data / "logs/forum-network.csv", data / "logs/forum-log.csv", undirected=True, window=window
        )
        scores, days = test.validation.forecasts, test.validation.split["window"] / 86_400
        figures = test.size_ratio, test.loss_ratio, scores["network"].log_loss / scores["recent_own_rates"].log_loss
        shares = (f"{each:.0%}" for each in (test.ranges_held, test.influenced))
        name = f"{days:.0f} days{'' if window else ' (default)'}"
        print_row(name, *(f"{each:.2f}" for each in figures), *shares, "yes" if test.network_helps else "no")


@click.command()
@data_option
def outcomes(data: Path) -> None:
    """`learn --outcomes` on campaigns that were simulated on the Karnataka network."""
    warnings.simplefilter("ignore", infmax.InfmaxWarning)
    households, ties = (pd.read_csv(data / f"field/karnataka-{name}.csv") for name in ("households", "ties"))
    nodes, others = households["node"], households["node"].sample(_OTHER_SEEDS, random_state=0).tolist()

    def lift(network: Any, **background: Any) -> float:
        return infmax.estimate(network, others, method="mc", runs=_LIFT_RUNS, **background).effect.estimate

    print_header("p", "background", "seeds", "interval holds p", "and the background", "error of the lift, median")
    for chance, background, seeds in ((0.02, 0.14, 273), (0.05, 0.05, 1157), (0.05, 0.02, 129)):
        graph = infmax.Graph.from_arrays(ties["source"], ties["target"], chance, nodes=nodes.tolist(), undirected=True)
        truth, held, errors = lift(graph, background=background), np.zeros(2, int), []
        for seed in range(_CAMPAIGNS):
            chosen = nodes[households["seed"] == 1].sample(seeds, random_state=seed).tolist()
            rows = infmax.simulate(graph, chosen, background=background, runs=1, random_seed=seed).rows()
            table = households.assign(seed=nodes.isin(chosen), adopted=nodes.isin([row[1] for row in rows]))
            fit: Any = infmax.learn(graph, outcomes=table)
            held += [
                each.low <= true <= each.high
                for each, true in ((fit.probability, chance), (fit.background, background))
            ]
            errors.append(abs(lift(fit) / truth - 1))
        print_row(
            chance,
            background,
            f"{seeds:,}",
            *(f"{each} of {_CAMPAIGNS}" for each in held),
            f"{statistics.median(errors):.1%}",
        )
