"""Rank fusion: of the caller's own retrievers, and of TREC runs."""
