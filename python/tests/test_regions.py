"""Formats, columns and lists of genomic regions."""

import io
from pathlib import Path

import pytest

import bwz

DEPTHS = b"chr1\t1000\t30\nchr1\t1001\t31\nchr1\t1002\t29\n"


def archive(text: bytes) -> io.BytesIO:
    return io.BytesIO(bwz.compress(text))


def test_a_regions_file_gives_each_record_once_in_order(tmp_path: Path) -> None:
    bed = tmp_path / "wanted.bed"
    bed.write_bytes(b"chr2\t0\t15\nchr1\t0\t15\nchr1\t12\t20\n")
    text = b"chr1\t10\t20\nchr1\t20\t30\nchr2\t10\t20\n"
    assert bwz.region(archive(text), regions_file=bed) == b"chr1\t10\t20\nchr2\t10\t20\n"
    with pytest.raises(FileNotFoundError):
        bwz.region(archive(text), regions_file=tmp_path / "absent.bed")
    with pytest.raises(ValueError, match="not both"):
        bwz.region(archive(text), "chr1", regions_file=bed)


def test_columns_read_any_table() -> None:
    with pytest.raises(bwz.BwzError, match="depths"):
        bwz.region(archive(DEPTHS), "chr1")
    assert bwz.region(archive(DEPTHS), "chr1:1001-1001", columns=(1, 2)) == b"chr1\t1001\t31\n"
    with pytest.raises(ValueError, match="from 1"):
        bwz.region(archive(DEPTHS), "chr1", columns=(0, 1))


def test_the_format_is_named_or_taken_from_the_name(tmp_path: Path) -> None:
    text = b"chr1\t100\t500\tA\tT\t.\t.\t.\n"
    with pytest.warns(RuntimeWarning, match="BED too"):
        assert bwz.region(archive(text), "chr1:300-300") == b""
    assert bwz.region(archive(text), "chr1:300-300", format="bed") == text
    path = tmp_path / "sites.bed.bwz"
    path.write_bytes(bwz.compress(text))
    assert bwz.region(path, "chr1:300-300") == text


def test_a_warning_names_its_sequence() -> None:
    with pytest.warns(RuntimeWarning, match="chrM"):
        assert bwz.region(archive(b"MT\t5\t9\n"), ["MT", "chrM:1-9"]) == b"MT\t5\t9\n"
