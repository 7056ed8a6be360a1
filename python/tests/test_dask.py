import io
import os
import random
import signal
from contextlib import contextmanager

import dask
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from fsspec import register_implementation
from fsspec.implementations.memory import MemoryFileSystem

import bwz
import bwz.dask


def lines_of(data):
    return [line.decode() for line in io.BytesIO(data)]


@contextmanager
def two_workers():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


@pytest.fixture
def on_cluster(client):
    with dask.config.set(scheduler=client):
        yield


@pytest.fixture
def in_process():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def kills_a_worker(tmp_path_factory):
    """The first worker to finish its third task is killed."""
    marker = str(tmp_path_factory.mktemp("kill") / "killed")

    class Killer(WorkerPlugin):
        name = "killer"
        finished = 0

        def transition(self, key, start, finish, **_):
            self.finished += (start, finish) == ("executing", "memory")
            if self.finished >= 3:
                try:
                    os.mkdir(marker)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    with two_workers() as client, dask.config.set(scheduler=client):
        client.register_plugin(Killer())
        yield
    assert os.path.exists(marker)


@pytest.mark.parametrize("seed", range(30))
def test_each_line_appears_once_however_it_spans_blocks(in_process, tmp_path, seed):
    numbers = random.Random(seed)
    words = ["\n", "\r\n", "é", "\r", "\u2028", "word", "x" * 150]
    data = "".join(numbers.choices(words, k=numbers.choice([0, 1, 200]))).encode()
    middle = numbers.randint(0, len(data))
    path = tmp_path / "text.bwz"
    path.write_bytes(
        b"".join(bwz.compress(half, block_size=numbers.randint(20, 99)) for half in (data[:middle], data[middle:]))
    )
    assert bwz.dask.read_text(path, numbers.choice([None, 1, 300])).compute() == lines_of(data)


def test_lines_of_several_files_stay_apart_and_in_order(in_process, tmp_path):
    for name, data in [("b", b"3\n"), ("a", b"1\n2"), ("c", b"")]:
        (tmp_path / f"{name}.bwz").write_bytes(bwz.compress(data))
    assert bwz.dask.read_text(f"{tmp_path}/*.bwz").compute() == ["1\n", "2", "3\n"]
    assert bwz.dask.read_text([tmp_path / "b.bwz", tmp_path / "a.bwz"]).compute() == ["3\n", "1\n", "2"]
    with pytest.raises(FileNotFoundError):
        bwz.dask.read_text(f"{tmp_path}/*.none")


def test_a_worker_fetches_only_its_own_blocks(on_cluster, server, log, frames):
    server.data = bwz.compress(log, block_size=100_000)
    bag = bwz.dask.read_text(server.url, blocksize=200_000)
    server.fetched.clear()
    assert "".join(bag.to_delayed()[1].compute()).encode() in log
    assert server.fetched == frames(server.data)[2:4]


def test_damage_is_reported_with_the_files_name(on_cluster, tmp_path, log):
    path, archive = tmp_path / "app.bwz", bytearray(bwz.compress(log, block_size=100_000))
    path.write_bytes(archive[:-1])
    with pytest.raises(bwz.UnfinishedError, match="app.bwz"):
        bwz.dask.read_text(path)
    archive[1000] ^= 1
    path.write_bytes(archive)
    with pytest.raises(bwz.DamagedError, match="app.bwz.*block 0"):
        bwz.dask.read_text(path).count().compute()


def test_reading_survives_a_killed_worker(kills_a_worker, tmp_path, log):
    path = tmp_path / "app.bwz"
    path.write_bytes(bwz.compress(log, block_size=30_000))
    bag = bwz.dask.read_text(path)
    assert bag.npartitions > 30 and bag.compute() == lines_of(log)


def test_compressing_survives_a_killed_worker(kills_a_worker, tmp_path, log, cli):
    source, archive = tmp_path / "app.log", tmp_path / "app.log.bwz"
    source.write_bytes(log)
    source.chmod(0o600)
    bwz.dask.compress(source, archive, block_size=20_000, part_size=50_000)
    lines = log.splitlines(keepends=True)
    assert cli("-dc", archive) == log
    assert cli("cat", archive, "--lines", "9001-19000") == b"".join(lines[9000:19000])
    assert cli("grep", "-n", "^27000,", archive) == b"27001:" + lines[27000]
    assert sorted(os.listdir(tmp_path)) == ["app.log", "app.log.bwz"] and archive.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("data", [b"", b"\n" * 50, b"x" * 50, b"x" * 30 + b"\nend"])
def test_parts_cover_the_file_exactly(in_process, tmp_path, data):
    (tmp_path / "source").write_bytes(data)
    bwz.dask.compress(tmp_path / "source", tmp_path / "archive", part_size=7)
    assert bwz.decompress((tmp_path / "archive").read_bytes()) == data


def test_a_failed_job_leaves_nothing(client, tmp_path, log):
    source = tmp_path / "app.log"

    def shrink_the_source_and_run(graph, keys, **options):
        os.truncate(source, len(log) // 2)
        return client.get(graph, keys, **options)

    source.write_bytes(log)
    with dask.config.set(scheduler=shrink_the_source_and_run), pytest.raises(OSError, match="changed"):
        bwz.dask.compress(source, tmp_path / "app.log.bwz", part_size=100_000)
    with pytest.raises(ValueError, match="both"):
        bwz.dask.compress(source, source)
    assert os.listdir(tmp_path) == ["app.log"]


@pytest.mark.parametrize("has_etag", [True, False])
def test_a_web_source_that_changes_meanwhile_is_an_error(in_process, server, tmp_path, log, has_etag):
    server.data, server.has_etag = log, has_etag
    bwz.dask.compress(server.url, tmp_path / "steady", 1, part_size=400_000)
    assert bwz.decompress((tmp_path / "steady").read_bytes()) == log
    for server.next_data in (log.replace(b"a", b"b"), log + b"more"):
        server.data = log
        with pytest.raises(bwz.BwzError, match="changed"):
            bwz.dask.compress(server.url, tmp_path / "changed", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["steady"]


@pytest.mark.parametrize("moving", ["time", "atime", "mtime"])
def test_being_read_is_no_change_to_a_source(in_process, tmp_path, moving):
    class Share(MemoryFileSystem):
        """Has the times that sftp and smb give, and each read moves one of them."""

        protocol, times = "share", dict.fromkeys(["time", "atime", "mtime"], 0)

        def info(self, path, **_):
            return {"name": path, "type": "file", "size": 4, **self.times}

        def cat_file(self, path, start, end):
            self.times[moving] += 1
            return b"one\n"[start:end]

    register_implementation("share", Share, clobber=True)
    if moving == "mtime":
        with pytest.raises(bwz.BwzError, match="changed"):
            bwz.dask.compress("share://app.log", tmp_path / "a.bwz")
    else:
        bwz.dask.compress("share://app.log", tmp_path / "a.bwz")
        assert bwz.decompress((tmp_path / "a.bwz").read_bytes()) == b"one\n"


def test_a_web_archive_that_is_replaced_after_its_index_is_read_is_an_error(in_process, server):
    server.data, server.has_etag = bwz.compress(b"one\n"), True
    bag = bwz.dask.read_text(server.url)
    server.data += bwz.compress(b"appended\n")
    assert bag.compute() == ["one\n"]
    server.data = bwz.compress(b"two\n")
    with pytest.raises(bwz.BwzError, match="changed"):
        bag.compute()
