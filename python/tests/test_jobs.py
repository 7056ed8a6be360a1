"""grep, recover, pack, unpack and members."""

import io
import os
import signal
import socket
import subprocess
import sys
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import bwz


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)


@pytest.fixture(params=["path", "seekable", "stream"])
def source(request):
    """Turns an archive's bytes into each sort of source."""

    def make(archive):
        Path("source").write_bytes(archive)
        file = io.BytesIO(archive)
        return {"path": Path("source"), "seekable": file, "stream": SimpleNamespace(read=file.read)}[request.param]

    return make


@pytest.fixture
def tree():
    Path("tree/sub").mkdir(parents=True)
    Path("tree/a.o").touch()
    Path("tree/sub/caf\udce9").write_bytes(b"text")
    os.utime("tree/sub/caf\udce9", ns=(0, 1_500_000_000_123_456_789))
    Path("tree/link").symlink_to("sub")


@pytest.mark.parametrize(
    ("pattern", "keywords", "flags"),
    [
        ("(ab|cd)e$", {}, ["-E"]),
        (b"AB\\{2\\}", {"syntax": "basic", "ignore_case": True, "limit": 5}, ["-i", "-m5"]),
        ("77", {"syntax": "fixed", "word": True, "before": 1, "after": 2}, ["-Fw", "-B1", "-A2"]),
        (r"\d+,café,.*[^0]", {"syntax": "perl", "whole_line": True, "invert": True}, ["-Pxv"]),
    ],
)
def test_grep_finds_what_the_command_does(cli, log, source, pattern, keywords, flags):
    lines = list(bwz.grep(pattern, source(bwz.compress(log, 1, block_size=100_000)), **keywords))
    shown = b"".join(b"%d%s%s\n" % (line.number, b":" if line.selected else b"-", line.text) for line in lines)
    assert lines and shown == cli("grep", "-n", *flags, os.fsdecode(pattern), "source")


def test_grep_gives_the_lines_before_a_fault_and_refuses_bad_arguments_at_once():
    lines = bwz.grep(["one", b"two"], io.BytesIO(bwz.compress(b"one\nsix\ntwo")[:-5]))
    assert [next(lines), next(lines)] == [bwz.Line(1, b"one", True), bwz.Line(3, b"two", True)]
    with pytest.raises(bwz.UnfinishedError):
        next(lines)
    for pattern, keywords in [("(", {}), ("a", {"syntax": "other"}), ("a", {"before": -1})]:
        with pytest.raises(ValueError):
            bwz.grep(pattern, "missing", **keywords)
    with pytest.raises(FileNotFoundError, match="missing"):
        bwz.grep("a", "missing")


def test_recover_saves_the_good_blocks_and_accounts_for_the_rest(source, frames):
    archive = bytearray(bwz.compress(b"one\ntwo\nsix\n", block_size=4))
    assert bwz.recover(source(archive), io.BytesIO()) == bwz.Recovery(True, 12, 3, [], [], None)
    archive[frames(archive)[1][1] - 1] ^= 1
    recovery = bwz.recover(source(archive), "saved")
    assert (recovery.complete, recovery.losses) == (False, [bwz.Loss(4, 4, 4, 0)])
    with pytest.raises(FileExistsError):
        bwz.recover(source(archive), "saved")
    with pytest.raises(bwz.BwzError, match="not in bwz format"):
        bwz.recover(source(b"other"), "saved", overwrite=True)
    with pytest.raises(ValueError):
        bwz.recover("saved", "./saved", overwrite=True)
    assert (sorted(os.listdir()), Path("saved").read_bytes()) == (["saved", "source"], b"one\nsix\n")


def test_pack_makes_the_bytes_of_the_command_and_they_come_back(cli, tree, source):
    packed = io.BytesIO()
    bwz.pack("tree", packed, exclude="*.o")
    assert packed.getvalue() == cli("pack", "-o-", "--exclude=*.o", "tree")
    members = bwz.members(source(packed.getvalue()))
    assert [(member.name, member.kind, member.size, member.link) for member in members] == [
        ("tree/", "directory", 0, None),
        ("tree/link", "symlink", 0, "sub"),
        ("tree/sub/", "directory", 0, None),
        ("tree/sub/caf\udce9", "file", 4, None),
    ]
    bwz.unpack(source(packed.getvalue()), "all")
    assert Path("all/tree/link/caf\udce9").stat().st_mtime_ns == 1_500_000_000_123_456_789
    bwz.unpack(source(packed.getvalue()), "one", members=members[3].name)
    assert (os.listdir("one/tree"), Path("one", members[3].name).read_bytes()) == (["sub"], b"text")
    bwz.unpack(source(packed.getvalue()), "none", members=[])
    assert os.listdir("none") == []


def test_pack_leaves_itself_out_and_nothing_after_a_failure(tree, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000")
    for _ in range(2):
        bwz.pack(["."], "tree/sub/t", directory="tree/sub", overwrite=True)
        assert [(each.name, each.mtime) for each in bwz.members("tree/sub/t")] == [("./", 1000), ("./caf\udce9", 1000)]
    for error, paths, file, keywords in [
        (FileExistsError, "tree", "tree/a.o", {}),
        (ValueError, "tree/a.o", "tree/a.o", {"overwrite": True}),
        (FileNotFoundError, ["tree", "missing"], "t", {}),
        (ValueError, "tree", "t", {"exclude": ["[a-"]}),
    ]:
        with pytest.raises(error):
            bwz.pack(paths, file, **keywords)
    assert os.listdir() == ["tree"]


def test_what_pack_leaves_out_is_a_warning():
    with socket.socket(socket.AF_UNIX) as listener, pytest.warns(RuntimeWarning, match="socket"):
        listener.bind("socket")
        bwz.pack(".", io.BytesIO())


def test_unpack_goes_on_past_a_refusal_and_then_raises_it():
    with bwz.open("t", "wb") as file, tarfile.open(fileobj=file, mode="w") as tar:
        for name in ["../outside", "/absolute", "good"]:
            tar.addfile(tarfile.TarInfo(name))
    with pytest.raises(bwz.BwzError, match="outside: refused") as raised:
        bwz.unpack("t", "out")
    assert "absolute" in raised.value.__notes__[0]
    assert (sorted(os.listdir()), os.listdir("out")) == (["out", "t"], ["good"])
    with pytest.raises(FileExistsError, match="good"):
        bwz.unpack("t", "out", members="good")
    with pytest.raises(FileNotFoundError, match="not in the archive"):
        bwz.unpack("t", "out", members=["good", ""], overwrite=True)
    with pytest.raises(bwz.DamagedError, match="does not hold a tar"):
        bwz.members(io.BytesIO(bwz.compress(b"text")))


def test_ctrl_c_stops_a_long_pack():
    with open("huge", "wb") as file:
        file.truncate(1 << 38)
    script = """
import bwz, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
bwz.pack("huge", sys.stdout.buffer, block_size=1 << 20)
"""
    command = [sys.executable, "-uPc", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as child:
        child.stdout.read(1)
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
