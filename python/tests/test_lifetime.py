"""What becomes of an open file when its program ends or forks."""

import subprocess
import sys

import pytest

import bwz

MODES = [("wb", b"line\n"), ("wt", "line\n")]

OWNER = """
class Owner:
    def __init__(self, file):
        self.file, self.cycle = file, self
    def __del__(self):
        self.file.write(data)
        self.file.close()
"""


def run(script, path, mode="wb", data=b""):
    start = f"import atexit, bwz, gc, os, sys, threading\npath, mode, data = {str(path)!r}, {mode!r}, {data!r}\n"
    return subprocess.run([sys.executable, "-Pc", start + script], capture_output=True, text=True, timeout=120)


def saved_but_unfinished(path):
    with bwz.open(path) as file:
        line = file.readline()
        with pytest.raises(bwz.UnfinishedError):
            file.read()
    return line


@pytest.mark.parametrize(("mode", "data"), MODES)
@pytest.mark.parametrize(
    "script",
    [
        "file = bwz.open(path, mode); file.write(data)",
        "sys.kept = bwz.open(open(path, 'wb'), mode); sys.kept.write(data)",
        "os.kept = bwz.open(path, mode); os.kept.write(data)",
        "file = bwz.open(path, mode); atexit.register(file.write, data)",
        OWNER + "owner = Owner(bwz.open(path, mode))",
        OWNER + "Owner(bwz.open(path, mode)); gc.collect()",
    ],
)
def test_a_program_that_ends_well_finishes_its_archive(tmp_path, script, mode, data):
    ended = run(script, tmp_path / "a", mode, data)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert bwz.decompress((tmp_path / "a").read_bytes()) == b"line\n"


@pytest.mark.parametrize(("mode", "data"), MODES)
def test_a_program_that_fails_keeps_the_data_and_says_that_it_is_unfinished(tmp_path, mode, data):
    ended = run("file = bwz.open(path, mode); file.write(data); 1 / 0", tmp_path / "a", mode, data)
    assert "left unfinished" in ended.stderr and "panic" not in ended.stderr
    assert saved_but_unfinished(tmp_path / "a") == b"line\n"


@pytest.mark.parametrize(("mode", "data"), MODES)
def test_a_writer_that_is_never_finalized_keeps_its_data(tmp_path, mode, data):
    script = """
file = bwz.open(path, mode)
file.write(data)
threading.Thread(target=lambda file: threading.Event().wait(), args=[file], daemon=True).start()
"""
    assert run(script, tmp_path / "a", mode, data).returncode == 0
    assert saved_but_unfinished(tmp_path / "a") == b"line\n"


def test_reading_and_its_errors_work_while_the_interpreter_shuts_down(tmp_path):
    script = """
class Late:
    def __del__(self):
        print(bwz.decompress(bwz.compress(b"late")))
        try:
            bwz.decompress(b"other")
        except bwz.BwzError:
            print("refused")
late = Late()
"""
    ended = run(script, tmp_path)
    assert (ended.stdout, ended.stderr) == ("b'late'\nrefused\n", "")


def test_closing_a_generator_is_not_silent(tmp_path):
    def sink():
        with bwz.open(tmp_path / "a", "wb") as file:
            file.write(b"line\n")
            yield

    generator = sink()
    next(generator)
    with pytest.warns(RuntimeWarning, match="left unfinished"):
        generator.close()
    assert saved_but_unfinished(tmp_path / "a") == b"line\n"


@pytest.mark.parametrize("memory", [None, 300 << 20])
def test_a_forked_child_ends_and_leaves_its_parents_files_alone(tmp_path, memory):
    script = f"""
import io
archive = bwz.compress(b"line\\n" * 9999, block_size=1000, memory={memory})
writer = bwz.open(path, "wt", block_size=1000, memory={memory})
writer.write("line\\n" * 9999)
readers = [bwz.open(io.BytesIO(archive), memory={memory}), bwz.open(path + "2", memory={memory})]
lines = bwz.grep("line", path + "2", memory={memory})
[reader.read(1) for reader in readers], next(lines)
if os.fork() == 0:
    sys.exit(bwz.decompress(bwz.compress(b"own", memory={memory})) != b"own")
assert os.wait()[1] == 0
writer.close()
"""
    (tmp_path / "a2").write_bytes(bwz.compress(b"line\n" * 99999, block_size=1000))
    ended = run(script, tmp_path / "a")
    assert (ended.returncode, ended.stderr) == (0, "")
    assert bwz.decompress((tmp_path / "a").read_bytes()) == b"line\n" * 9999
