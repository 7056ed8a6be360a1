"""The names that docs/compatibility.md promises."""

import dataclasses
import importlib.metadata
import inspect
from collections.abc import Callable

import pytest

import bwz
import bwz.dask

CODING = "block_size=None, threads=0, memory=None, verify=False, index=False, long=False, recompress=False"

PARAMETERS = [
    (bwz.compress, f"(data, compresslevel=5, *, {CODING}, transcode=False, parity=0, base=None)"),
    (bwz.decompress, "(data, *, threads=0, memory=None, base=None)"),
    (
        bwz.open,
        "(filename, mode='rb', compresslevel=5, encoding=None, errors=None, newline=None, *, "
        f"{CODING}, transcode=False, parity=0, base=None, frames=False)",
    ),
    (
        bwz.grep,
        "(pattern, file, *, syntax='extended', ignore_case=False, invert=False, word=False, whole_line=False, "
        "limit=None, before=0, after=0, threads=0, memory=None, since=None, until=None, follow=False, "
        "any_format=False, time_field=None, time_format=None, header=False, base=None)",
    ),
    (
        bwz.lines,
        "(file, *, since=None, until=None, follow=False, threads=0, memory=None, time_field=None, time_format=None, "
        "header=False, base=None)",
    ),
    (
        bwz.region,
        "(file, regions=(), *, header=False, threads=0, memory=None, regions_file=None, format=None, columns=None, "
        "base=None)",
    ),
    (bwz.recover, "(file, output, *, overwrite=False, threads=0, memory=None, base=None)"),
    (bwz.decompress_to_bgzf, "(file, output, *, overwrite=False, threads=0, memory=None, base=None)"),
    (bwz.repair, "(file, output, *, overwrite=False, threads=0, memory=None, base=None)"),
    (
        bwz.pack,
        "(paths, file, compresslevel=5, *, directory='.', exclude=(), recursive=True, allow_changes=False, "
        f"source_date_epoch=None, overwrite=False, {CODING}, parity=0, base=None, exclude_from=None, xattrs=False)",
    ),
    (
        bwz.unpack,
        "(file, directory='.', *, members=None, overwrite=False, sparse=True, threads=0, memory=None, base=None, "
        "wildcards=False, exclude=(), exclude_from=None, strip_components=0, same_owner=False, xattrs=False, "
        "output=None)",
    ),
    (bwz.members, "(file, *, threads=0, memory=None, base=None)"),
    (bwz.Url, "(url, headers=None)"),
    (bwz.register_fsspec, "()"),
    (bwz.dask.read_text, "(paths, blocksize=None, encoding='utf-8', errors='strict', storage_options=None, base=None)"),
    (
        bwz.dask.compress,
        "(src, dst, compresslevel=5, *, block_size=None, part_size=None, verify=False, parity=0, storage_options=None, "
        "base=None)",
    ),
]


def test_the_public_names_are_those_promised() -> None:
    errors = {"BaseError", "BwzError", "DamagedError", "UnfinishedError"}
    jobs = {"grep", "lines", "members", "pack", "recover", "region", "unpack", "Line", "Loss", "Member", "Recovery"}
    jobs |= {"repair", "Repair", "merge", "Base", "decompress_to_bgzf", "Url"}
    assert set(bwz.__all__) == {"compress", "decompress", "open", "register_fsspec", *jobs, *errors}
    assert set(bwz.dask.__all__) == {"compress", "read_text"}
    assert bwz.__version__.startswith("1.")


@pytest.mark.parametrize(("function", "promised"), PARAMETERS)
def test_parameters_keep_their_names_order_and_defaults(function: Callable[..., object], promised: str) -> None:
    parameters = inspect.signature(function).parameters.values()
    assert str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])) == promised


def test_exceptions_keep_their_bases() -> None:
    assert issubclass(bwz.BwzError, OSError)
    assert issubclass(bwz.BaseError, bwz.BwzError)
    assert issubclass(bwz.DamagedError, bwz.BwzError)
    assert issubclass(bwz.UnfinishedError, bwz.BwzError)


def test_results_keep_their_fields() -> None:
    for result, promised in [
        (bwz.Line, "number text selected"),
        (bwz.Loss, "start size output_offset origin"),
        (bwz.Member, "name kind size mode mtime link"),
        (bwz.Recovery, "complete size blocks losses unexplained newer repaired retries"),
        (bwz.Repair, "complete repaired unexplained retries"),
    ]:
        assert [field.name for field in dataclasses.fields(result)] == promised.split()


def test_the_package_has_its_licences() -> None:
    licences = {file.name: file.read_text() for file in importlib.metadata.files("bwz") if "LICENSE" in file.name}
    assert "Apache License" in licences["LICENSE-APACHE"] and "Permission is hereby granted" in licences["LICENSE-MIT"]
