"""Reads one query's lists: asks, checks what comes, and feeds the engine."""
