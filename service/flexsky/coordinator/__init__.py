"""Runs one query: fetches pages, checks them, feeds the engine and yields events."""
