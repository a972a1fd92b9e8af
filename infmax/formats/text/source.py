"""From a path to bytes, and from bytes to text: standard input, compression and encodings."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from infmax.errors import InputError, nearest, printable, quoted
from infmax.graph.labels import tidy
from infmax.notices import Notices
from infmax.runtime import memory

BOMB_SIZE, BOMB_RATIO = 2**26, 300  # unpacking is refused beyond this many bytes and this ratio together
_LAYERS = 3
_BROKEN = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class InMemory:
    """A file's content, for a reader that has no access to the file."""

    name: str
    data: bytes


@dataclass
class Content:
    name: str  # without its folders, since notices that name it go into reports
    data: bytes
    notices: Notices = field(default_factory=Notices)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")  # any other archive has been unpacked

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(b"PAR1") and b"\0" in self.data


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
    if not isinstance(source, str | os.PathLike | InMemory):
        return None
    path = source.name if isinstance(source, InMemory) else os.fspath(source)
    return Path(path).name if Path(path).anchor else path


def file_bytes(path: Any) -> Content:
    if isinstance(path, InMemory):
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
        if file.is_char_device() and file.name != "stdin":
            raise InputError(f"{name} is a device, not a file. Name a file.")
        return Content(file_name(file), file.read_bytes())
    except FileNotFoundError:
        beside = os.listdir(file.parent) if os.access(file.parent, os.R_OK) and file.parent.is_dir() else []
        raise InputError(f"{name}: no such file.{nearest(file.name, beside[:5000])} Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path and its permissions.") from None


def checksum_of(source: Any) -> str | None:
    """The SHA-256 of a file. None for what is no file, or can be read only once."""
    if isinstance(source, InMemory) or (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return hashlib.sha256(file_bytes(source).data).hexdigest()
    return None


def _drain(stream: Any, name: str, packed: int, keep: bool = True) -> bytes:
    out, size = io.BytesIO(), 0
    while block := stream.read(2**22):
        size += len(block)
        if size > max(BOMB_SIZE, BOMB_RATIO * packed):
            raise InputError(
                f"{name} unpacks to over {BOMB_RATIO} times its size, as a compression bomb would. "
                "If it is genuine, unpack it yourself and pass the result."
            )
        if keep:
            memory.require(3 * size, f"Unpacking {name}")
            out.write(block)
    return out.getvalue()


def _zip_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    """The one data file of an archive, beside any read-me files."""
    aside = re.compile(r"(^|/)(__MACOSX/|\.|(readme|licen[cs]e|meta\.)[^/]*$)|/$|\.(html?|md|pdf)$", re.IGNORECASE)
    members = [member for member in archive.infolist() if not aside.search(member.filename)]
    if len(members) != 1:
        names = ", ".join(quoted(member.filename) for member in members[:5]) or "no data file"
        raise InputError(f"{name} holds {names}, where one network was expected. Unpack it and pass the file you mean.")
    return members[0]


def read_bytes(path: Any) -> Content:
    return unpacked(file_bytes(path))


def unpacked(content: Content) -> Content:
    """Compression is told by content, not by name."""
    name, packed = content.name, len(content.data)
    for _ in range(_LAYERS + 1):
        data = content.data
        try:
            if data.startswith(b"\x1f\x8b"):
                content.data = _drain(gzip.open(io.BytesIO(data)), name, packed)  # noqa: SIM115
            elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", data):
                content.data = _drain(bz2.open(io.BytesIO(data)), name, packed)  # noqa: SIM115
            elif data.startswith(b"\xfd7zXZ\0"):
                content.data = _drain(lzma.open(io.BytesIO(data)), name, packed)  # noqa: SIM115
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if "xl/workbook.xml" in archive.namelist():
                    for part in archive.infolist():
                        _drain(archive.open(part), name, packed, keep=False)
                    return content
                content.data = _drain(archive.open(_zip_member(archive, name)), name, packed)
            elif data[257:262] == b"ustar":
                raise InputError(f"{name} is a tar archive. Unpack it and pass the network's file.")
            elif not data:
                raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
            else:
                return content
        except InputError:
            raise
        except _BROKEN as error:
            raise InputError(
                f"{name} is truncated or damaged, and cannot be unpacked ({printable(error)}). Get a whole copy."
            ) from None
    raise InputError(f"{name} is packed more than {_LAYERS} times over. Unpack it yourself and pass the result.")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)", head)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf-16") else None


def decode(content: Content, encoding: str | None) -> Text:
    """Text with plain line ends. Without a mark it is UTF-8, or else Windows-1252 if it looks like Western text."""
    data, name, notices = content.data, content.name, Notices(content.notices)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old Excel file, or one with a password. Save it as plain .xlsx or as CSV.")
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(
            f"{name}: the encoding {quoted(chosen)} is unknown. Pass one such as --encoding cp1252."
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        foreign = re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]", data)
        if (chosen or foreign) and (chosen or b"\0" not in data):
            raise InputError(
                f"{name}, line {line}: the text is not {chosen or 'UTF-8'}. Save the file as UTF-8, or name its "
                "encoding, such as --encoding cp1251."
            ) from None
        text = data.decode("cp1252", "replace")
        notices.note(
            "encoding",
            f"{name}, line {line}: not UTF-8, so read as Windows-1252.",
            "If names look wrong, pass --encoding.",
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, line {line}: binary data, in no format that infmax reads. Export the network as CSV."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(name, tidy(text).removesuffix("\x1a"), notices)


def read_text(path: Any, encoding: str | None) -> Text:
    return decode(read_bytes(path), encoding)
