"""Other people's sorted, paginated JSON APIs as ranked lists."""
