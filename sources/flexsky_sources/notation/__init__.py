"""How people write numbers, dates, durations and booleans, one text at a time.

The readers of whole columns in `tables.cells` share these patterns. Nothing here loads Polars.
"""

from flexsky_sources.notation.quantity import Kind, Quantity, read_alone, read_like
from flexsky_sources.notation.showing import show
from flexsky_sources.notation.words import NO_VALUE

__all__ = ["NO_VALUE", "Kind", "Quantity", "read_alone", "read_like", "show"]
