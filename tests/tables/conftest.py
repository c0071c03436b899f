import pytest

from flexsky_sources.tables import ReadOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read them as a table."""

    def read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options))

    return read


@pytest.fixture
def column(read):
    """Read cells as the column of a tab-separated file, where the first is on line 2."""

    def column(*cells, **options):
        lines = [f"r{row}\t{cell}" for row, cell in enumerate(cells)]
        return read("\n".join(["id\tx", *lines]), header=1, **options).column("x")

    return column
