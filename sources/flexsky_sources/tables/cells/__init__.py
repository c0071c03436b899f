"""Reads the text of cells as numbers, dates and booleans."""
