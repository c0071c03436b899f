"""Reads a constraint such as `price >= 2*beach` into linear inequalities. Nothing is evaluated.

chain   = sum, comparison, sum, {comparison, sum}
sum     = product, {("+" | "-"), product}
product = factor, {("*" | "/" | nothing, after a number), factor}
factor  = {"+" | "-"}, (number, ["%"] | name | "(", sum, ")")
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from flexsky.errors import QueryError, suggest
from flexsky.weights.integers import Vector, primitive

MOST_CHARACTERS = 5_000
MOST_COMPARISONS = 100
MOST_NESTING = 32
MOST_DIGITS = 60
_TOO_LARGE = 10 ** (2 * MOST_DIGITS)  # what one number can reach, with its exponent

_SPELLINGS = {
    **dict.fromkeys([">=", "=>", ">", "≥", "⩾", "≧"], ">="),
    **dict.fromkeys(["<=", "=<", "<", "≤", "⩽", "≦"], "<="),
    **dict.fromkeys(["==", "="], "="),
    **dict.fromkeys(["!=", "<>", "≠"], "!="),
    **dict.fromkeys(["**", "^"], "^"),
    **dict.fromkeys(["*", "×", "·", "⋅"], "*"),
    **dict.fromkeys(["/", "÷"], "/"),
    **dict.fromkeys(["-", "−", "–"], "-"),
    **{symbol: symbol for symbol in "+%(),;&|`"},
}
_TOKEN = re.compile(
    r"(?P<number>(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?)"
    r"|(?P<quoted>`(?:[^`]|``)*+`)"
    rf"|(?P<symbol>{'|'.join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)))})"
    rf"|(?P<name>[^\s{re.escape(''.join(_SPELLINGS))}]+|!)"
)
_SIGNS = {">=": [1], "<=": [-1], "=": [1, -1]}
_ONE_AT_A_TIME = "give each constraint separately, and write decimals with a point"
_ADVICE = {
    "^": "powers are not supported",
    "!=": "use >=, <= or =",
    "`": "the back-quote is never closed",
    **dict.fromkeys([",", ";", "&", "|", "and", "or"], _ONE_AT_A_TIME),
}
_CONSTANT = -1


class _Linear(NamedTuple):
    """A linear expression. Fractions would do, but take ten times as long on a long one."""

    terms: dict[int, int]  # the non-zero coefficients, by a list's position or _CONSTANT
    denominator: int = 1

    def plus(self, other: "_Linear", sign: int) -> "_Linear":
        terms = {at: value * other.denominator for at, value in self.terms.items()}
        for at, value in other.terms.items():
            terms[at] = terms.get(at, 0) + sign * value * self.denominator
        return _Linear(terms, self.denominator * other.denominator).times(1, 1)

    def times(self, above: int, below: int) -> "_Linear":
        below *= self.denominator
        common = math.gcd(above * math.gcd(*self.terms.values()), below) * (-1 if below < 0 else 1)
        terms = {at: value * above // common for at, value in self.terms.items() if value and above}
        return _Linear(terms, below // common)

    def as_number(self) -> tuple[int, int] | None:
        if len(self.terms) > (_CONSTANT in self.terms):
            return None
        return self.terms.get(_CONSTANT, 0), self.denominator


class _Lexeme(NamedTuple):
    kind: str  # "number", "name", "end", or a symbol in its usual spelling
    text: str
    start: int
    end: int


def parse_constraint(text: str, names: Sequence[str], field: str) -> list[Vector]:
    """Rows r such that weights w that sum to 1 satisfy `text` exactly when every r·w ≥ 0."""
    return _Parser(text, names, field).chain()


def quote(text: str) -> str:
    """A user's text as an error shows it."""
    text = text.strip()
    return repr(text if len(text) <= 80 else f"{text[:50]} … {text[-25:]}")


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _is_plain(name: str) -> bool:
    token = _TOKEN.match(name)
    return token is not None and token["name"] == name


def _is_index(name: str) -> bool:
    return name.isdecimal() and len(name) <= 2


def _back_quoted(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


class _Parser:
    def __init__(self, text: str, names: Sequence[str], field: str) -> None:
        self.text, self.names, self.field = text, names, field
        if len(text) > MOST_CHARACTERS:
            raise self.error(f"it is longer than {MOST_CHARACTERS:,} characters")
        self.tokens = [self.token(match) for match in _TOKEN.finditer(text)]
        self.tokens.append(_Lexeme("end", "", len(text), len(text)))
        self.at = 0
        if sum(token.kind in _SIGNS for token in self.tokens) > MOST_COMPARISONS:
            raise self.error(f"there are more than {MOST_COMPARISONS} comparisons")

    def token(self, match: re.Match[str]) -> _Lexeme:
        kind = "number" if match["number"] else _SPELLINGS.get(match[0], "name")
        if match["exponent"]:
            self.check_exponent(match)
        if match["digits"] and len(match["digits"].replace(".", "")) > MOST_DIGITS:
            raise self.error(f"{quote(match[0])} has more than {MOST_DIGITS} digits")
        return _Lexeme(kind, match[0], *match.span())

    def check_exponent(self, number: re.Match[str]) -> None:
        # With a list named e, "2e+3b" must not silently become 2000b.
        rival = _TOKEN.match(self.text, number.end("digits"))
        if rival and rival[0] in self.names:
            raise self.error(
                f"{quote(number[0])} could be one number or a multiple of {quote(rival[0])}. "
                "Add a *, or write the number out"
            )
        if len(number["exponent"]) > 4 or abs(int(number["exponent"])) > MOST_DIGITS:
            raise self.error(f"the exponent of {quote(number[0])} is beyond ±{MOST_DIGITS}")

    def chain(self) -> list[Vector]:
        rows = []
        left = self.sum(0)
        while comparison := self.take(*_SIGNS):
            right = self.sum(0)
            row = self.row(left.plus(right, -1))
            rows += [tuple([sign * value for value in row]) for sign in _SIGNS[comparison.kind]]
            left = right
        if not self.take("end"):
            raise self.unexpected("an operator")
        if not rows:
            raise self.error("it compares nothing. Use >=, <= or =")
        if all(token.kind != "name" for token in self.tokens):
            raise self.error(f"it names no list{self.quoting_hint()}")
        self.check_unquoted()
        return rows

    def check_unquoted(self) -> None:
        """A name such as `0-60` or `2019`, left unquoted, must not silently become arithmetic."""
        ends = {token.end for token in self.tokens}
        # Lists that are numbered 0, 1, 2 leave small numbers their usual meaning.
        unusual = [name for name in self.names if not _is_plain(name) and not _is_index(name)]
        for token in self.tokens:
            for name in unusual:
                if self.text.startswith(name, token.start) and token.start + len(name) in ends:
                    raise self.error(
                        f"{quote(name)} could be arithmetic or a list's name. For the list, write "
                        f"{_back_quoted(name)}. For the arithmetic, write it another way"
                    )

    def sum(self, depth: int) -> _Linear:
        first = self.at
        total = self.product(depth)
        while operator := self.take("+", "-"):
            total = total.plus(self.product(depth), 1 if operator.kind == "+" else -1)
            self.check_size(total, first)
        return total

    def product(self, depth: int) -> _Linear:
        first = self.at
        left = self.factor(depth)
        while (operator := self.take("*", "/")) or self.implies_product():
            right = self.factor(depth)
            number = right.as_number()
            dividing = operator is not None and operator.kind == "/"
            if dividing and not right.terms:
                raise self.error(f"{self.since(first)} divides by zero")
            if number is not None:
                left = left.times(*reversed(number) if dividing else number)
            elif not dividing and (number := left.as_number()) is not None:
                left = right.times(*number)
            else:
                advice = ". Write a ratio such as a/b >= 2 as a >= 2*b" if dividing else ""
                raise self.error(f"{self.since(first)} is not linear{advice}")
            self.check_size(left, first)
        return left

    def implies_product(self) -> bool:
        """As in 2a, 60% a, 2(a + b) and (1/2)a."""
        last, following = self.tokens[self.at - 1], self.tokens[self.at]
        is_word = following.text in _ADVICE and following.text not in self.names
        return last.kind in ("number", "%", ")") and following.kind in ("name", "(") and not is_word

    def factor(self, depth: int) -> _Linear:
        sign = 1
        while operator := self.take("+", "-"):
            sign *= 1 if operator.kind == "+" else -1
        if number := self.take("number"):
            above, below = Decimal(number.text).as_integer_ratio()
            return _Linear({_CONSTANT: sign}).times(above, below * (100 if self.take("%") else 1))
        if name := self.take("name"):
            return _Linear({self.position(name.text): sign})
        if not self.take("("):
            raise self.unexpected("a list's name or a number")
        if depth == MOST_NESTING:
            raise self.error(f"parentheses are nested more than {MOST_NESTING} deep")
        inner = self.sum(depth + 1)
        if not self.take(")"):
            raise self.unexpected("')'")
        return inner if sign > 0 else inner.times(-1, 1)

    def position(self, written: str) -> int:
        name = written[1:-1].replace("``", "`") if written.startswith("`") else written
        if name in self.names:
            return self.names.index(name)
        # A keyboard and a file may encode one accented letter in two ways.
        for at, known in enumerate(self.names):
            if _composed(known) == _composed(name):
                return at
        hint = self.quoting_hint() or f". {suggest(name, self.names)}"
        raise self.error(f"no list is named {quote(name)}{hint}")

    def quoting_hint(self) -> str:
        for name in sorted(self.names, key=len, reverse=True):
            quoted = _back_quoted(name)
            if not _is_plain(name) and name in self.text and quoted not in self.text:
                return f". Put an unusual name in back-quotes: {quoted}"
        return ""

    def row(self, linear: _Linear) -> Vector:
        """The weights sum to 1, so a constant c is the same as adding c to every coefficient."""
        constant = linear.terms.get(_CONSTANT, 0)
        row = primitive([linear.terms.get(at, 0) + constant for at in range(len(self.names))])
        if max(map(abs, row)) > _TOO_LARGE:
            raise self.error(f"its coefficients together need more than {2 * MOST_DIGITS} digits")
        return row

    def check_size(self, linear: _Linear, first: int) -> None:
        if max([linear.denominator, *map(abs, linear.terms.values())]) > _TOO_LARGE:
            raise self.error(f"{self.since(first)} needs more than {2 * MOST_DIGITS} digits")

    def take(self, *kinds: str) -> _Lexeme | None:
        token = self.tokens[self.at]
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def since(self, first: int) -> str:
        return quote(self.text[self.tokens[first].start : self.tokens[self.at - 1].end])

    def unexpected(self, wanted: str) -> QueryError:
        token = self.tokens[self.at]
        if token.kind == "end":
            return self.error(f"expected {wanted} at the end")
        advice = _ADVICE.get(token.kind) or _ADVICE.get(token.text) or f"expected {wanted}"
        place = f"{quote(token.text)} at character {token.start + 1}"
        return self.error(f"unexpected {place}: {advice}{self.quoting_hint()}")

    def error(self, reason: str) -> QueryError:
        stop = "" if reason.endswith((".", "?", "…")) else "."
        return QueryError(f"In the constraint {quote(self.text)}, {reason}{stop}", field=self.field)
