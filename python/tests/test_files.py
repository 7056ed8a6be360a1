import array
import bz2
import gzip
import io
import os
import random
import signal
import subprocess
import sys
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

import bwz


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bwz"


def test_the_bytes_are_those_of_the_command_line(cli, log):
    archive = bwz.compress(log, 3, block_size=100_000)
    assert archive == cli("-3", "-b", 100_000, stdin=log)
    assert bwz.decompress(archive + archive) == log + log


@pytest.mark.parametrize("data", [b"", bytearray(b"abc"), memoryview(b"abcdef")[::2], array.array("i", range(99_999))])
def test_any_buffer_is_accepted(data):
    assert bwz.decompress(bytearray(bwz.compress(data))) == bytes(data)


def test_text_is_written_appended_and_read(path):
    with bwz.open(path, "xt", encoding="latin-1", newline="\r\n") as file:
        file.write("café\n")
    with bwz.open(str(path), "at", encoding="latin-1") as file:
        file.write("thé")
    assert bwz.decompress(path.read_bytes()) == b"caf\xe9\r\nth\xe9"
    with bwz.open(os.fsencode(path), "rt", encoding="latin-1") as file:
        assert list(file) == ["café\n", "thé"]
    with pytest.raises(FileExistsError):
        bwz.open(path, "x")


def test_a_file_object_is_used_from_where_it_stands_and_left_open():
    outer = io.BytesIO()
    outer.write(b"label")
    with bwz.open(outer, "wb") as file:
        assert (file.write(b"0123456789"), file.tell()) == (10, 10)
    outer.seek(5)
    with bwz.open(outer) as file:
        assert (file.seek(-3, io.SEEK_END), file.read()) == (7, b"789")
    assert not outer.closed
    with pytest.raises(ValueError, match="closed"):
        file.read()


@pytest.mark.parametrize("by_path", [True, False])
def test_seeks_and_reads_match_the_original(path, log, by_path):
    path.write_bytes(bwz.compress(log[:400_000], block_size=30_000) + bwz.compress(log[400_000:], block_size=70_000))
    numbers, model = random.Random(2), io.BytesIO(log)
    with bwz.open(path if by_path else io.BytesIO(path.read_bytes())) as file:
        for _ in range(100):
            size = numbers.choice([0, 1, 100, 300_000, -1])
            assert (file.read(size), file.readline(), file.tell()) == (model.read(size), model.readline(), model.tell())
            target = numbers.randrange(len(log) + 1000)
            whence, base = numbers.choice([(0, 0), (1, model.tell()), (2, len(log))])
            assert file.seek(target - base, whence) == model.seek(min(target, len(log)))


def test_fileno_and_seeking_past_the_end_are_as_in_bz2(path):
    for module in (bz2, bwz):
        with open(path, "wb") as outer, module.open(outer, "wt") as file:
            assert (file.write("text"), file.fileno()) == (4, outer.fileno())
        with open(path, "rb") as outer, module.open(outer) as file:
            assert (file.fileno(), file.seek(99), file.tell(), file.read()) == (outer.fileno(), 4, 4, b"")
            assert (file.seek(9, io.SEEK_END), file.seek(-1, io.SEEK_CUR), file.read()) == (4, 3, b"t")
        with pytest.raises(ValueError):
            file.fileno()
        with module.open(io.BytesIO(), "wb") as file, pytest.raises(io.UnsupportedOperation):
            file.fileno()


def test_lines_come_through_gzip_over_a_pipe(path, log):
    path.write_bytes(gzip.compress(bwz.compress(log, 1, block_size=100_000), 1))
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat, bwz.open(gzip.open(cat.stdout)) as file:
        assert list(file) == log.splitlines(keepends=True)
    with gzip.open(path) as outer, bwz.open(outer) as file:
        assert (file.seek(-5, io.SEEK_END), file.read()) == (len(log) - 5, log[-5:])
        assert (file.seek(7), file.read(5)) == (7, log[7:12])


def test_a_pipe_gives_what_was_flushed():
    read_end, write_end = os.pipe()
    with open(read_end, "rb") as source, open(write_end, "wb") as sink:
        writer, reader = bwz.open(sink, "wt"), bwz.open(source, "rt")
        print("first", file=writer, flush=True)
        assert not reader.seekable() and reader.readline() == "first\n"
        writer.close()
        sink.close()
        assert reader.read() == ""


@pytest.mark.parametrize("mode, data", [("wb", b"line\n"), ("wt", "line\n")])
def test_only_a_clean_end_finishes_the_archive(path, mode, data):
    with pytest.raises(KeyError), bwz.open(path, mode) as file:
        file.write(data)
        raise KeyError
    assert file.closed
    abandoned = path.read_bytes()
    with pytest.warns(ResourceWarning), pytest.warns(RuntimeWarning, match="left unfinished"):
        bwz.open(path, mode).write(data)
    assert path.read_bytes() == abandoned
    for source in (path, io.BytesIO(abandoned)):
        with bwz.open(source) as file:
            assert file.readline() == b"line\n"
            with pytest.raises(bwz.UnfinishedError, match="unfinished"):
                file.read()


def test_errors_are_oserrors_with_the_librarys_message(log, frames):
    archive = bytearray(bwz.compress(log, block_size=100_000))
    start, end = frames(archive)[2]
    archive[end - 1] ^= 1
    with pytest.raises(bwz.DamagedError, match=f"block 2 at offset {start}"):
        bwz.decompress(archive)
    with pytest.raises(OSError, match="gzip"):
        bwz.decompress(b"\x1f\x8b\x08\0")
    with pytest.raises(OSError, match="memory"):
        bwz.compress(log, memory=1000)


def test_a_files_own_exception_comes_through():
    class Full:
        def write(self, _):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), bwz.open(Full(), "wb") as file:
        file.write(b"data")


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "w+"},
        {"mode": "wb", "encoding": "utf-8"},
        {"mode": "wt", "encoding": "no such thing"},
        {"mode": "wt", "newline": "x"},
        {"mode": "w", "compresslevel": 10},
        {"mode": "w", "compresslevel": -1},
        {"mode": "w", "block_size": 0},
        {"mode": "w", "threads": -1},
    ],
)
def test_bad_arguments_leave_the_file_alone(path, arguments):
    path.write_bytes(b"precious")
    with pytest.raises((ValueError, LookupError)):
        bwz.open(path, **arguments)
    assert path.read_bytes() == b"precious"


def test_pandas_and_tarfile_work_through_it(path, log):
    path.write_bytes(bwz.compress(log, block_size=100_000))
    expected = pandas.read_csv(io.BytesIO(log))
    for mode in ("rb", "rt"):
        with bwz.open(path, mode, **({"encoding": "utf-8"} if mode == "rt" else {})) as file:
            assert pandas.read_csv(file).equals(expected)
    with bwz.open(path, "wt", encoding="utf-8", newline="") as file:
        expected.to_csv(file, index=False)
    assert pandas.read_csv(io.BytesIO(bwz.decompress(path.read_bytes()))).equals(expected)
    with bwz.open(path, "wb") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add(__file__, "member")
    with bwz.open(path) as file, tarfile.open(fileobj=file, mode="r:") as tar:
        assert tar.extractfile("member").read().startswith(b"import array")


def test_threads_may_share_a_writer(path):
    lines = [b"%d\n" % n for n in range(5000)]
    with bwz.open(path, "wb", block_size=1000) as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(file.write, lines))
    assert sorted(bwz.decompress(path.read_bytes()).splitlines(keepends=True)) == sorted(lines)


@pytest.mark.parametrize("direction", ["compress", "decompress"])
def test_other_threads_run_while_it_codes(log, direction):
    argument = log * 4 if direction == "compress" else bwz.compress(log * 4)
    go, ran = threading.Event(), []
    thread = threading.Thread(target=lambda: go.wait() and ran.append(True))
    thread.start()
    interval = sys.getswitchinterval()
    # With no forced switches, the other thread runs only if the GIL is given up.
    sys.setswitchinterval(1000)
    try:
        go.set()
        assert any(getattr(bwz, direction)(argument) and ran for _ in range(100))
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_ctrl_c_stops_one_long_call(path):
    script = """
import bwz, mmap, sys
with bwz.open(sys.stdout.buffer, "wb", block_size=1 << 20) as file:
    file.write(mmap.mmap(-1, 1 << 38, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ))
"""
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-uPc", restore + script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as child:
        start = child.stdout.read(1)
        child.send_signal(signal.SIGINT)
        rest, said = child.communicate(timeout=120)
    assert b"KeyboardInterrupt" in said
    with pytest.raises(bwz.UnfinishedError):
        bwz.decompress(start + rest)


def test_a_forked_child_gets_an_error_and_not_a_hang(path, log):
    path.write_bytes(bwz.compress(log, block_size=10_000))
    script = """
import bwz, os, sys
file = bwz.open(sys.argv[1])
file.read(1)
if os.fork() == 0:
    file.read()
os.wait()
"""
    assert (
        b"after a fork"
        in subprocess.run([sys.executable, "-Pc", script, path], capture_output=True, timeout=120).stderr
    )


def test_transcoding_warns_once_of_what_it_does_not_decode(path):
    data = bz2.compress(b"text")
    with pytest.warns(RuntimeWarning, match="bzip2 data") as caught, bwz.open(path, "wb", transcode=True) as file:
        file.writelines(data[at : at + 1] for at in range(len(data)))
    assert (len(caught), bwz.decompress(path.read_bytes())) == (1, data)
