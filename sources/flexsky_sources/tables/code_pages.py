"""Tells the encoding of text that is not Unicode.

Any bytes read as something in a one-byte code page, and a table has little prose to judge by. So
a guess stands only where it is clear, and otherwise the user chooses.
"""

import re
from contextlib import suppress

from flexsky_sources.errors import DataError
from flexsky_sources.tables.grid import quoted

WESTERN = "Windows-1252"
_MULTI_BYTE = ("cp932", "gb18030", "cp949", "big5")
_CANDIDATES = {  # the likelier first
    **{f"cp{number}": f"Windows-{number}" for number in (1252, 1251, 1250, *range(1253, 1258))},
    **{name: name for name in _MULTI_BYTE},
    **{"mac_roman": "mac-roman", "cp850": "cp850", "iso8859_2": "iso-8859-2"},
    **{"koi8_r": "koi8-r", "cp866": "cp866", "iso8859_5": "iso-8859-5", "cp874": "cp874"},
}
_ALPHABETS = (
    *("àâçèéêëîïôùûüÿœæ", "äöüßé", "áéíóúñüçï", "áàâãçéêíóôõú", "àèéìòùçíóúïü", "åäöæøéü"),
    *("áéíóúýðþæö", "äöõüšž", "áéíóúýšž"),
)
# What the letters of other code pages turn into, and no Western word has.
_OUT_OF_PLACE = re.compile(
    r"""
    [ƒˆ¤¦¨¬¯\u02dc\u00b8] | \w[\u201a\u2039¶¡¿÷] | \w[\u203a£¥§©«±¹³¼½¾„†‡‰][a-z]  # signs
    | [£¥©¹³¼¾†‡‰][a-zß-ÿ]{3} | [a-z]{3}[¹³¾]$ | [ºª][a-z]{2}
    | [a-zß-ÿ][À-ÞŠŒŽŸ]  # a capital in the middle
    | [^\W\d_a-zA-Z]{4} | ^[À-ÿ]{2,}$  # nothing but accents
    | (?i: ñ(?![aeiouáéíóú]) | ì\w | [iu]æ$ | œ(?![uidlnt]) | è[aeiouáéí] | ã[^oeis\W]
    | \wù\w | \wþ$ | ç[çdgjnprsvz] | [lz]eò$)
    """,
    re.VERBOSE,
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_ASCII = bytes(range(128))
_WORDS_FOR_A_BYTE = 40
_LONGEST_WORD = 40
_CHOICES_SHOWN = 3


def detect_code_page(data: bytes, origin: str) -> str:
    words = _unusual_words(data)
    with suppress(UnicodeDecodeError):
        if _are_western([word.decode(WESTERN) for word in words]):
            return WESTERN

    import charset_normalizer  # here, as most files do not need it

    found = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=list(_CANDIDATES))
    if best := found.best():
        letters = [letter for letter in str(best) if letter.isalpha()]
        # The Latin code pages differ in too few letters to be told apart by their frequencies.
        is_latin = 2 * sum(map(str.isascii, letters)) > len(letters)
        rival = max((other.coherence for other in found if other is not best), default=0)
        if not is_latin and best.chaos < 0.1 and best.coherence >= max(0.5, rival + 0.2):
            return _usual_name(best.could_be_from_charset)
    detected = [_usual_name(each.could_be_from_charset) for each in found]
    choices = _likeliest(detected, words)[:_CHOICES_SHOWN]
    sample = b" ".join(sorted(words, key=len, reverse=True)[:3])
    readings = ", ".join(
        f"--encoding {name.lower()} for {quoted(sample.decode(name, 'replace'))}"
        for name in choices or [WESTERN]
    )
    raise DataError(
        f"{origin} is not UTF-8, and its text does not tell which encoding it has. "
        f"Save it as UTF-8, or name the encoding: {readings}."
    )


def _likeliest(detected: list[str], words: list[bytes]) -> list[str]:
    """Nearly any few bytes pass for Chinese, so the usual readings that make words are offered."""

    def makes_words(name: str) -> bool:
        texts = [word.decode(name, "replace") for word in words]
        is_other = texts != [word.decode(WESTERN, "replace") for word in words]
        return is_other and all(text.isalpha() and text[1:].islower() for text in texts)

    has_ascii = any(byte < 128 for word in words for byte in word)
    usual = (1250, 1254, 1257) if has_ascii else (1251,)
    fitting = [name for number in usual if makes_words(name := f"Windows-{number}")]
    one_byte_first = sorted(detected, key=lambda name: name in _MULTI_BYTE) if fitting else detected
    return list(dict.fromkeys([*one_byte_first[:1], *fitting, *one_byte_first]))


def _unusual_words(data: bytes) -> list[bytes]:
    """Some words for each byte outside ASCII, wherever in the file it first occurs."""
    words: dict[int, bytes] = {}
    unusual = data.translate(None, _ASCII)
    for byte in (byte for byte in range(128, 256) if byte in unusual):
        offset = -1
        for _ in range(_WORDS_FOR_A_BYTE):
            if (offset := data.find(byte, offset + 1)) < 0:
                break
            nearby = _WORD.finditer(data, max(0, offset - _LONGEST_WORD), offset + _LONGEST_WORD)
            word = next(word for word in nearby if word.end() > offset)
            words[word.start()] = word[0]
    return list(dict.fromkeys(words[start] for start in sorted(words)))


def _are_western(words: list[str]) -> bool:
    """Whether nine in ten could be words of a language that Windows-1252 was made for."""
    text = " ".join(words).lower()
    # Turkish letters turn into Icelandic ones, and Hungarian into Estonian, without their company.
    for borrowed, company in (("[ýðþ]", "[áíóúæø]"), ("õ(?!e)", "ä")):
        if re.search(borrowed, text) and not re.search(company, text):
            return False
    return 10 * sum(not _is_western(word) for word in words) < len(words)


def _is_western(word: str) -> bool:
    accented = {letter for letter in word.lower() if letter.isalpha() and not letter.isascii()}
    accented -= set("µºª")
    fits = any(accented <= set(alphabet) for alphabet in _ALPHABETS)
    return fits and not _OUT_OF_PLACE.search(word)


def _usual_name(aliases: list[str]) -> str:
    return next(name for codec, name in _CANDIDATES.items() if codec in aliases)
