from tests.connectors.conftest import serve

__all__ = ["serve"]
