import numpy as np
import pytest

from flexsky_sources.backends.generated import generated_lists
from flexsky_sources.errors import DataError
from flexsky_sources.generate import generate


@pytest.mark.parametrize("kind", ["uni", "ant", "cor"])
@pytest.mark.parametrize(("rows", "dims"), [(0, 2), (1, 1), (2000, 4), (20, 16)])
def test_values_have_nine_decimals_within_the_unit_cube(kind, rows, dims):
    table = generate(kind, rows, dims, seed=3)
    assert table.shape == (rows, dims)
    assert all(0 <= value <= 1 and value == round(value, 9) for value in table.ravel().tolist())


@pytest.mark.parametrize(
    ("kind", "least", "most"), [("uni", -0.05, 0.05), ("cor", 0.6, 1), ("ant", -1, -0.85)]
)
def test_each_distribution_has_its_correlation(kind, least, most):
    assert least < np.corrcoef(generate(kind, 10_000, 2, seed=0).T)[0, 1] < most


def test_the_seed_decides_the_table():
    assert np.array_equal(generate("ant", 50, 3, seed=1), generate("ant", 50, 3, seed=1))
    assert not np.array_equal(generate("ant", 50, 3, seed=1), generate("ant", 50, 3, seed=2))


def test_a_table_too_large_for_memory_is_refused():
    with pytest.raises(DataError, match="do not fit"):
        generated_lists("uni", 10**16, 16, 0)


def test_an_unknown_column_gets_the_choices():
    with pytest.raises(DataError, match="Choose from x1, x2"):
        generated_lists("uni", 5, 2, 0, ["x3"])
