import pytest

pytest.register_assert_rewrite("tests.connectors.json_api.real.hotels")
