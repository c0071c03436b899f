"""Chooses what to read next. A bad choice costs rows, never a result."""
