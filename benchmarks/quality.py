"""How good the seeds are, what is proven about them, and what DMP adds."""

import statistics
from pathlib import Path
from typing import Any

import click

import infmax
from benchmarks.apart import process_of, selected
from benchmarks.common import cases, data_option, print_header, print_row, release_option
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.seeding.auto.checked import by_sampling
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.methods import METHODS, Method
from infmax.seeding.picks import Picks, Tuning


@click.command()
@data_option
@release_option
@click.option("--effort", type=click.Choice(["normal", "high"]), default="normal")
@click.option("--repeats", default=3, help="How many random seeds.")
def quality(data: Path, release: Path | None, effort: str, repeats: int) -> None:
    """`auto` on every row: shares of the best known spread, guarantees and times."""
    names = ("share of the best known", "least guarantee", "route `dmp`", "selection, s", "evaluation, s")
    print_header("network", *names, *["earlier `ris`, s"] * bool(release))
    shares, ratios = [], []
    with process_of(release) as earlier:
        for case in cases(data):
            options: dict[str, Any] = case.options | {"effort": effort}
            choices = [infmax.select(case.fresh(), **options, random_seed=seed) for seed in range(repeats)]
            shares += [case.share(choice.seeds) for choice in choices]
            ratios += [choice.guarantee.ratio or 0.0 for choice in choices]
            times = [statistics.median(getattr(c.seconds, part) for c in choices) for part in ("select", "evaluate")]
            if release:
                ris = earlier(selected, case.network, case.options | {"method": "ris", "runs": 0})
                times.append(ris["seconds"]["select"])
            print_row(
                case.name,
                ", ".join(f"{share:.2%}" for share in shares[-repeats:]),
                f"{min(ratios[-repeats:]):.1%}",
                f"{sum(choice.route == 'dmp' for choice in choices)} of {repeats}",
                *(f"{time:.2f}" for time in times),
            )
    print(f"\nShare: least {min(shares):.2%}, mean {statistics.mean(shares):.2%}.")
    print(f"Guarantee: least {min(ratios):.1%}, median {statistics.median(ratios):.1%}.")


def _sampling_alone(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    return by_sampling(Evidence(process, constraint, tuning))


@click.command()
@data_option
def ablation(data: Path) -> None:
    """`auto` beside each of its halves: seconds, and share of the best known spread."""
    METHODS["sampling-alone"] = Method(_sampling_alone)
    print_header("network", "route", "`auto`", "DMP alone", "sampling alone")
    for case in cases(data):
        methods = ("auto", "dmp-celf", "sampling-alone")
        choices = [infmax.select(case.fresh(), **case.options, method=method, runs=0) for method in methods]
        print_row(
            case.name, choices[0].route, *(f"{c.seconds.select:.2f} s, {case.share(c.seeds):.2%}" for c in choices)
        )


@click.command()
@data_option
def allocation(data: Path) -> None:
    """`allocate` with a linear response, for three random seeds."""
    print_header("network", "cap", "share of the best known", "seconds")
    for case in cases(data, "best-known-allocations.csv"):
        budget, cap = float(case.row["budget"]), float(case.row["cap"])
        plans = [infmax.allocate(case.graph, budget, cap=cap, horizon=case.horizon, random_seed=s) for s in range(3)]
        shares = ", ".join(f"{case.simulated(plan.allocation):.2%}" for plan in plans)
        print_row(case.name, f"{cap:g}", shares, f"{plans[-1].seconds.select:.1f}")
