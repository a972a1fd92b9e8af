"""Labels as they come back from the escapes of our own CSV files, and from the entities of GML and Pajek."""

import html
import re

RISKY = re.compile(r"'*\s*[=+\-@]")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5}|[tnr])")


def without_entities(text: str) -> str:
    """`html.unescape` by itself would also take the `&copy` in `R&copyists` for one."""
    return re.sub(r"&#?\w+;", lambda found: html.unescape(found[0]), text)


def readings(cell: str) -> list[str]:
    """The labels that a cell may stand for, likeliest first."""
    bare = cell[1:] if cell.startswith("'") and RISKY.match(cell) else cell
    return [bare, _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), bare), cell]
