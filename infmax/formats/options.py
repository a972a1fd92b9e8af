"""The options that settle how a file is read. None leaves the matter to the reader."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from infmax.errors import InputError, one_of, quoted

FORMATS = ("edges", "adjacency", "matrix", "sif", "json", "mtx", "gml", "graphml", "gexf", "pajek")
CONTACT_ROWS = "Give a table with a row for each contact: its two nodes and its time."
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    comments: bool = True
    sheet: str | None = None
    source_column: str | int | None = None
    target_column: str | int | Sequence[str | int] | None = None
    weight_column: str | int | None = None
    reverse: bool = False
    timed: bool = False
    time_column: str | int | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            one_of("--format", self.format, FORMATS)
        if self.decimal is not None:
            one_of("--decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            one_of("--date-order", self.date_order, ("dmy", "mdy"))
        if self.timed and self.format not in (None, "edges"):
            raise InputError(f"--timed cannot be used with --format {self.format}. {CONTACT_ROWS}")
        if self.splitter is not None and (len(self.splitter) != 1 or self.splitter in '"\n'):
            raise InputError(
                f"--separator {quoted(self.separator)} is not usable. Give one character, or tab or space."
            )

    @property
    def target_columns(self) -> list[str | int]:
        given = self.target_column
        return list(given) if isinstance(given, list | tuple) else [] if given is None else [cast(str, given)]

    @property
    def splitter(self) -> str | None:
        return self.separator and _SEPARATORS.get(self.separator, self.separator)
