"""A file's table: as columns for a question, or as sources to serve."""

from flexsky.library.tables.serving import table_sources

__all__ = ["table_sources"]
