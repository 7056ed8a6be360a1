"""Decompressing to BGZF."""

import gzip
import io
from pathlib import Path

import pytest

import bwz

TEXT = b"".join(b"chr1\t%d\t.\tA\tG\n" % position for position in range(50_000))


def test_the_output_is_gzip_with_an_end_marker(tmp_path: Path) -> None:
    archive, output = tmp_path / "a.vcf.bwz", tmp_path / "a.vcf.gz"
    archive.write_bytes(bwz.compress(TEXT))
    bwz.decompress_to_bgzf(archive, output)
    assert gzip.decompress(output.read_bytes()) == TEXT
    assert output.read_bytes().endswith(b"BC\x02\x00\x1b\x00\x03" + bytes(9))
    with pytest.raises(FileExistsError):
        bwz.decompress_to_bgzf(archive, output)
    stream = io.BytesIO()
    bwz.decompress_to_bgzf(io.BytesIO(archive.read_bytes()), stream, threads=1)
    assert stream.getvalue() == output.read_bytes()


def test_a_cut_archive_leaves_no_file(tmp_path: Path) -> None:
    with pytest.raises(bwz.UnfinishedError):
        bwz.decompress_to_bgzf(io.BytesIO(bwz.compress(TEXT)[:-1]), tmp_path / "a.vcf.gz")
    assert not list(tmp_path.iterdir())
