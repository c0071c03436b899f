"""The coordinator over HTTP: its routes, and the server that runs them."""
