"""Keeps other people's text from steering the terminal."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def plain(text: str, *, keep_lines: bool = False) -> str:
    """Spell out control characters, escape sequences and direction overrides."""
    lines = text.split("\n") if keep_lines else [text]
    return "\n".join(_CONTROLS.sub(lambda found: ascii(found[0])[1:-1], line) for line in lines)
