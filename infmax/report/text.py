"""Sections as text for a terminal."""

import textwrap
from collections.abc import Iterable

from infmax.errors import printable
from infmax.report.sections import Facts, Section, Table

_WIDTH, _INDENT = 100, 15


def _table(table: Table) -> str:
    shown = table.rows[: table.most_printed]
    cells = [[printable(column.name) for column in table.columns]]
    cells += [
        [printable(column.text(value)) for column, value in zip(table.columns, row, strict=True)] for row in shown
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = [str.rjust if column.numeric else str.ljust for column in table.columns]
    lines = [
        "  ".join(align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)) for row in cells
    ]
    if len(shown) < len(table.rows):
        lines.append(f"... and {len(table.rows) - len(shown):,} more (--out saves them all)")
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _facts(facts: Facts) -> str:
    indent = " " * _INDENT
    return "\n".join(
        textwrap.fill(
            printable(text),
            _WIDTH,
            initial_indent=name.ljust(_INDENT),
            subsequent_indent=indent,
            break_on_hyphens=False,
        )
        for name, text in facts.items
    )


def as_text(answer: str, sections: Iterable[Section]) -> str:
    parts = [textwrap.fill(printable(answer), _WIDTH, break_on_hyphens=False)]
    for section in sections:
        if isinstance(section, Facts):
            parts.append(_facts(section))
        elif isinstance(section, Table) and section.rows:
            parts.append(_table(section))
    return "\n\n".join(parts)
