"""Exact flexible skylines over remote ranked lists."""
