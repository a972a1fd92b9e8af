"""Sections as HTML: one page that needs nothing else, or a fragment for a notebook. All text is escaped."""

import base64
import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from itertools import accumulate
from typing import Any

import jinja2

from infmax.errors import printable
from infmax.report.sections import Chart, Fact, Facts, Page, Section, Table
from infmax.version import __version__

_MOST_ROWS, _MOST_NOTEBOOK_ROWS = 2000, 60
_TABLE_BYTES, _CELL_BYTES = 400_000, 36  # so that a page stays small enough to mail; and a cell's own markup
# Screens, in rem. The page is no wider than the last but one, so a table that needs the last is always shown as cards.
_TABLE_WIDTHS = (22, 26, 32, 40, 50, 62, 76, 999)
_CHARACTER, _CELL, _PAGE_MARGINS = 0.56, 0.8, 2  # rem: a digit in a wide font, a cell's padding, and the page's
_LONGEST_WORD = 13  # characters; a column with longer words breaks them where it must
_WIDE_CHART = 8  # inches; such a chart has several panels, and takes the page's whole width


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("infmax.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def _facts(items: Iterable[Fact]) -> list[Fact]:
    return [(printable(name), printable(text)) for name, text in items]


def _chart(chart: Chart) -> dict[str, Any]:
    from infmax.report.plots import rendered

    drawn = chart.draw(None)
    wide = drawn.get_figwidth() > _WIDE_CHART
    image = base64.b64encode(rendered(drawn, "png", sharp=not wide)).decode()
    return {"title": chart.title, "caption": chart.caption, "image": image, "wide": wide}


def _longest_word(texts: Iterable[str]) -> int:
    """In narrow characters, of which others may take two."""
    words = (word for text in texts for word in re.split(r"\s", text))
    return max((len(word) * (1 if word.isascii() else 2) for word in words), default=0)


def _table(table: Table, most_rows: int) -> dict[str, Any]:
    columns = [(printable(column.name), column.numeric) for column in table.columns]
    rows = [
        [printable(column.text(value)) for column, value in zip(table.columns, row, strict=True)]
        for row in table.rows[:most_rows]
    ]
    markup = sum(_CELL_BYTES + len(name.encode()) for name, _ in columns)
    sizes = accumulate(markup + len("".join(row).encode()) for row in rows)
    rows = rows[: max(1, sum(size <= _TABLE_BYTES for size in sizes))]
    width, long = float(_PAGE_MARGINS), set()
    for place, ((name, numeric), cells) in enumerate(zip(columns, zip(*rows, strict=True), strict=True)):
        word = _longest_word(cells)
        if not numeric and (word > _LONGEST_WORD or max(map(len, cells)) > 2 * _LONGEST_WORD):
            word = _LONGEST_WORD
            long.add(place)
        width += _CELL + _CHARACTER * max(word, _longest_word([name]))
    needs = min((screen for screen in _TABLE_WIDTHS if screen >= width), default=_TABLE_WIDTHS[-1])
    more = f" The first {len(rows):,} of {len(table.rows):,} rows are shown." if len(table.rows) > len(rows) else ""
    shown = {"title": printable(table.title), "caption": table.caption + more, "columns": columns, "rows": rows}
    return shown | {"long": long, "needs": f"needs-{needs}" if width > _TABLE_WIDTHS[0] - _PAGE_MARGINS else ""}


def _parts(sections: Sequence[Section], most_rows: int) -> list[dict[str, Any]]:
    parts = []
    for section in sections:
        if isinstance(section, Facts):
            parts.append({"title": section.title, "facts": _facts(section.items)})
        elif isinstance(section, Chart):
            parts.append(_chart(section))
        elif section.rows:
            parts.append(_table(section, most_rows))
    return parts


def _explorer(chart: Chart | None) -> dict[str, Any]:
    if chart is None or chart.picture is None:
        return {}
    from infmax.report.explorer import data_of, permission, scripts

    permissions = " ".join(map(permission, scripts()))
    return {"network": data_of(chart.picture()), "scripts": scripts(), "permissions": permissions}


def as_page(title: str, subject: str, warnings: Sequence[str], answer: str, page: Page) -> str:
    """`subject` stands under the title, with today's date."""
    today = date.today()
    return _template("page.html").render(
        title=printable(title),
        subject=printable(subject),
        date=today,
        month=calendar.month_name[today.month],
        warnings=map(printable, warnings),
        answer=printable(answer),
        decision=_facts(page.decision),
        picture=page.picture and _chart(page.picture),
        findings=_parts(page.findings, _MOST_ROWS),
        proof=_parts(page.proof, _MOST_ROWS),
        table_widths=_TABLE_WIDTHS,
        version=__version__,
        **_explorer(page.picture),
    )


def as_fragment(warnings: Sequence[str], answer: str, sections: Sequence[Section]) -> str:
    return _template("fragment.html").render(
        warnings=map(printable, warnings), answer=printable(answer), sections=_parts(sections, _MOST_NOTEBOOK_ROWS)
    )
