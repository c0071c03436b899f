"""What to tell somebody who typed a name that does not exist."""

import difflib
from collections.abc import Iterable

_CHOICES_SHOWN = 20
_LONGEST_COMPARED = 200


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known one, or else the choices."""
    names = list(dict.fromkeys(known))
    if guess := did_you_mean(name, names):
        return guess
    shown = ", ".join(map(repr, names[:_CHOICES_SHOWN]))
    ending = ", …" if len(names) > _CHOICES_SHOWN else "."
    return f"Choose from {shown}{ending}" if names else "There are none."


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The question that names the nearest known name, in any case. Empty if none is near."""
    names = {other.casefold(): other for other in known}
    nearest = difflib.get_close_matches(name.casefold()[:_LONGEST_COMPARED], names, n=1)
    return f"Did you mean {names[nearest[0]]!r}?" if nearest else ""
