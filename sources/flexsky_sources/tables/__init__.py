"""The one reader of tables, for files as people save them."""

from flexsky_sources.tables.options import ReadOptions
from flexsky_sources.tables.read import read_run, read_table
from flexsky_sources.tables.table import Table

__all__ = ["ReadOptions", "Table", "read_run", "read_table"]
