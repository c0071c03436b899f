"""HTTP to one source, whatever its pages look like."""
