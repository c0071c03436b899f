"""What outlives a query: each source's retries, rate and cache."""
