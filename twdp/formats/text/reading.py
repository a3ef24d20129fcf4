"""The one way in: a path becomes text, whatever its compression, encoding and line ends."""

import codecs
import io
import os
import re
import zlib
from importlib import import_module
from pathlib import Path
from typing import IO

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.output import FilePath, cause_of
from twdp.formats.limits import ALWAYS_UNPACKED_BYTES, MAX_EXPANSION, MAX_FILE_BYTES

ZIP_START = b"PK\x03\x04"

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_UNPACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d(1AY&SY|\x17rE8P)": "bz2", rb"\xfd7zXZ\0": "lzma"}
_NOT_TEXT = {
    ZIP_START: "a zip archive or a workbook. Unpack it; a workbook can only hold tables",
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook. Save the sheet as .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip, bzip2 or xz",
}
_BYTE_ORDER_MARKS = {  # UTF-32's mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"<\?xml[^>]{0,40}encoding=[\"']([\w.-]{1,40})")
# Western text has few accents in a row; other scripts, and damaged UTF-8, look like this.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text, with "\\n" line ends. `encoding` serves files that are not Unicode."""
    return as_text(read_bytes(path), path, encoding)


def read_bytes(path: FilePath) -> bytes:
    """The file's content, unpacked."""
    try:
        with open(path, "rb") as file:
            data = _read_at_most(file, MAX_FILE_BYTES)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {cause_of(error)}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return _unpack(data, path)


def as_text(data: bytes, path: FilePath, encoding: str | None) -> str:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {kind}.")
    text = _decode(data, path, encoding).lstrip("\ufeff").removesuffix("\x1a")  # DOS's end mark
    for line_end in "\r\r\n", "\r\n", "\r":
        text = text.replace(line_end, "\n") if "\r" in text else text
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a zero byte; this is not a text file.")
    return text


def read_numeric_text(path: FilePath) -> str:
    """For formats in which only comments can go beyond ASCII, so that any code page will do."""
    return read_text(path, "latin-1")


def suffix_of(path: FilePath) -> str:
    """The extension that names the format: ".cnf" for "A.CNF.gz"."""
    name = Path(os.fspath(path).lower())
    return Path(name.stem).suffix if name.suffix in _PACKED_SUFFIXES else name.suffix


def quoted(found: object) -> str:
    """Part of a file, short enough for a message."""
    shown = repr(found)
    return shown if len(shown) <= 60 else f"{shown[:50]}...{shown[-1]}"


def _read_at_most(file: IO[bytes], limit: int) -> bytes:
    """Stops once past the limit. Reads in pieces, since one large read reserves all it asks for."""
    data = io.BytesIO()
    while data.tell() <= limit and (piece := file.read(1 << 20)):
        data.write(piece)
    return data.getvalue()


def _unpack(data: bytes, path: FilePath) -> bytes:
    name = next((name for start, name in _UNPACKERS.items() if re.match(start, data)), None)
    if name is None:
        return data
    unpacker = import_module(name)
    try:
        with unpacker.open(io.BytesIO(data)) as file:
            unpacked = _read_at_most(file, _unpacked_limit(len(data)))
    except (OSError, EOFError, zlib.error, getattr(unpacker, "LZMAError", OSError)) as error:
        raise InputError(f"{path} is damaged or cut short: {cause_of(error)}.") from None
    check_unpacked_size(path, len(data), len(unpacked))
    return unpacked


def _unpacked_limit(packed: int) -> int:
    return min(max(packed * MAX_EXPANSION, ALWAYS_UNPACKED_BYTES), MAX_FILE_BYTES)


def check_unpacked_size(path: FilePath, packed: int, unpacked: int) -> None:
    limit = _unpacked_limit(packed)
    if unpacked <= limit:
        return
    if limit == MAX_FILE_BYTES:
        raise LimitError(f"{path} unpacks to more than the limit of {limit >> 20} MiB.")
    raise LimitError(
        f"{path} unpacks to more than {MAX_EXPANSION} times its size, which is the limit. "
        "If you trust it, unpack it first."
    )


def _decode(data: bytes, path: FilePath, given: str | None) -> str:
    encoding = _marked_encoding(data)
    if encoding is None:
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            encoding = given or _western_encoding(data, path, error.start)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: not {encoding} text: {error.reason}.") from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: {encoding!r} is not a known text encoding.") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # every other byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_DECLARATION.match(data)
    # A declaration that can be read byte by byte is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _western_encoding(data: bytes, path: FilePath, first_fault: int) -> str:
    line = data.count(b"\n", 0, first_fault) + 1
    problem = f"{path}, line {line}: byte 0x{data[first_fault]:02x} is not UTF-8"
    if _NOT_WESTERN.search(data):
        example = option("encoding", "cp1251")
        raise InputError(f"{problem}. Save the file as UTF-8, or name its encoding: {example}.")
    warn(
        f"{problem}, so the file is read as Windows-1252. If the names look right, give "
        f"{option('encoding', 'cp1252')}; if not, name another encoding."
    )
    return "cp1252"
