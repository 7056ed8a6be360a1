"""The names that docs/compatibility.md promises."""

import inspect
from collections.abc import Callable

import pytest

import bwz
import bwz.dask

CODING = "block_size=None, threads=0, memory=None, verify=False"

PARAMETERS = [
    (bwz.compress, f"(data, compresslevel=5, *, {CODING})"),
    (bwz.decompress, "(data, *, threads=0, memory=None)"),
    (bwz.open, f"(filename, mode='rb', compresslevel=5, encoding=None, errors=None, newline=None, *, {CODING})"),
    (bwz.register_fsspec, "()"),
    (bwz.dask.read_text, "(paths, blocksize=None, encoding='utf-8', errors='strict', storage_options=None)"),
    (
        bwz.dask.compress,
        "(src, dst, compresslevel=5, *, block_size=None, part_size=None, verify=False, storage_options=None)",
    ),
]


def test_the_public_names_are_those_promised() -> None:
    errors = {"BwzError", "DamagedError", "UnfinishedError"}
    assert set(bwz.__all__) == {"compress", "decompress", "open", "register_fsspec", *errors}
    assert set(bwz.dask.__all__) == {"compress", "read_text"}
    assert bwz.__version__.startswith("1.")


@pytest.mark.parametrize(("function", "promised"), PARAMETERS)
def test_parameters_keep_their_names_order_and_defaults(function: Callable[..., object], promised: str) -> None:
    parameters = inspect.signature(function).parameters.values()
    assert str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])) == promised


def test_exceptions_keep_their_bases() -> None:
    assert issubclass(bwz.BwzError, OSError)
    assert issubclass(bwz.DamagedError, bwz.BwzError)
    assert issubclass(bwz.UnfinishedError, bwz.BwzError)
