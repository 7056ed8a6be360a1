"""The keywords of `pack` and `unpack` that follow tar's flags."""

import io
import os
import tarfile

import pytest

import bwz


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "top/sub").mkdir(parents=True)
    for name in ("top/a.log", "top/b.txt", "top/sub/c.log"):
        (tmp_path / name).write_text(name)
    bwz.pack("top", tmp_path / "top.tar.bwz", directory=tmp_path)
    return tmp_path / "top.tar.bwz"


def test_members_are_matched_excluded_and_stripped(archive, tmp_path):
    (tmp_path / "list").write_bytes(b"\xef\xbb\xbfsub\r\n")
    keywords = {"wildcards": True, "exclude_from": tmp_path / "list", "strip_components": 1}
    bwz.unpack(archive, tmp_path / "out", members="*.log", **keywords)
    assert os.listdir(tmp_path / "out") == ["a.log"]
    for unmet in ("*.c", ""):
        with pytest.raises(FileNotFoundError):
            bwz.unpack(archive, tmp_path / "out", members=unmet, wildcards=True)
    bwz.pack("top", archive, directory=tmp_path, exclude="*.txt", exclude_from=tmp_path / "list", overwrite=True)
    assert [member.name for member in bwz.members(archive)] == ["top/", "top/a.log"]


def test_contents_go_to_a_file_object(archive):
    bwz.unpack(archive, exclude="b.*", output=(output := io.BytesIO()))
    assert output.getvalue() == b"top/a.logtop/sub/c.log"


def test_attributes_and_owners_come_back(archive, tmp_path):
    try:
        os.setxattr(tmp_path / "top/a.log", "user.colour", b"blue")
    except (AttributeError, OSError):
        pytest.skip("the temporary folder has no extended attributes")
    owner = 71 if os.geteuid() == 0 else os.geteuid()
    os.chown(tmp_path / "top/a.log", owner, -1)
    bwz.pack("top", archive, directory=tmp_path, xattrs=True, overwrite=True)
    with bwz.open(archive) as file, tarfile.open(fileobj=file) as tar:
        assert tar.getmember("top/a.log").pax_headers["SCHILY.xattr.user.colour"] == "blue"
    bwz.unpack(archive, tmp_path / "out", xattrs=True, same_owner=True)
    assert os.getxattr(tmp_path / "out/top/a.log", "user.colour") == b"blue"
    assert (tmp_path / "out/top/a.log").stat().st_uid == owner
