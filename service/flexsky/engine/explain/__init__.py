"""Why each member of ND_k is there, and which weights suit it best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flexsky.engine.region import Region


class TooLarge(Exception):
    """The answer is past the size that can be explained. The message says what to change."""


@dataclass(frozen=True, slots=True)
class Explanation:
    """One member of ND_k. It is in PO_k exactly when `best_rank` is not None."""

    dominated_by: int
    best_rank: int | None
    best_weights: tuple[float, ...] | None
    top_k_share: float


def explain(
    costs: Sequence[Sequence[Fraction]], region: Region, k: int, *, checkpoint: Callable[[], None]
) -> list[Explanation]:
    """Explain all the members of ND_k, given each one's complete costs."""
    raise TooLarge("Explanations are not available yet.")
