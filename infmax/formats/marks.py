"""Cells that say yes or no of their row, and the columns in which an export of attendance says who came."""

import re
from collections.abc import Mapping, Sequence

from infmax.formats.seeds import FLAGS
from infmax.formats.tables.columns import DATE, never
from infmax.graph.names import plain

_MARKS = FLAGS | {"t": 1.0, "f": 0.0, "✓": 1.0, "✔": 1.0}
_NO_YEAR = re.compile(r"\b(?:000[01]|1899|1900|9999)[-/.]\d|\d[-/.](?:000[01]|1899|1900|9999)\b")
_CAME = re.compile(
    r"attended|present|participated|checkedin|joined|late|partial\w*|leftearly|completed?|trained|adopted"
)
_STAYED_AWAY = re.compile(r"(?:not|didnot)\w+|noshow|dna|absent|apologies|excused|cancell?ed|declined|registered")
_LENGTH = re.compile(r"(?:[\d.:]++ ?(?:hours?|h|minutes?|mins?|m|seconds?|secs?|s)? ?)++")
# Headings, the surest first. Under the last, only a word such as Attended counts, since a yes could be to anything.
_HEADINGS = (
    re.compile(r"\w*(?:attend|participated|check(?:ed)?in|jointime|firstjoin|timeinsession)\w*|present"),
    re.compile(r"\w*(?:complet|adopt|installed)\w*|(?:date)?trained\w*|(?:areyou|now)?us(?:ing|es)\w*"),
    re.compile(r"(?:course|training|learner|participant|enroll?ment)?status"),
)
_DENIED = re.compile(r"(?:did|will|has)?(?:no[nt]?|un|in)(?:attend|complet|adopt|us|train|check|particip|install)\w*")


def is_nothing(word: str) -> bool:
    """An empty cell, dashes, zeros, or a date that databases write for never."""
    return never(word) or not word.strip("0-–—/.: ") or bool(_NO_YEAR.search(word))


def mark(word: str) -> bool | None:
    """Yes, no, or neither. A date says when, and so yes. NA says that nobody knows."""
    if word in _MARKS:
        return _MARKS[word] > 0
    return not is_nothing(word) if DATE.fullmatch(word) or not word.strip("-–—") else None


def came(word: str) -> bool | None:
    """Also by a status, or by how long someone was there."""
    if _CAME.fullmatch(plain(word)):
        return True
    if is_nothing(word) or _STAYED_AWAY.fullmatch(plain(word)):
        return False
    return any(digit in word for digit in "123456789") if _LENGTH.fullmatch(word) else mark(word)


def attendance_columns(names: Mapping[int, str], words: Mapping[int, Sequence[str]]) -> list[int]:
    """The places of the columns with the surest heading, among those in which some came and some did not."""
    for heading in _HEADINGS:
        found = []
        for place, name in names.items():
            if heading.fullmatch(name) and not _DENIED.fullmatch(name):
                cells = set(words[place])
                worded = heading is not _HEADINGS[-1] or any(_CAME.fullmatch(plain(cell)) for cell in cells)
                found += [place] if worded and any(map(came, cells)) and not all(map(came, cells)) else []
        if found:
            return found
    return []
