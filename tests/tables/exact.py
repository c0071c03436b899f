"""What a column means, and what a refusal says."""

import math
import re
from decimal import Decimal

import pytest

from flexsky_sources.errors import DataError


def meaning(column):
    return [
        None if math.isnan(value) else column.long_values.get(row, Decimal(repr(value)))
        for row, value in enumerate(column.values.tolist())
    ]


def decimals(text):
    """Decimals from words, with _ for no value."""
    return [None if word == "_" else Decimal(word) for word in text.split()]


def refused(*parts):
    return pytest.raises(DataError, match=".*".join(map(re.escape, parts)))
