"""Output files: checked before the work starts, and written whole or not at all."""

import csv
import io
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from infmax.api.results import Comparison, Estimate, Plan, Result, Selection
from infmax.errors import InputError, printable
from infmax.formats.escaping import escape

Destination = str | os.PathLike[str]
RESULT_KINDS, PLOT_KINDS = (".json", ".csv"), (".png", ".svg", ".pdf")


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:64]}.{secrets.token_hex(4)}.tmp")


def check_output(path: Destination, kinds: Sequence[str], taken: Iterable[Destination] = ()) -> None:
    """Refuse a path that has the wrong ending, cannot be written, or is one of `taken`."""
    file, name = Path(os.path.realpath(path)), printable(os.fspath(path))
    for other in taken:
        if file == Path(os.path.realpath(other)) or (
            os.path.exists(file) and os.path.exists(other) and file.samefile(other)
        ):
            raise InputError(
                f"{name} is also an input or another output, and would be overwritten. Choose another name."
            )
    if os.path.exists(file) and not file.is_file():
        raise InputError(f"{name} is a folder or a device. Name a file.")
    if Path(path).suffix.lower() not in kinds:
        raise InputError(f"{name}: the name must end in {' or '.join(kinds)}.")
    if not os.path.isdir(file.parent):
        raise InputError(f"{name}: its folder does not exist. Create it, or choose another path.")
    try:
        with suppress(FileNotFoundError):
            file.stat()
        probe = _scratch_beside(file)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}. Choose another path.") from None


@contextmanager
def whole_file(path: Destination) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is complete."""
    file = Path(os.path.realpath(path))
    scratch = _scratch_beside(file)
    try:
        with scratch.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        scratch.replace(file)
    except OSError as error:
        raise InputError(
            f"{printable(os.fspath(path))} cannot be written: {error.strerror}. Choose another path."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def to_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def write_text(path: Destination, text: str) -> None:
    with whole_file(path) as stream:
        stream.write(text.encode())


def write_csv(path: Destination, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with whole_file(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", newline="")
        plain, careful = (
            csv.writer(text, lineterminator="\n", quoting=q) for q in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC)
        )
        plain.writerow(header)
        for row in rows:
            cells = [escape(cell) if isinstance(cell, str) else cell for cell in row]
            # A spreadsheet may split at a semicolon too, and a reader may take # for a comment.
            risky = any(
                isinstance(cell, str) and (cell[:1] in ("#", "%") or ";" in cell or "|" in cell) for cell in cells
            )
            (careful if risky else plain).writerow(cells)
        text.detach()


def save_marginals(result: Result | Comparison, path: Destination) -> None:
    if isinstance(result, Comparison):  # the best method's first, then each method's
        ranked = [max(result.results, key=lambda each: each.spread.estimate), *result.results]
        chances = [map(float, each.marginals.array) for each in ranked]
        header = ["node", "probability", *(each.method for each in result.results)]
        return write_csv(path, header, zip(map(str, ranked[0].marginals), *chances, strict=True))
    bounds = {
        name: values for name, values in zip(("lower", "upper"), result.node_bounds, strict=True) if values is not None
    }
    columns = [map(float, values.array) for values in (result.marginals, *bounds.values())]
    write_csv(path, ["node", "probability", *bounds], zip(map(str, result.marginals), *columns, strict=True))


def _comparison_row(result: Selection) -> dict[str, Any]:
    spread, versus = result.spread, result.versus_best
    return {
        "method": result.method,
        "spread": spread.estimate,
        "low": spread.simulated and spread.simulated.low,
        "high": spread.simulated and spread.simulated.high,
        "lower": spread.lower,
        "upper": spread.upper,
        "seconds": result.seconds.select,
        "difference": versus and versus.difference,
        "beyond_noise": versus and versus.beyond_noise,
        "seeds": json.dumps([str(seed) for seed in result.seeds]),
    }


def save_result(result: Result | Comparison, path: Destination) -> None:
    check_output(path, RESULT_KINDS)
    if Path(path).suffix.lower() == ".json":
        write_text(path, to_json(result.to_dict()))
    elif isinstance(result, Selection):
        ranks = range(1, len(result.seeds) + 1)
        write_csv(path, ["node", "rank", "gain"], zip(map(str, result.seeds), ranks, result.gains, strict=True))
    elif isinstance(result, Plan):
        rows = ((str(label), chance, result.spend[label]) for label, chance in result.allocation.items())
        write_csv(path, ["node", "probability", "spend"], rows)
    elif isinstance(result, Estimate):
        save_marginals(result, path)
    elif isinstance(result, Comparison):
        table = [_comparison_row(each) for each in result.results]
        write_csv(path, list(table[0]), (list(row.values()) for row in table))
