"""The one way to open, decompress and decode a file."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from borealis_mpi.errors import InputError
from borealis_mpi.problems.limits import MAX_TEXT_BYTES

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

_ARCHIVES: dict[bytes | tuple[bytes, ...], Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gz, xz or bz2",
    HDF5_MAGIC: "an HDF5 file, not text",
}
# The UTF-32 marks come first because the little-endian one begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def display_name(path: str | Path) -> str:
    """What messages call the file."""
    return "standard input" if str(path) == "-" else str(path)


def read_text(path: str | Path) -> str:
    """The text of a file, or of standard input for "-", with plain line feeds and no byte-order mark."""
    name = display_name(path)
    text = _decode(_decompress(_read_bytes(path, name), name), name)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: line {line}: holds a zero byte, so the file is binary or damaged")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files hold byte-order marks further in, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _read_bytes(path: str | Path, name: str) -> bytes:
    try:
        if str(path) == "-":
            return _read_bounded(sys.stdin.buffer, name)
        with open(path, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, name)
            return _read_bounded(stream, name)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{name}: is a directory, not a file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None


def _read_bounded(stream: Any, name: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**22):
        size += len(chunk)
        _check_size(size, name)
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(size: int, name: str) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{name}: its text is over the limit of {MAX_TEXT_BYTES:,} bytes")


def _decompress(data: bytes, name: str) -> bytes:
    for magic, open_archive in _ARCHIVES.items():
        if data.startswith(magic):
            try:
                with open_archive(io.BytesIO(data)) as stream:
                    return _read_bounded(stream, name)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{name}: the archive is damaged or cut short ({error})") from None
    return data


def _decode(data: bytes, name: str) -> str:
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{name}: is {what}")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name}: is a tar archive; unpack it first")
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(f"{name}: is binary, or {wide.upper()} text that is damaged") from None
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    # Code pages agree on digits and keep distinct names distinct, so a wrong guess only misspells a label.
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 64:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
