import fsspec
import pytest

import bwz

FSSPEC_BLOCK_SIZE = 512


@pytest.fixture(autouse=True)
def registered():
    bwz.register_fsspec()


def test_a_small_read_fetches_only_the_index_and_one_block(server, log, frames):
    server.data = bwz.compress(log, block_size=100_000)
    blocks = frames(server.data)
    with fsspec.open(server.url, compression="infer", block_size=FSSPEC_BLOCK_SIZE) as file:
        file.seek(550_000)
        assert file.read(100) == log[550_000:550_100]
    needed = [(0, blocks[0][0]), blocks[5], (blocks[-1][1], len(server.data))]
    for start, end in server.fetched:
        assert any(first <= start and end <= last + FSSPEC_BLOCK_SIZE for first, last in needed), (start, end)
    assert sum(end - start for start, end in server.fetched) <= sum(b - a + FSSPEC_BLOCK_SIZE for a, b in needed)


def test_a_whole_remote_archive_reads_as_text(server, log):
    server.data = bwz.compress(log, block_size=100_000)
    with fsspec.open(server.url, "rt", compression="bwz", encoding="utf-8") as file:
        assert file.read() == log.decode()


@pytest.mark.parametrize("mode, data", [("wb", b"text"), ("wt", "text")])
def test_writing_finishes_the_archive_unless_it_fails(tmp_path, mode, data):
    path = tmp_path / "data.bwz"
    with fsspec.open(path, mode, compression="infer") as file:
        file.write(data)
    assert bwz.decompress(path.read_bytes()) == b"text"
    with pytest.raises(KeyError), fsspec.open(path, mode, compression="infer") as file:
        file.write(data)
        raise KeyError
    with pytest.raises(bwz.UnfinishedError):
        bwz.decompress(path.read_bytes())
