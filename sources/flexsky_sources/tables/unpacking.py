"""Gets a file's bytes out of any compression, and never more of them than the limit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from flexsky_sources.errors import DataError
from flexsky_sources.file_limits import FileLimits
from flexsky_sources.tables.grid import quoted

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Callable[[IO[bytes]], Any]]] = {
    "a gzip": ((b"\x1f\x8b",), gzip.open),
    "a bzip2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.open),
    "an xz": ((b"\xfd7zXZ\x00",), lzma.open),
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_CHUNK = 2**20
_USUAL_RATIO = 20  # few tables pack better than this


def read_bytes(path: str | Path, origin: str, limits: FileLimits) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if path == "-":
            data = _drain(sys.stdin.buffer, origin, limits)
        else:
            with Path(path).open("rb") as file:
                size = os.fstat(file.fileno()).st_size  # 0 for a pipe
                limits.check_size(origin, size)
                data = file.read() if size else _drain(file, origin, limits)
    except OSError as error:
        raise DataError(f"Cannot read {origin}: {error.strerror}.") from None
    for name, (marks, unpack) in _COMPRESSIONS.items():
        if data.startswith(marks):
            try:
                data = _inflate(unpack(io.BytesIO(data)), len(data), origin, limits)
            except _DAMAGE as error:
                raise _damaged(origin, name, error) from None
    return _unzipped(data, origin, limits) if data.startswith(ZIP) else data


def _drain(stream: IO[bytes], origin: str, limits: FileLimits) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        limits.check_size(origin, content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def _inflate(stream: IO[bytes], packed_size: int, origin: str, limits: FileLimits) -> bytes:
    """What unpacks to much more than tables do is measured first, and kept only if it fits."""
    content, size = io.BytesIO(), 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        limits.check_size(origin, size, packed=True)
        if size <= _USUAL_RATIO * packed_size + _CHUNK:
            content.write(chunk)
    if content.tell() == size:
        return content.getvalue()
    stream.seek(0)
    return stream.read(size)


def _unzipped(data: bytes, origin: str, limits: FileLimits) -> bytes:
    """The one file in an archive. A workbook is an archive too, and stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        return data  # the reader of workbooks says what may be wrong
    limits.check_size(origin, sum(part.file_size for part in archive.infolist()), packed=True)
    if _OFFICE_PARTS & set(archive.namelist()):
        return data
    names = [
        part.filename
        for part in archive.infolist()
        if not part.is_dir() and not Path(part.filename).name.startswith(".")  # as macOS adds
    ]
    if len(names) != 1:
        shown = ", ".join(map(quoted, names[:5])) + (", …" if len(names) > 5 else "")
        raise DataError(f"{origin} is an archive of {len(names)} files ({shown}). Unpack one.")
    try:
        return _inflate(archive.open(names[0]), len(data), origin, limits)
    except _DAMAGE as error:
        raise _damaged(origin, "a zip", error) from None
    except RuntimeError:
        raise DataError(
            f"{origin} is locked with a password, or packed in a rare way. Unpack it first."
        ) from None


def _damaged(origin: str, compression: str, error: Exception) -> DataError:
    return DataError(f"{origin} is {compression} file that is cut short or damaged: {error}.")
