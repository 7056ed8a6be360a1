"""Libraries that look at a file's class or its descriptor must still get the original, and write through bwz."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import fsspec
import numpy
import pandas
import polars
import pyarrow
import pyarrow.csv
import pyarrow.parquet
import pytest

import bwz

COLUMNS = {"id": list(range(5000)), "name": [f"row {n}" for n in range(5000)]}
TABLE, FRAME, POLARS = pyarrow.table(COLUMNS), pandas.DataFrame(COLUMNS), polars.DataFrame(COLUMNS)


def write_stream(file: Any) -> None:
    with pyarrow.ipc.new_stream(file, TABLE.schema) as writer:
        writer.write_table(TABLE)


# Each format has a function that writes `COLUMNS` to a file, and one that reads a table from a file.
FORMATS: dict[str, tuple[Callable[[Any], object], Callable[[Any], Any]]] = {
    "pandas csv": (lambda file: FRAME.to_csv(file, index=False), pandas.read_csv),
    "pandas parquet": (FRAME.to_parquet, pandas.read_parquet),
    "pandas pickle": (FRAME.to_pickle, pandas.read_pickle),
    "polars csv": (POLARS.write_csv, polars.read_csv),
    "polars scan": (POLARS.write_csv, lambda file: polars.scan_csv(file).collect()),
    "polars ndjson": (POLARS.write_ndjson, polars.read_ndjson),
    "polars parquet": (POLARS.write_parquet, polars.read_parquet),
    "polars ipc": (POLARS.write_ipc, polars.read_ipc),
    "pyarrow csv": (lambda file: pyarrow.csv.write_csv(TABLE, file), pyarrow.csv.read_csv),
    "pyarrow parquet": (lambda file: pyarrow.parquet.write_table(TABLE, file), pyarrow.parquet.read_table),
    "pyarrow stream": (write_stream, lambda file: pyarrow.ipc.open_stream(file).read_all()),
    "numpy npz": (lambda file: numpy.savez(file, **COLUMNS), lambda file: dict(numpy.load(file))),
    "duckdb csv": (POLARS.write_csv, lambda file: duckdb.read_csv(file).df()),
    "duckdb json": (POLARS.write_ndjson, lambda file: duckdb.read_json(file).df()),
}


@pytest.mark.parametrize("name", FORMATS)
def test_tables_go_both_ways(name: str, tmp_path: Path) -> None:
    (write, read), path = FORMATS[name], tmp_path / "table.bwz"
    with bwz.open(path, "wb", 1, block_size=20_000) as file:
        write(file)
    assert pyarrow.table(read(io.BytesIO(bwz.decompress(path.read_bytes())))).to_pydict() == COLUMNS
    with bwz.open(path) as file:
        assert pyarrow.table(read(file)).to_pydict() == COLUMNS


@pytest.mark.parametrize("name", ["pandas csv", "polars csv", "duckdb csv"])
def test_tables_go_both_ways_as_text(name: str, tmp_path: Path) -> None:
    (write, read), path = FORMATS[name], tmp_path / "table.bwz"
    with bwz.open(path, "wt", 1, "utf-8", newline="") as file:
        write(file)
    with bwz.open(path, "rt", encoding="utf-8") as file:
        assert pyarrow.table(read(file)).to_pydict() == COLUMNS


def test_numpy_loads_each_array_that_it_saved(tmp_path: Path) -> None:
    arrays, path = [numpy.arange(10), numpy.random.default_rng(1).random(50_000)], tmp_path / "arrays.bwz"
    with bwz.open(path, "wb", 1) as file:
        for array in arrays:
            numpy.save(file, array)
    bwz.register_fsspec()
    for opened in bwz.open(path), fsspec.open(path, compression="infer"):
        with opened as file:
            assert all(numpy.array_equal(numpy.load(file), array) for array in arrays)


def test_duckdb_copies_to_an_archive_through_a_file_system(tmp_path: Path) -> None:
    class Archives(fsspec.AbstractFileSystem):
        protocol = "archives"

        def _open(self, path: str, mode: str = "rb", **_: object) -> io.BufferedIOBase:
            return bwz.open(tmp_path / path, mode)

        def ls(self, path: str, detail: bool = True, **_: object) -> list[str]:
            return []

    with duckdb.connect() as database:
        database.register_filesystem(Archives())
        database.from_arrow(TABLE).write_csv("archives://table.bwz")
    assert bwz.decompress((tmp_path / "table.bwz").read_bytes()).decode() == POLARS.write_csv()
