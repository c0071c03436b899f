"""flexsky.toml: the sources that queries may name, and the server's settings."""

from flexsky.config.building import build_sources
from flexsky.config.loading import Config, load_config

__all__ = ["Config", "build_sources", "load_config"]
