"""What the tests share: oracles, servers and fakes."""
