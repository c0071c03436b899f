"""Reads flexsky.toml as editors save it, and fills in its `${VARIABLES}`."""

import codecs
import logging
import os
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote

from flexsky.connectors.values import float_or_decimal
from flexsky.errors import ConfigError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Read as Windows-1252, other alphabets give runs of accented letters, Polish gives "£ódŸ", and
# DOS and Asian code pages put punctuation inside words.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|(?<!\w)[À-ÿ]{2,3}(?!\w)|[£¥¤¦¨¬¯±³¹¼¾][^\W\d]{2}|[^\W\d][£¥¹¼¾¿Ÿ]"
    r"|[^\W\d][“”„†‡‰][^\W\d]"
)
_LOG = logging.getLogger("flexsky")
_VARIABLE = re.compile(r"\$\$\{|\$\{(\w+)\}|\$\{")
_LOOKALIKES = {
    "[\u2018-\u201e]": "curly quotes; TOML needs straight ones",
    "[\u00a0\u2007\u202f\u200b\ufeff]": "an invisible or no-break space",
    r"\\": "a backslash; inside double quotes write it twice",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text, is_unicode = _decode(path.read_bytes())
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise ConfigError("is not text in a known encoding. Save it as UTF-8.") from None
    text = re.sub(r"\r+\n?(?<=\n)|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    try:
        document = tomllib.loads(text, parse_float=_number)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise ConfigError(f"is not valid TOML: {error}.{_hint(text, str(error))}") from None
    if not is_unicode:
        _check_code_page(path, document)
    return document


def _number(text: str) -> float | Decimal:
    if text.lstrip("+-") in ("inf", "nan"):
        raise ConfigError(f"has the number {text}, which no setting takes. Leave that setting out.")
    return float_or_decimal(text)


def _decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether it is certain. Any one-byte code page is read as Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), True
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be"), True
    try:
        return data.decode(), True
    except UnicodeDecodeError as error:
        if data.decode(errors="ignore").isascii():
            return data.decode("cp1252"), False
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(
            f"is UTF-8 except for a byte on line {line}. Type that again, or save it as UTF-8."
        ) from None


def _check_code_page(path: Path, document: dict[str, Any]) -> None:
    """Garbled comments do no harm, but a garbled setting asks its source for something else."""
    doubtful = [(place, text) for place, text in _texts(document, "") if not text.isascii()]
    for place, text in doubtful:
        if _NOT_WESTERN.search(text):
            raise ConfigError(
                f"is in a one-byte code page, which leaves {ascii(place)[1:-1]} in doubt: "
                "save it as UTF-8."
            )
    if doubtful:
        _LOG.warning(
            "%s is not UTF-8, so %s is read as Windows-1252. To be sure, save it as UTF-8.",
            *(path, doubtful[0][0]),
        )


def _texts(setting: Any, place: str) -> Iterator[tuple[str, str]]:
    """Each key and each string, with its place."""
    if isinstance(setting, str):
        yield place, setting
    elif isinstance(setting, list):
        for each in setting:
            yield from _texts(each, place)
    elif isinstance(setting, dict):
        for key, each in setting.items():
            inner = f"{place}.{key}".removeprefix(".")
            yield inner, key
            yield from _texts(each, inner)


def _hint(text: str, message: str) -> str:
    """Names what is hard to see on the faulty line, which is not quoted: it may hold a secret."""
    if found := re.search(r"at line (\d+)", message):
        line = text.split("\n")[int(found[1]) - 1]
        for pattern, what in _LOOKALIKES.items():
            if re.search(pattern, line):
                return f" That line has {what}."
    return ""


def expand_variables(setting: Any, place: str, *, in_url: bool = False) -> Any:
    """Replace each `${NAME}` in a setting's strings from the environment. `$${` is a plain `${`."""
    if isinstance(setting, dict):
        return {key: expand_variables(each, f"{place}.{key}") for key, each in setting.items()}
    if isinstance(setting, list):
        return [expand_variables(each, place) for each in setting]
    if not isinstance(setting, str):
        return setting

    def expand(found: re.Match[str]) -> str:
        if found[0] == "$${":
            return "${"
        if found[1] is None:
            raise ConfigError(f"{place}: write a variable as ${{NAME}}, or a plain ${{ as $${{.")
        if not (value := os.environ.get(found[1], "").strip()):
            raise ConfigError(f"{place} needs the environment variable {found[1]} to be set.")
        in_login = re.match(r"[^/?]*@", setting[found.end() :])
        in_query = "?" in setting[: found.start()]
        return quote(os.fsencode(value), safe="") if in_url and (in_login or in_query) else value

    return _VARIABLE.sub(expand, setting)
