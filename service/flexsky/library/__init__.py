"""The Python edge: tables in memory, clients, and the caller's own generators."""
