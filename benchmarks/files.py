"""How long a large file takes to load: every cell read, every column turned into numbers."""

import gzip
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from benchmarks import report
from flexsky_sources.tables import read_table

RUNS = 3
Save = Callable[[pl.DataFrame, Path], object]


def prices(rows: int, columns: int) -> pl.DataFrame:
    cents = np.random.default_rng(0).integers(1, 10**6, (columns, rows))
    return with_ids(cents / 100)


def floats(rows: int, columns: int) -> pl.DataFrame:
    return with_ids(np.random.default_rng(0).random((columns, rows)))


def with_ids(columns: np.ndarray) -> pl.DataFrame:
    frame = pl.DataFrame({f"x{number}": values for number, values in enumerate(columns, 1)})
    return frame.select(pl.format("item-{}", pl.row_index()).alias("id"), pl.all())


def save_gzip(frame: pl.DataFrame, path: Path) -> None:
    path.write_bytes(gzip.compress(frame.write_csv().encode(), compresslevel=1))


def save_european(frame: pl.DataFrame, path: Path) -> None:
    written = pl.exclude("id").cast(pl.String).str.replace(".", ",", literal=True)
    grouped = written.str.replace(r"^(\d)(\d{3})", "${1}.${2}")
    text = frame.with_columns(grouped + " €").write_csv(separator=";", line_terminator="\r\n")
    path.write_bytes(f"Prices\r\n{text}".encode("cp1252"))


def save_workbook(frame: pl.DataFrame, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([frame.columns, *frame.rows()]):
            sheet.write_row(number, 0, row)


def cases() -> Iterator[tuple[str, pl.DataFrame, Save]]:
    million = prices(1_000_000, 4)
    yield "CSV, two decimals", million, pl.DataFrame.write_csv
    yield "CSV, 17 digits", floats(1_000_000, 4), pl.DataFrame.write_csv
    yield "CSV, two decimals", prices(350_000, 20), pl.DataFrame.write_csv
    yield "CSV, 17 digits", floats(350_000, 20), pl.DataFrame.write_csv
    yield "CSV in gzip", million, save_gzip
    yield "CSV in Windows-1252, `1.234,5 €`", million, save_european
    yield "Parquet", million, pl.DataFrame.write_parquet
    yield "JSON Lines", million, pl.DataFrame.write_ndjson
    yield "xlsx", million.head(100_000), save_workbook


def load(path: Path, expected: pl.DataFrame) -> float:
    start = time.perf_counter()
    table = read_table(path)
    ids = table.ids("id")
    columns = [table.column(name) for name in table.rankable()]
    seconds = time.perf_counter() - start
    loaded = pl.DataFrame({"id": ids} | {column.name: column.values for column in columns})
    if not loaded.equals(expected) or any(column.long_values for column in columns):
        raise SystemExit("The table that was read is not the one that was saved.")
    return seconds


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        for name, frame, save in cases():
            save(frame, path)
            seconds = statistics.median(load(path, frame) for _ in range(RUNS))
            megabytes = path.stat().st_size / 1e6
            shape = f"{frame.height:,} × {frame.width - 1}"
            rows.append([name, shape, f"{megabytes:.0f}", f"{seconds:.1f}"])
    header = ["File", "Rows × numeric columns", "MB", "Seconds"]
    report.publish("docs/performance.md", "load-times", report.table(header, rows))


if __name__ == "__main__":
    main()
