"""The one way to open, decompress and decode a file."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from borealis_mpi.errors import InputError
from borealis_mpi.problems.limits import MAX_TEXT_BYTES

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
NPY_MAGIC = b"\x93NUMPY"
BQM_MAGICS = (b"DIMODBQM", b"DIMODQM", b"DIMODCQM")

_ARCHIVES: dict[bytes | tuple[bytes, ...], Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
}
_NOT_TEXT: dict[bytes | tuple[bytes, ...], str] = {
    b"PK\x03\x04": "a zip archive, a spreadsheet or an .npz file; unpack it, or save it as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file; save the matrix as CSV",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file; save the matrix as CSV",
    b"PAR1\x15": "a Parquet table; save it as CSV",
    b"ARROW1\0": "a Feather or Arrow table; save it as CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a Python pickle; load it and use the Python API",
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it first",
    NPY_MAGIC: "a NumPy .npy file, not text; an instance in one has the format matrix",
    BQM_MAGICS: "a binary dimod model, not text; its format is bqm",
    b"DIMODDQM": "a discrete quadratic model of dimod, which is not read; convert it to a binary one",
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
# What the error handler "surrogateescape" makes of a byte that is not UTF-8.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_LONE_STRAY_BYTE = re.compile("(?<![^\0-\x7f])[\udc80-\udcff](?![^\0-\x7f])")


def display_name(path: str | Path) -> str:
    """What messages call the file."""
    return "standard input" if str(path) == "-" else str(path)


def is_hdf5(path: str | Path) -> bool:
    # Looking into a pipe would use up its first bytes.
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(HDF5_MAGIC)) == HDF5_MAGIC


def read_text(path: str | Path) -> str:
    """The text of a file, or of standard input for "-", with plain line feeds and no byte-order mark."""
    return as_text(read_data(path), display_name(path), [])


def read_data(path: str | Path) -> bytes:
    """The bytes of a file, or of standard input for "-", after decompression."""
    name = display_name(path)
    return _decompress(_read_bytes(path, name), name)


def as_text(data: bytes, name: str, notices: list[str]) -> str:
    """The text in the bytes, as `read_text` gives it."""
    text = _decode(data, name, notices)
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


def _decode(data: bytes, name: str, notices: list[str]) -> str:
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
    data = data.removeprefix(codecs.BOM_UTF8)
    return _mixed_encodings(data, notices) or _code_page(data)


def _mixed_encodings(data: bytes, notices: list[str]) -> str | None:
    """UTF-8 with some bytes of a code page, in which one name may be spelt both ways."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    # Code pages for other scripts form valid UTF-8 by chance, but their bytes come in runs.
    if not sound or (sound < 4 * strays and 2 * len(_LONE_STRAY_BYTE.findall(text)) < strays):
        return None
    line = _STRAY_BYTE.split(text, 1)[0].count("\n") + 1
    notices.append(f"bytes that are not UTF-8, read as Windows-1252: {strays:,}, from line {line}")
    return _STRAY_BYTE.sub(lambda stray: _code_page(stray.group().encode(errors="surrogateescape")), text)


def _code_page(data: bytes) -> str:
    # Code pages agree on digits and keep distinct names distinct, so a wrong guess only misspells a label.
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
