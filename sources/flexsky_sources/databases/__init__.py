"""Ranked lists over PostgreSQL, SQLite and Redis."""
