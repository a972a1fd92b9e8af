"""What an experiment found, in a few sentences."""

from collections.abc import Callable, Sequence

from infmax.errors import counted
from infmax.experiments.figures import SETTING, Entry, grouped, mean, measure_of
from infmax.report import wording
from infmax.report.sections import Fact, rounded
from infmax.simulation.monte_carlo import PRECISION

_TIED = PRECISION  # of the reach: each cell is simulated to within about this


def _questions(entries: Sequence[Entry], *keys: str) -> str:
    count = len(grouped(entries, *SETTING, *keys))
    return "On the one question" if count == 1 else f"Over {count:,} questions"


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(rounded, (min(values), max(values)))))


def _verbs(entries: Sequence[Entry]) -> tuple[str, str]:
    return ("add", "adds") if measure_of(entries) == "lift" else ("reach", "reaches")


def _for_targets(entries: Sequence[Entry]) -> str:
    sizes = sorted((mean(group, "k"), method) for (method,), group in grouped(entries, "method").items())
    return f"A target takes this many seeds on average: {', '.join(f'{name} {rounded(k)}' for k, name in sizes)}."


def _selections(entries: Sequence[Entry]) -> str:
    sized, targeted = ([entry for entry in entries if bool(entry["target"]) is wanted] for wanted in (False, True))
    return " ".join(filter(None, [_for_sizes(sized) if sized else "", _for_targets(targeted) if targeted else ""]))


def _for_sizes(sized: Sequence[Entry]) -> str:
    methods = {method: group for (method,), group in grouped(sized, "method").items()}
    shares = dict(sorted(((name, mean(group, "share")) for name, group in methods.items()), key=lambda each: -each[1]))
    best = [name for name, share in shares.items() if share >= max(shares.values()) - _TIED]
    do, does = _verbs(sized)
    if len(methods) == 1:
        reaches = [mean(group, "spread") for group in grouped(sized, *SETTING, "size").values()]
        return f"{_questions(sized, 'size')}, the seeds of {best[0]} {do} about {_range(reaches)}."
    verdict = f"{_questions(sized, 'size')}, {best[0]} {does} most."
    if len(best) > 1:
        quickest = min(best, key=lambda name: mean(methods[name], "seconds"))
        tied = wording.listing(best, len(best))
        verdict = (
            f"{_questions(sized, 'size')}, {tied} {do} most, within {_TIED:.1%}. Of those, {quickest} is quickest."
        )
    others = [f"{name} {share:.0%}" for name, share in shares.items() if name not in best]
    return f"{verdict} The others {do} this share of the best: {', '.join(others)}." if others else verdict


def _mean_ratio(entries: Sequence[Entry], one: str, other: str) -> float:
    return mean([{"ratio": entry[one] / entry[other]} for entry in entries if entry.get(other)], "ratio")


def _allocations(entries: Sequence[Entry]) -> str:
    more = wording.more_than(_mean_ratio(entries, "spread", "by degree"), 1)
    questions = _questions(entries, "budget", "cap", "response")
    _, does = _verbs(entries)
    return f"{questions}, a split budget {does} on average {more} the same budget on the best connected would."


def _blockings(entries: Sequence[Entry]) -> str:
    left = {
        method: _mean_ratio(group, "spread", "spread_unblocked")
        for (method,), group in grouped(entries, "method").items()
    }
    left[wording.OBVIOUS["degree"]] = _mean_ratio(entries, "by degree", "spread_unblocked")
    cuts = [f"{1 - share:.0%} with {name}" for name, share in sorted(left.items(), key=lambda each: each[1])]
    return f"{_questions(entries, 'size')}, blocking cuts the reach on average by {wording.listing(cuts, len(cuts))}."


def _accuracies(entries: Sequence[Entry]) -> str:
    measured = [entry for entry in entries if entry["node_error"] is not None]
    if not measured:
        largest = max(grouped(entries, "nodes").items())
        return f"One pass of DMP over {counted(largest[0][0], 'node')} takes {rounded(mean(largest[1], 'seconds'))} s."
    errors = [100 * mean(group, "node_error") for group in grouped(measured, *SETTING, "k").values()]
    return f"{_questions(measured, 'k')}, DMP's mean error in a node's chance is {_range(errors)} percentage points."


_TASKS: dict[str, tuple[str, Callable[[Sequence[Entry]], str]]] = {
    "select": ("Seeds", _selections),
    "allocate": ("Budgets", _allocations),
    "block": ("Blocking", _blockings),
    "accuracy": ("Accuracy", _accuracies),
}


def _on_equal_terms(entries: Sequence[Entry]) -> list[Entry]:
    """The cells of the questions that every method finished. One that fails on the hard ones must not win by that."""
    methods = len(grouped(entries, "method"))
    questions = grouped(entries, *SETTING, "size", "repeat").values()
    return [entry for group in questions if len(grouped(group, "method")) == methods for entry in group]


def verdicts(done: Sequence[Entry]) -> list[Fact]:
    """One for each task that has finished cells."""
    found = []
    for task, (name, verdict) in _TASKS.items():
        if entries := [entry for entry in done if entry["task"] == task]:
            fair = _on_equal_terms(entries)
            text = verdict(fair) if fair else "No question was finished by every method."
            left_out = " Questions that a method did not finish are left out." if 0 < len(fair) < len(entries) else ""
            found.append((name, text + left_out))
    return found
