"""How `flexsky query` shows its work and its answer."""
