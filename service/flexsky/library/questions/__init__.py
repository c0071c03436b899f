"""Turns a question about a table into sources and a query, for every edge that has a table.

An edge offers its table as `Columns` and states a `Question`. `measures` makes each criterion a
column of numbers, `choosing` finds the rows that take part, `screen` discards those that cannot
matter, and `asking` hands the rest to the coordinator.
"""
