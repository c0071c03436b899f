"""Ways to get the next page of a ranked list."""
