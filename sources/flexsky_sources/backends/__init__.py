"""Where a list's rows come from. Each module makes lists of one kind of data."""
