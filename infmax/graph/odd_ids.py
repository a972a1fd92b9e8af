"""Ids that may not be what they seem: a code for nobody, or a second spelling of another id."""

import re
from collections.abc import Callable

import numpy as np

from infmax.errors import quoted
from infmax.graph.labels import INTEGER, alias_key, loose_key
from infmax.graph.rows import Rows
from infmax.undecided import Offer, Undecided

_CODES = ("0", "99", "999", "9999", "99999")  # for no answer in many surveys, and a person in others
_RARE = 0.02  # of the ids
_TELEPHONE = re.compile(r"(?:\+\d[ (-]*\d)?(?:[ ()/.-]*+\d){8,17}")
_SHORTEST_NUMBER, _LONGEST_COUNTRY_CODE = 8, 3  # digits; a shorter number is rather a code, such as a household's


def _codes(rows: Rows) -> list[int]:
    """The nodes such as 0 or 99 that are named again and again, at one end only, and are not next to other ids."""
    labels = [label for label in rows.groups or _CODES if label.rpartition("+")[2] in _CODES and label in rows.labels]
    nodes = rows.labels.indices([each for each in labels if each[-1] != "9" or f"{each[:-1]}8" not in rows.labels], "")
    uses = [np.bincount(end, minlength=len(rows.labels))[nodes] for end in (rows.sources, rows.targets)]
    return [node for node, *counts in zip(nodes, *uses, strict=True) if min(counts) == 0 and max(counts) > 1]


def _strays(rows: Rows, odd: Callable[[str], bool]) -> list[int]:
    """The nodes whose ids are odd, if those are few. Whole numbers are in rising order, and the odd ones negative."""
    found = [at for at, label in enumerate(rows.labels[:3] if rows.labels.are_integers else rows.labels) if odd(label)]
    return found if len(found) <= max(2, _RARE * len(rows.labels)) and len(rows.labels) >= 4 * len(found) else []


def _most_named_stranger(rows: Rows) -> list[int]:
    """In a survey whose people mostly answer, one who never does, and yet is named more often than any."""
    answers, named = (np.bincount(end, minlength=len(rows.labels)) for end in (rows.sources, rows.targets))
    top, mostly = int(named.argmax()), (answers[named > 0] > 0).mean() > 0.5
    return [top] if mostly and named[top] > max(2, named[answers > 0].max()) else []


def refuse_nobodies(rows: Rows, given: list[str], answers: bool, several: bool) -> None:
    """A code for no answer would be the best-connected node of all. A single odd cell is rather a typing error.

    `answers` says that people may have filled in the ends, and `several` that each could name several others.
    """
    no_numbers, suspects = _strays(rows, lambda label: not INTEGER.fullmatch(label)), []
    if answers:
        worded = _strays(rows, lambda label: not any(map(str.isdigit, label)))
        suspects += _codes(rows) + [node for node in worded if node not in rows.sources or node not in rows.targets]
    suspects += _most_named_stranger(rows) if several else []
    suspects += _strays(rows, lambda label: label.startswith("-") and label[1:].isdecimal())
    for node in [*suspects, *no_numbers]:
        uses, label = np.flatnonzero((rows.sources == node) | (rows.targets == node)), str(rows.labels[node])
        name = label.rpartition("+")[2] if rows.groups else label
        if len(uses) > 1 and (node in suspects or not any(map(str.isdigit, name))):
            meanings = {name: f"{quoted(name)} is nobody", "NA": "it is a node"}
            offers = (Offer(meaning, {"nobody": [*given, each]}) for each, meaning in meanings.items())
            problem = f"{rows.place(uses[0])}: {quoted(name)} comes again and is unlike the other ids."
            return rows.notices.refuse(Undecided(f"{problem} If it means nobody, pass it as --nobody.", offers))
        if node in no_numbers:
            text = f"{rows.place(uses[0]) if len(uses) else rows.origin}: the id {quoted(label)} is no plain integer,"
            return rows.notices.warn("odd-id", f"{text} as the others are.", "Check for a typing error.")


def refuse_twins(rows: Rows) -> None:
    first: dict[str, str] = {}
    twins = [(twin, label) for label in rows.labels if (twin := first.setdefault(loose_key(label), label)) != label]
    for twin, label in sorted(twins, key=lambda pair: alias_key(pair[0]) != alias_key(pair[1]))[:1]:
        pair = f"{rows.origin}: the ids {quoted(twin)} and {quoted(label)} differ only in"
        if alias_key(twin) != alias_key(label):
            return rows.notices.warn("odd-id", f"{pair} form. They are two nodes.", "Check for a typing error.")
        offers = [Offer("they are one", {"ignore_case": True}), Offer("they are two", {"ignore_case": False})]
        rows.notices.refuse(Undecided(f"{pair} letter case. If they are one, pass --ignore-case.", offers))


def refuse_respelt_numbers(rows: Rows) -> None:
    """One telephone number with and without its country code or its dashes. Codes of one length are a series."""
    first: dict[str, str] = {}
    for label in sorted(filter(_TELEPHONE.fullmatch, rows.labels), key=lambda label: label.startswith(("+", "00"))):
        digits = re.sub(r"\D", "", label).lstrip("0")
        codes = range(_LONGEST_COUNTRY_CODE + 1) if label.startswith(("+", "00")) else [0]
        national = (digits[code:] for code in codes if len(digits) - code >= _SHORTEST_NUMBER)
        for twin in (first[each] for each in national if len(first.get(each, label)) != len(label)):
            problem = f"{rows.origin}: {quoted(twin)} and {quoted(label)} may be one number, spelt in two ways."
            two = Offer("ids are as they are written", {"ignore_case": False})
            return rows.notices.refuse(Undecided(f"{problem} If so, write each number in one way.", [two]))
        first[digits] = label
