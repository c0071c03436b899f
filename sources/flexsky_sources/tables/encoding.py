"""Brings text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re
from contextlib import suppress

from flexsky_sources.errors import DataError
from flexsky_sources.tables.code_pages import detect_code_page

_MARKS = {  # UTF-32 comes first because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")
_FENCED = re.compile(rb"\s*(```\w*)\n")


def to_utf8(data: bytes, origin: str, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or _marked(data)
    if encoding:
        data = _recode(data, origin, encoding).removeprefix(codecs.BOM_UTF8)
    elif len(_BINARY.findall(data[:1000])) > 20:
        raise DataError(
            f"{origin} is not a table that flexsky reads: "
            "CSV, TSV, a workbook, Parquet, JSON, JSON Lines or a TREC run, plain or in gzip."
        )
    elif not data.isascii():
        data = _guess(data, origin, notes)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # DOS's end of file
    if (fence := _FENCED.match(data)) and data.rstrip().endswith(b"\n```"):
        data = data.rstrip()[:-3].replace(fence[1], b"", 1)  # pasted from Markdown
    return data if data.endswith(b"\n") else data + b"\n"


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows a zero byte beside each Latin letter.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if data[high:200:2].count(0) * 4 > len(data[:200]) and 0 not in data[low:200:2]:
            return encoding
    return None


def _guess(data: bytes, origin: str, notes: list[str]) -> bytes:
    with suppress(UnicodeDecodeError):
        data.decode()
        return data
    # A code page forms few valid UTF-8 sequences, so a file with more is damaged UTF-8.
    text = data.decode(errors="replace")
    invalid = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * invalid:
        return _recode(data, origin, "utf-8")
    encoding = detect_code_page(data, origin)
    notes.append(f"{origin}: not UTF-8, so read as {encoding}. Pass --encoding if it is not.")
    return _recode(data, origin, encoding)


def _recode(data: bytes, origin: str, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise DataError(
            f"{origin}, line {line}: the text is not valid {encoding}. "
            "Name its encoding with --encoding, or save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise DataError(
            f"--encoding {encoding} is not a known text encoding. Try utf-8, cp1250 or shift_jis."
        ) from None
