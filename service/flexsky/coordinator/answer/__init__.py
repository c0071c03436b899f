"""Turns the engine's verdicts into items, warnings and a result."""
