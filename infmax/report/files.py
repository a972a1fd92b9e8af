"""Output files: checked before the work starts, and written whole or not at all."""

import csv
import io
import json
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Real
from pathlib import Path
from typing import IO, Any

from infmax.errors import InputError, printable
from infmax.formats.text.escaping import RISKY

Destination = str | os.PathLike[str]
RESULT_KINDS = (".json", ".csv", ".html", ".xlsx", ".md", ".tex", ".graphml", ".gexf")
PLOT_KINDS = (".png", ".svg", ".pdf")


def _escaped(label: object) -> str:
    """No spreadsheet may run a label as a formula, and no terminal as an escape."""
    text = printable(label)
    return f"'{text}" if RISKY.match(text) and not re.fullmatch(r"-[0-9]+", text) else text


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


def checked_outputs(
    out: Destination | Sequence[Destination] | None, kinds: Sequence[str], taken: Sequence[Destination] = ()
) -> list[Destination]:
    """None, one path or several, as a list of paths that can be written."""
    paths = [out] if isinstance(out, str | os.PathLike) else list(out or ())
    for place, path in enumerate(paths):
        check_output(path, kinds, [*taken, *paths[:place]])
    return paths


def _copy_access(old: Path, new: Path) -> None:
    """Its owner and its permissions. Those of a group that cannot be kept do not pass to another."""
    before = old.stat()
    for owner, group in ((-1, before.st_gid), (before.st_uid, -1)):
        with suppress(OSError, AttributeError):  # only root may give a file away, and Windows has no chown
            os.chown(new, owner, group)
    shutil.copystat(old, new)
    os.utime(new)
    if new.stat().st_gid != before.st_gid:
        new.chmod(stat.S_IMODE(before.st_mode) & ~stat.S_IRWXG)


@contextmanager
def whole_file(path: Destination) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is complete, and is never more widely readable than one it replaces."""
    file = Path(os.path.realpath(path))
    scratch, replaces = _scratch_beside(file), os.path.exists(file)
    try:
        with open(scratch, "xb", opener=partial(os.open, mode=0o600 if replaces else 0o666)) as stream:
            if replaces:
                _copy_access(file, scratch)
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
            cells = [cell if cell is None or isinstance(cell, Real) else _escaped(cell) for cell in row]
            # A spreadsheet may split at a semicolon too, and a reader may take # for a comment.
            risky = any(
                isinstance(cell, str) and (cell[:1] in ("#", "%") or ";" in cell or "|" in cell) for cell in cells
            )
            (careful if risky else plain).writerow(cells)
        text.detach()
