"""The ways in which people and their programs save a table. A float is a value, and text is a label or a heading."""

import csv
import io
import re

import openpyxl


def text(rows, separator=",", number=str, label=str, **style):
    out = io.StringIO()
    cells = ([number(cell) if isinstance(cell, float) else label(cell) for cell in row] for row in rows)
    csv.writer(out, delimiter=separator, lineterminator="\n", **style).writerows(cells)
    return out.getvalue()


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append([int(cell) if re.fullmatch(r"[1-9]\d*", str(cell)) else cell for cell in row])
    book.save(out)
    return out.getvalue()


def padded(rows):
    return "".join(" , ".join(f'"{cell}"' if "," in str(cell) else str(cell) for cell in row) + "  \n" for row in rows)


SAVED = {
    "commas": text,
    "tabs": lambda rows: text(rows, "\t"),
    "spaces": lambda rows: text(rows, " "),
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: text(rows).encode("cp1252"),
    "CRLF": lambda rows: text(rows).replace("\n", "\r\n"),
    "bare CR": lambda rows: text(rows).replace("\n", "\r"),
    "decimal commas": lambda rows: text(rows, ";", lambda x: str(x).replace(".", ",")),
    "decimal commas and tabs": lambda rows: text(rows, "\t", lambda x: str(x).replace(".", ",")),
    "percentages": lambda rows: text(rows, number=lambda x: f"{100 * x:.4g}%"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "stray spaces": padded,
    "no-break spaces": lambda rows: text(rows).replace(" ", "\xa0"),
    "separate accents": lambda rows: text(rows).replace("ë", "e\u0308"),
    "empty rows": lambda rows: "\n" + text(rows).replace("\n", "\n\n,,\n"),
    "empty columns": lambda rows: text([["", *row, "", ""] for row in rows]),
    "title": lambda rows: "Exported from the survey\n\n" + text(rows),
    "title in a sheet's first cell": lambda rows: text([["Survey 2024"] + [""] * (len(rows[0]) - 1), *rows]),
    "Excel's separator line": lambda rows: "sep=;\n" + text(rows, ";"),
    "1.0 for node 1": lambda rows: text(rows, label=lambda cell: f"{cell}.0" if cell.isdecimal() else cell),
    "xlsx": lambda rows: workbook(empty=[], data=[["Survey"], [], *rows]),
}
