"""Serves files, databases and generated data as ranked lists."""
