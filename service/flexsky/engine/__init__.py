"""Decides what is certain and what to read next. Pages in, verdicts out: no I/O."""
