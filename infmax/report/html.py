"""Sections as HTML: one page that needs nothing else, or a fragment for a notebook. All text is escaped."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2

from infmax.errors import printable
from infmax.report.sections import Chart, Facts, Section, Table
from infmax.version import __version__

_MOST_ROWS, _MOST_NOTEBOOK_ROWS = 2000, 60


@cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("infmax.report", ".")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True).get_template(name)


def _shown(section: Section, most_rows: int) -> dict[str, Any]:
    if isinstance(section, Facts):
        return {"title": section.title, "facts": [(name, printable(text)) for name, text in section.items]}
    if isinstance(section, Chart):
        from infmax.report.plots import rendered

        image = base64.b64encode(rendered(section.draw(), "png", sharp=True)).decode()
        return {"title": section.title, "caption": section.caption, "image": image}
    rows = [
        [(printable(column.text(value)), column.numeric) for column, value in zip(section.columns, row, strict=True)]
        for row in section.rows[:most_rows]
    ]
    more = f" The first {most_rows:,} of {len(section.rows):,} rows are shown." if len(section.rows) > most_rows else ""
    return {"title": section.title, "caption": section.caption + more, "columns": section.columns, "rows": rows}


def _parts(sections: Sequence[Section], most_rows: int) -> list[dict[str, Any]]:
    return [_shown(section, most_rows) for section in sections if not isinstance(section, Table) or section.rows]


def as_page(title: str, answer: str, sections: Sequence[Section]) -> str:
    parts = _parts(sections, _MOST_ROWS)
    return template("result.html").render(title=title, answer=printable(answer), parts=parts, version=__version__)


def as_fragment(answer: str, sections: Sequence[Section]) -> str:
    """A notebook would take text between two dollar signs for mathematics, unless told not to."""
    inner = template("sections.html").render(answer=printable(answer), parts=_parts(sections, _MOST_NOTEBOOK_ROWS))
    return f'<div class="tex2jax_ignore mathjax_ignore">{inner}</div>'
