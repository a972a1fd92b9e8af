"""The refusal for input that has several readings. It offers the options that would settle each."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, TypeVar

from infmax.errors import InputError

Keywords = Mapping[str, Any]
Read = TypeVar("Read")

# Offers: for the likeliest answer to the first question, for each other answer, and in all. More do not fit a screen.
_FOR_THE_FIRST, _FOR_ANOTHER, _MOST_OFFERS = 6, 3, 12
_MOST_QUESTIONS = 6  # in a row; each answer sets an option, so a longer chain is going round in circles


@dataclass(frozen=True)
class Offer:
    """One reading, and the options that ask for it.

    Attributes:
        meaning: The reading in words.
        options: Keywords to pass, in place of any with the same names.
        outcome: What it gives, where that is known, such as the numbers of nodes and arcs.
    """

    meaning: str
    options: Keywords = field(default_factory=dict)
    outcome: str = ""

    def then(self, later: "Offer") -> "Offer":
        meaning = "; ".join(dict.fromkeys((*self.meaning.split("; "), later.meaning)))
        return Offer(meaning, {**self.options, **later.options}, later.outcome)


def _as_keywords(options: Keywords) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


class Undecided(InputError):
    """An `InputError` for input that does not settle how it is to be read.

    Attributes:
        problem: What is undecided, and which options say it.
        offers: The likely readings, the likeliest first. Each has a `meaning`, and `options` to pass as keywords.
    """

    def __init__(self, problem: str, offers: Iterable[Offer] = (), preview: str = "") -> None:
        super().__init__(problem)
        self.problem, self.offers, self.preview = problem, tuple(offers), preview

    def message(self, spelt: Callable[[Keywords], str] = _as_keywords) -> str:
        """`spelt` writes an offer's options as the user would."""
        parts = [self.problem, self.preview]
        if self.offers:
            lines = ["Use the one that is right:" if self.offers[1:] else "If this is right, use it:"]
            for number, offer in enumerate(self.offers, 1):
                outcome = f" ({offer.outcome})" if offer.outcome else ""
                lines += [f"{number:>2}. {offer.meaning[0].upper()}{offer.meaning[1:]}{outcome}:"]
                lines += [f"    {spelt(offer.options)}"]
            parts.append("\n".join(lines))
        return "\n\n".join(filter(None, parts))

    def __str__(self) -> str:
        return self.message()


def together(questions: Sequence[Undecided]) -> Undecided:
    """One refusal, each of whose offers answers all of these."""
    offers = questions[0].offers
    for question in questions[1:]:
        offers = tuple(offer.then(later) for offer in offers for later in question.offers)
    preview = next((question.preview for question in questions if question.preview), "")
    return Undecided(" ".join(question.problem for question in questions), offers, preview)


Found = tuple[tuple[int, ...], Offer]  # with the number of its answer to each question, by which offers are listed


def _by_turns(branches: list[Iterator[Found]]) -> Iterator[Found]:
    while branches:
        for branch in list(branches):
            if found := next(branch, None):
                yield found
            else:
                branches.remove(branch)


def completed(question: Undecided, attempt: Callable[[Keywords], str], preview: str = "") -> Undecided:
    """The same refusal, with offers that have been tried. So each works, and answers any further question too.

    `attempt` reads the input with some more options, and says what that gives.
    """
    faults: list[InputError] = []

    def working(offer: Offer, path: tuple[int, ...]) -> Iterator[Found]:
        try:
            outcome = attempt(offer.options)
        except Undecided as further:
            faults.append(further)
            answers = further.offers if len(path) < _MOST_QUESTIONS else ()
            new = (each for each in answers if {**offer.options, **each.options} != offer.options)
            yield from _by_turns([working(offer.then(each), (*path, place)) for place, each in enumerate(new)])
        except InputError as fault:
            faults.append(fault)
        else:
            yield path, replace(offer, outcome=outcome)

    branches: list[Iterator[Found]] = [
        islice(working(offer, (place,)), _FOR_ANOTHER if place else _FOR_THE_FIRST)
        for place, offer in enumerate(question.offers)
    ]
    found = sorted(islice(_by_turns(branches), _MOST_OFFERS), key=lambda each: each[0])
    problem = question.problem
    if faults and not found:
        cause = next((fault for fault in faults if not isinstance(fault, Undecided)), faults[0])
        problem += f"\nThe likeliest reading fails too. {getattr(cause, 'problem', cause)}"
    return Undecided(problem, (offer for _, offer in found), question.preview or preview)


def read_or_ask(read: Callable[[Keywords], Read], outcome: Callable[[Read], str] = lambda found: "") -> Read:
    """`read` takes further options. It gets none, unless it is undecided: then it gets those of each offer."""
    try:
        return read({})
    except Undecided as question:
        raise completed(question, lambda more: outcome(read(more))) from None
