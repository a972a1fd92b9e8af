"""Labels in CSV: no spreadsheet may run one as a formula, no terminal as an escape, and each comes back whole."""

import html
import re

from infmax.errors import printable

_RISKY = re.compile(r"'*\s*[=+\-@]")
_NEGATIVE_INTEGER = re.compile(r"-[0-9]+")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5}|[tnr])")


def escape(label: object) -> str:
    text = printable(label)
    return f"'{text}" if _RISKY.match(text) and not _NEGATIVE_INTEGER.fullmatch(text) else text


def without_entities(text: str) -> str:
    """Of GML and Pajek. `html.unescape` by itself would also take the `&copy` in `R&copyists` for one."""
    return re.sub(r"&#?\w+;", lambda found: html.unescape(found[0]), text)


def readings(cell: str) -> list[str]:
    """The labels that a cell may stand for, likeliest first."""
    bare = cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
    return [bare, _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), bare), cell]
