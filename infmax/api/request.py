"""A checked request for seeds, which any method can answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from infmax.api.options import DEFAULT_K, BlockOptions, ChoiceOptions, SelectOptions
from infmax.api.problem import Problem, included_and_open
from infmax.bounds.certificate import Certificate, certify
from infmax.engines.process import Model
from infmax.errors import InputError, counted, quoted
from infmax.optimize.constraints import BUDGET_SLACK, Constraint, Count, within_budget
from infmax.runtime.arrays import Ints
from infmax.sampling.growth import EFFORTS
from infmax.seeding.picks import Tuning


def _eligible(problem: Problem[ChoiceOptions]) -> tuple[Ints, Ints]:
    """The pool and the included nodes."""
    included, open_ = included_and_open(problem)
    if "cap" in problem.table.columns:
        capped = problem.column("cap", 1.0) < 1
        if capped[included].any():
            label = quoted(problem.process.graph.labels[included[capped[included]][0]])
            raise InputError(f"Node {label} is in --include, but its cap is below 1. Raise the cap, or use allocate.")
        if count := int(np.count_nonzero(capped & open_)):
            problem.notices.note(
                "capped-nodes", f"Left out {counted(count, 'node')} with a cap below 1, since seeds are certain."
            )
        open_ &= ~capped
    if not open_.any() and not len(included):
        raise InputError("No node is left to choose from. Shorten --exclude, or raise the caps.")
    return np.flatnonzero(open_), included


def _by_count(problem: Problem[ChoiceOptions | BlockOptions], k: int | None, pool: Ints, included: Ints) -> Constraint:
    allowed = len(pool) + len(included)
    k = k or max(min(DEFAULT_K, allowed), len(included))
    if k > allowed:
        whose = "that the network has" if allowed == problem.process.graph.nodes else "that may be chosen"
        raise InputError(f"--k {k} is more than the {counted(allowed, 'node')} {whose}. Use --k {allowed} or less.")
    if k < len(included):
        raise InputError(f"--include names {len(included)} nodes, and they count towards --k {k}. Raise --k.")
    if "cost" in problem.table.columns:
        problem.notices.note(
            "unused-column", "The costs of --nodes count only under --budget or --target, and were not used."
        )
    problem.settings["k"] = k
    return Count(pool, included, k)


def _by_budget(problem: Problem[ChoiceOptions | BlockOptions], budget: float, pool: Ints, included: Ints) -> Constraint:
    costs = problem.costs(np.append(pool, included))
    if (owed := costs[included].sum()) > budget * BUDGET_SLACK:
        raise InputError(f"The nodes of --include cost {owed:g}, which is over --budget {budget:g}. Raise the budget.")
    if not len(included) and (cheapest := costs[pool].min()) > budget * BUDGET_SLACK:
        raise InputError(f"--budget {budget:g} buys nothing: the cheapest node costs {cheapest:g}. Raise the budget.")
    return within_budget(pool, included, budget, costs if "cost" in problem.table.columns else None)


def constraint_of(
    problem: Problem[ChoiceOptions | BlockOptions], k: int | None, pool: Ints, included: Ints
) -> Constraint:
    """By `k` or by `budget`."""
    budget = problem.options.budget
    return _by_count(problem, k, pool, included) if budget is None else _by_budget(problem, budget, pool, included)


def _open_ended(problem: Problem[ChoiceOptions], pool: Ints, included: Ints) -> Constraint:
    """For a target, whose budget is yet to be found."""
    costs = problem.costs(np.append(pool, included)) if "cost" in problem.table.columns else None
    return within_budget(pool, included, np.inf, costs)


def check_combination(
    model: Model, *, k: bool, budget: bool, target: bool, fair: bool, uncertainty: bool, method: object
) -> None:
    """Refuse the options that make no sense together, by name. The flags say which were given."""
    clashes = (
        (k and budget, "--k and --budget", "each says how many seeds there are"),
        (k and target, "--k and --target", "a target decides how many seeds there are"),
        (budget and target, "--budget and --target", "a target decides what is spent"),
        (
            fair and target,
            "--fair and --target",
            "one asks for the most that some seeds can do, and the other for the fewest seeds",
        ),
        (
            fair and uncertainty,
            "--fair and --uncertainty",
            "one weighs groups against each other, and the other scenarios",
        ),
        (target and uncertainty, "--target and --uncertainty", "the scenarios are compared at one budget"),
    )
    for given, names, why in clashes:
        if given:
            raise InputError(f"{names} do not go together: {why}. Give one of them.")
    if fair:
        model.require("reverse sets", "--fair", "Use --model ic, or without --timed also lt or sir.")
    if fair and method != "auto":
        raise InputError(f"--fair has a search of its own, and cannot use --method {method}. Drop one.")


@dataclass(frozen=True)
class Request:
    problem: Problem[ChoiceOptions]
    constraint: Constraint
    tuning: Tuning

    @classmethod
    def checked(cls, problem: Problem[ChoiceOptions], k: int | None) -> "Request":
        options, model = problem.options, problem.process.model
        selecting = options if isinstance(options, SelectOptions) else None
        for_target = selecting is not None and selecting.target is not None
        check_combination(
            model,
            k=k is not None,
            budget=options.budget is not None,
            target=for_target,
            fair=selecting is not None and selecting.fair,
            uncertainty=options.uncertainty > 0,
            method=selecting and selecting.method,
        )
        if options.runs == 0:
            model.require("messages", "--runs 0", "Raise --runs.")
        eligible = _eligible(problem)
        constraint = _open_ended(problem, *eligible) if for_target else constraint_of(problem, k, *eligible)
        return cls(
            problem, constraint, Tuning(options.random_seed, options.samples, options.epsilon, EFFORTS[options.effort])
        )

    @property
    def uncertainty(self) -> float:
        return self.problem.options.uncertainty

    @cached_property
    def certificate(self) -> Certificate | None:
        """The sampled ceiling, which all methods share."""
        problem = self.problem
        if problem.options.runs == 0 or not problem.process.model.has("reverse sets"):
            return None
        return certify(problem.process, self.constraint, problem.options.random_seed, EFFORTS[problem.options.effort])
