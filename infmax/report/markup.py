"""Sections as Markdown, and their tables as LaTeX that needs no package. Users' text stays text in both."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from infmax.errors import printable
from infmax.report.sections import Fact, Facts, Section, Table

_SMALL_WIDTH, _WIDEST = 74, 92  # characters that fit the text of a plain article, in each size of type
_TEX = {character: f"\\{character}" for character in "&%$#_{}"} | {character: f"{{{character}}}" for character in "[]*"}
_TEX |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "±": r"$\pm$"}
_TEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#@]", r"\\\g<0>", printable(text))


def _tex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text).translate(str.maketrans(_TEX)))


def _cells(table: Table, escaped: Callable[[str], str]) -> list[list[str]]:
    """The header, and then the rows."""
    rows = ([column.text(value) for column, value in zip(table.columns, row, strict=True)] for row in table.rows)
    return [list(map(escaped, row)) for row in ([column.name for column in table.columns], *rows)]


def as_markdown(title: str, opening: Sequence[Fact], sections: Sequence[Section]) -> str:
    parts: list[str] = []
    for section in (Facts(title, opening), *sections):
        heading = f"{'##' if parts else '#'} {_markdown(section.title)}"
        if isinstance(section, Facts):
            parts += [heading, "\n".join(f"- **{_markdown(name)}:** {_markdown(text)}" for name, text in section.items)]
        elif isinstance(section, Table) and section.rows:
            header, *rows = _cells(section, _markdown)
            rule = ["---:" if column.numeric else "---" for column in section.columns]
            lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
            parts += [heading, lines, _markdown(section.caption)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _widths(table: Table) -> list[int]:
    return [max(map(len, column)) + 2 for column in zip(*_cells(table, str), strict=True)]


def _fitted(table: Table) -> Iterator[Table]:
    """A table that is too wide for the page, in parts that each repeat its first two columns."""
    widths, parts = _widths(table), [list(range(len(table.columns)))[:2]]
    for place in range(2, len(widths)):
        if len(parts[-1]) > 2 and sum(widths[each] for each in (*parts[-1], place)) > _WIDEST:
            parts.append([0, 1])
        parts[-1].append(place)
    for part in parts:
        rows = [[row[place] for place in part] for row in table.rows]
        yield replace(table, columns=[table.columns[place] for place in part], rows=rows)


def as_tex(title: str, opening: Sequence[Fact], sections: Sequence[Section]) -> str:
    """For `\\input`. The sentences become comments."""
    facts = [("Title", title), *opening, *(fact for each in sections if isinstance(each, Facts) for fact in each.items)]
    lines = [f"% {_tex(name)}: {_tex(text)}" for name, text in facts]
    for table in (part for each in sections if isinstance(each, Table) and each.rows for part in _fitted(each)):
        header, *rows = (" & ".join(row) + r" \\" for row in _cells(table, _tex))
        aligns = "".join("r" if column.numeric else "l" for column in table.columns)
        size = "small" if sum(_widths(table)) <= _SMALL_WIDTH else "scriptsize"
        lines += ["", r"\begin{table}", rf"\centering\{size}\setlength{{\tabcolsep}}{{3pt}}"]
        lines += [rf"\caption{{{_tex(f'{table.title}. {table.caption}'.strip())}}}", rf"\begin{{tabular}}{{{aligns}}}"]
        lines += [r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"


MARKUPS = {".md": as_markdown, ".tex": as_tex}
