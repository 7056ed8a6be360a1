import bz2
import gzip
import io
import lzma
import random
from pathlib import Path

import dask
import pytest

import bwz
import bwz.dask

TEXT = "".join(f"{number} {random.Random(number).random()}\n" for number in range(10_000)).encode()


def test_long_copies_across_blocks_and_still_seeks():
    apart = bwz.compress(TEXT * 2, block_size=50_000)
    archive = bwz.compress(TEXT * 2, block_size=50_000, long=True)
    assert len(archive) < 0.6 * len(apart) < len(bwz.compress(TEXT * 2, block_size=50_000, long=60_000))
    with bwz.open(io.BytesIO(archive)) as file:
        file.seek(len(TEXT) + 100_000)
        assert file.read() == TEXT[100_000:]
    with pytest.raises(ValueError, match="long"):
        bwz.compress(b"", long=-1)


@pytest.mark.parametrize("blocksize", [None, 150_000])
def test_dask_reads_blocks_that_copy_from_other_partitions(tmp_path, blocksize):
    (tmp_path / "a.bwz").write_bytes(bwz.compress(TEXT * 3, block_size=50_000, long=True))
    with dask.config.set(scheduler="synchronous"):
        assert "".join(bwz.dask.read_text(tmp_path / "a.bwz", blocksize).compute()).encode() == TEXT * 3


def test_pack_finds_repeats_in_inflated_files(tmp_path):
    (tmp_path / "a").write_bytes(TEXT)
    (tmp_path / "b.gz").write_bytes(deflated := gzip.compress(TEXT))
    bwz.pack(["a", "b.gz"], tmp_path / "t.bwz", directory=tmp_path, long=True, recompress=True)
    assert (tmp_path / "t.bwz").stat().st_size < len(deflated)
    bwz.unpack(tmp_path / "t.bwz", tmp_path / "out")
    assert (tmp_path / "out/b.gz").read_bytes() == deflated


def test_transcode_keeps_the_contents_and_recompress_the_bytes():
    deflated = gzip.compress(TEXT)
    assert bwz.compress(deflated, transcode=True) == bwz.compress(TEXT)
    archive = bwz.compress(deflated, recompress=True)
    assert len(archive) < 0.9 * len(deflated)
    assert bwz.decompress(archive) == deflated
    with pytest.raises(OSError, match="cut short"):
        bwz.compress(deflated[:-1], transcode=True)


def test_a_very_long_deflate_block_is_recompressed_in_silence(capfd):
    golden = Path(__file__).parents[2] / "tests/golden/recompressed-long-block.bwz"
    original = bwz.decompress(golden.read_bytes())
    archive = bwz.compress(original, recompress=True)
    assert bwz.decompress(archive) == original and len(archive) < len(original) / 10
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("module", "name"), [(lzma, "xz"), (bz2, "bzip2")])
def test_other_formats_are_transcoded_and_searched(module, name):
    packed = module.compress(b"one\n") + module.compress(b"two\n")
    for formats in ("all", name, ["gzip", name]):
        assert bwz.decompress(bwz.compress(packed, transcode=formats)) == b"one\ntwo\n"
    assert [line.number for line in bwz.grep("two", io.BytesIO(packed), any_format=True)] == [2]
    with pytest.raises((OSError, EOFError), match="cut short"):
        bwz.compress(packed[:-1], transcode="all")
    with pytest.raises(ValueError, match="formats to transcode"):
        bwz.compress(packed, transcode="lz4")
