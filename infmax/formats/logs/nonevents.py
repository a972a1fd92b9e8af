"""Rows of a log that are no activation: codes for never, and columns which say that nothing was taken up."""

import re
from collections import Counter

from infmax.errors import quoted
from infmax.formats.tables.columns import Column, never
from infmax.notices import Notices

_CODES = frozenset(("0", "-1", "-9", "-99", "99", "999", "9999", "99999"))
_TAKEN_UP = re.compile(r"(?:has|is|did)?(?:adopt|purchas|bought|shar|convert|infect|activ|click|respond|success).*")
_ACTION = re.compile(r"(?:action|event|activity|interaction|behaviou?r)(?:type|name)?")
_PASSIVE = re.compile(r"(?:page)?view.*|impression.*|expos.*|seen|sent|pv|open.*|ignor.*", re.IGNORECASE)


def _codes_among(counts: Counter[str]) -> set[str]:
    """A code such as 0 or 9999 among years, or nines that come again far above the rest."""
    if not (codes := set(_CODES.intersection(counts))):
        return codes
    rest = Column([cell for cell in counts if cell not in _CODES])
    if rest.kind in ("years", "times", "dates"):
        return codes
    top = max(rest.integers or [0])
    return {code for code in codes if top and int(code) > 2 * top and counts[code] > 1}


def never_rows(times: list[str], notices: Notices) -> list[bool]:
    """For each row, whether its time is NA, Inf, a blank or a code for never."""
    if codes := _codes_among(Counter(cell.removesuffix(".0") for cell in times if not never(cell))):
        notices.warn(
            "never",
            f"the time {quoted(min(codes))} is far from the others, and was read as never.",
            "If it is a real time, write all times as dates.",
        )
    return [never(cell) or cell.removesuffix(".0") in codes for cell in times]


def doubt_unused(unused: list[Column], notices: Notices) -> None:
    for column in unused:
        if column.kind == "flags" and _TAKEN_UP.fullmatch(column.word):
            passive = [cell for cell in column.ids if cell.lower() in ("0", "no", "false")]
        else:
            passive = list(filter(_PASSIVE.fullmatch, column.ids)) if _ACTION.fullmatch(column.word) else []
        if passive and len(column.ids) > 1:
            notices.warn(
                "passive-rows",
                f"every row was read as an activation, even where {column} is {quoted(min(passive))}.",
                "Delete the rows in which nothing was taken up.",
            )
