import fsspec
import pytest

import bwz

FSSPEC_BLOCK_SIZE = 512
# The end of an archive is fetched in one piece, to spare a round trip: its last byte, and 32 KiB before that.
TAIL_SIZE = (32 << 10) + 1
MAX_HEAD_SIZE = 265


@pytest.fixture(autouse=True)
def registered():
    bwz.register_fsspec()


def test_a_small_read_fetches_only_the_index_and_one_block(server, log, frames):
    server.data = bwz.compress(log, block_size=100_000)
    blocks = frames(server.data)
    with fsspec.open(server.url, compression="infer", block_size=FSSPEC_BLOCK_SIZE) as file:
        file.seek(550_000)
        assert file.read(100) == log[550_000:550_100]
    # The head of the first block is read with the header, since it names any base.
    needed = [(0, blocks[0][0] + MAX_HEAD_SIZE), blocks[5], (len(server.data) - TAIL_SIZE, len(server.data))]
    for start, end in server.fetched:
        assert any(first <= start and end <= last + FSSPEC_BLOCK_SIZE for first, last in needed), (start, end)
    assert sum(end - start for start, end in server.fetched) <= sum(b - a + FSSPEC_BLOCK_SIZE for a, b in needed)


def test_a_whole_remote_archive_reads_as_text(server, log):
    server.data = bwz.compress(log, block_size=100_000)
    with fsspec.open(server.url, "rt", compression="bwz", encoding="utf-8") as file:
        assert file.read() == log.decode()


def test_a_body_of_no_stated_length_is_read_by_line_and_seeks_forward(server, log):
    server.data, server.states_length = bwz.compress(log, 1, block_size=100_000), False
    with fsspec.open(server.url, compression="infer") as file:
        assert file.readline() == log[: log.index(b"\n") + 1]
        assert (file.seek(700_000), b"".join(file)) == (700_000, log[700_000:])


@pytest.fixture(params=[fsspec.open, fsspec.filesystem("file").open], ids=["fsspec.open", "fs.open"])
def create(request, tmp_path):
    return lambda mode: request.param(str(tmp_path / "data.bwz"), mode, compression="infer")


@pytest.mark.parametrize("mode, data", [("wb", b"text"), ("wt", "text")])
def test_writing_finishes_the_archive_unless_it_fails(create, tmp_path, mode, data):
    path = tmp_path / "data.bwz"
    with create(mode) as file:
        file.write(data)
    assert bwz.decompress(path.read_bytes()) == b"text"
    with pytest.warns(RuntimeWarning, match="left unfinished"), pytest.raises(KeyError), create(mode) as file:
        file.write(data)
        raise KeyError
    with bwz.open(path) as file, pytest.raises(bwz.UnfinishedError):
        assert file.read1() == b"text"
        file.read()


@pytest.mark.parametrize("mode, data", [("wb", b"text"), ("wt", "text")])
@pytest.mark.parametrize("opens_amid, closes_amid", [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("by_close", [True, False])
def test_another_exception_does_not_matter(create, tmp_path, mode, data, opens_amid, closes_amid, by_close):
    def run(step, amid_exception):
        if not amid_exception:
            return step()
        try:
            raise KeyError
        except KeyError:
            return step()

    context = run(lambda: create(mode), opens_amid)
    run(context.__enter__, opens_amid).write(data)
    run(context.close if by_close else lambda: context.__exit__(None, None, None), closes_amid)
    assert bwz.decompress((tmp_path / "data.bwz").read_bytes()) == b"text"
