"""Benchmarks. Each checks its answers and writes its figures into the docs."""
