"""From a path to bytes, and from bytes to text: standard input, compression and encodings."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from infmax.errors import InputError, nearest, printable, quoted
from infmax.graph.labels import tidy
from infmax.notices import Notices
from infmax.runtime import memory
from infmax.undecided import Offer, Undecided

BOMB_SIZE, BOMB_RATIO = 2**26, 300  # unpacking is refused beyond this many bytes and this ratio together
_LAYERS = 3
_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2, rb"\xfd7zXZ\0": lzma}
_ARCHIVES = {"xl/workbook.xml": "xlsx", "format.npy": "npz"}  # by a part that marks them
_NO_DATA = re.compile(r"(^|/)(__MACOSX/|\.|(readme|licen[cs]e|meta\.)[^/]*$)|/$|\.(html?|md|pdf)$", re.IGNORECASE)
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
# Windows-1252 has no runs of accented letters. Such a run is another script, or UTF-8 that is damaged elsewhere.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
_SCRIPTS = {"cp1251": "Cyrillic", "gb18030": "Chinese", "cp932": "Japanese", "cp949": "Korean", "cp1252": "Western"}
_OTHER_PROGRAMS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"RD[XAB][23]\n|[XB]\n\x00\x00\x00[\x02\x03]": "R data",
    rb"\$FL[23]": "an SPSS file",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file",
    rb"\x93NUMPY|\x80[\x02-\x05]": "a NumPy array or a Python pickle",
    rb"(?s:.{257})ustar": "a tar archive",
}


@dataclass(frozen=True)
class Content:
    """A file's bytes. Every reader takes this in place of a path."""

    name: str  # `file_bytes` drops its folders, since notices that name it go into reports
    data: bytes
    format: str | None = None  # xlsx, npz or parquet, once it has been unpacked

    def checksum(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass
class Text:
    name: str
    text: str
    notices: Notices = field(default_factory=Notices)

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")


def file_name(path: object) -> str:
    """A file as people are told of it: without its folders."""
    return printable(Path(str(path)).name)


def recorded_path(source: Any) -> str | None:
    """A file as a result's settings have it, for `replay`: an absolute path loses its folders. None for no file."""
    if not isinstance(source, str | os.PathLike | Content):
        return None
    path = source.name if isinstance(source, Content) else os.fspath(source)
    return Path(path).name if Path(path).anchor else path


def file_bytes(path: Any) -> Content:
    if isinstance(path, Content):
        return Content(file_name(path.name), path.data)
    if hasattr(path, "read"):
        data = path.read()
        return Content(file_name(getattr(path, "name", "the stream")), data.encode() if isinstance(data, str) else data)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected a path, an open file or a data frame, not {type(path).__name__}.")
    if str(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a file in, or name one in place of -.")
        return Content("standard input", sys.stdin.buffer.read())
    file, name = Path(path), printable(os.fspath(path))
    try:
        memory.require(4 * file.stat().st_size, f"Reading {name}")
        if file.is_dir() or (file.is_char_device() and file.name != "stdin"):
            raise InputError(f"{name} is a {'folder' if file.is_dir() else 'device'}, not a file. Name a file.")
        return Content(file_name(file), file.read_bytes())
    except FileNotFoundError:
        beside = os.listdir(file.parent) if os.access(file.parent, os.R_OK) and file.parent.is_dir() else []
        raise InputError(f"{name}: no such file.{nearest(file.name, beside[:5000])} Check the path.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path and its permissions.") from None


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """Libraries raise almost anything on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = printable(str(error)[:200] or type(error).__name__)
        raise InputError(f"{name} is truncated or damaged as {kind} ({cause}). Get a whole copy.") from None


def _drain(stream: Any, name: str, packed: int) -> bytes:
    out = io.BytesIO()
    while out.write(stream.read(2**22)):
        if out.tell() > max(BOMB_SIZE, BOMB_RATIO * packed):
            problem = f"{name} unpacks to over {BOMB_RATIO} times its size, as a compression bomb would."
            raise InputError(f"{problem} If it is genuine, unpack it yourself and pass the result.")
        memory.require(3 * out.tell(), f"Unpacking {name}")
    return out.getvalue()


def _unzipped(content: Content, packed: int) -> Content:
    """The one data file of an archive, beside any read-me files. A workbook is left to its own reader."""
    archive, name = zipfile.ZipFile(io.BytesIO(content.data)), content.name
    for part in _ARCHIVES.keys() & archive.namelist():
        for member in archive.infolist():
            _drain(archive.open(member), name, packed)
        return Content(name, content.data, _ARCHIVES[part])
    if len(members := [each for each in archive.namelist() if not _NO_DATA.search(each)]) != 1:
        names = ", ".join(map(quoted, members[:5])) or "no data file"
        raise InputError(f"{name} holds {names}, where one network was expected. Unpack it and pass the file you mean.")
    return Content(name, _drain(archive.open(members[0]), name, packed))


def unpacked(content: Content) -> Content:
    """Compression is told by content, not by name."""
    name, packed = content.name, len(content.data)
    for _ in range(_LAYERS + 1):
        data = content.data
        with library_errors(name, "a packed file"):
            if packer := next((module for opening, module in _PACKERS.items() if re.match(opening, data)), None):
                content = Content(name, _drain(packer.open(io.BytesIO(data)), name, packed))
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not content.format:
                content = _unzipped(content, packed)
            elif not data:
                raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
            else:
                return Content(name, data, "parquet") if data.startswith(b"PAR1") and b"\0" in data else content
    raise InputError(f"{name} is packed more than {_LAYERS} times over. Unpack it yourself and pass the result.")


def decode(content: Content, encoding: str | None, code_page: str | None = None) -> Text:
    """Text with plain line ends. Unless its `encoding` is given, it is Unicode, or in `code_page` or Windows-1252."""
    import chardet

    data, name, notices = content.data, content.name, Notices()
    for what in (what for opening, what in _OTHER_PROGRAMS.items() if re.match(opening, data)):
        raise InputError(f"{name} is {what}, which infmax does not read. Get its table out as CSV or plain .xlsx.")
    found = encoding or chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data))["encoding"] or "utf-8"
    western = not encoding and found.endswith("1252")
    offers = [Offer(f"the text is {script}", {"encoding": page}) for page, script in _SCRIPTS.items()]
    unknown = Undecided(f"{name} is not {encoding or 'UTF-8'}. Save it as UTF-8, or name its --encoding.", offers)
    binary = InputError(f"{name} is binary data, in no format that infmax reads. Export its table as CSV.")
    try:
        text = data.decode(code_page if western and code_page else found)
    except UnicodeError:
        raise (binary if b"\0" in data else unknown) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {quoted(encoding or code_page)} is unknown. Pass one such as cp1252.") from None
    if "\0" in text or (western and not code_page and _NOT_WESTERN.search(data)):
        raise binary if "\0" in text else unknown
    if western and not code_page:
        notices.note("encoding", f"{name} was read as Windows-1252.", "If names look wrong, pass --encoding.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(name, tidy(text).removesuffix("\x1a"), notices)


def read_text(path: Any) -> Text:
    return decode(unpacked(file_bytes(path)), None)
