"""`base=`: archives that build on an older version."""

import io
import pickle
from pathlib import Path

import pytest

import bwz
import bwz.dask

OLD = b"".join(b"line %d has %d\n" % (number, number**5 % 99991) for number in range(20_000))
NEW = OLD.replace(b"line 777 ", b"a change ")


def test_a_base_may_be_a_path_bytes_a_file_an_archive_or_a_handle(tmp_path: Path) -> None:
    path = tmp_path / "old"
    path.write_bytes(OLD)
    delta = bwz.compress(NEW, base=path)
    assert len(delta) < 400
    handle = bwz.Base(path)
    for base in (str(path), OLD, io.BytesIO(OLD), bwz.compress(OLD), handle, pickle.loads(pickle.dumps(handle))):
        assert bwz.decompress(delta, base=base) == NEW
    assert bwz.decompress(delta, base=[NEW, handle]) == NEW


def test_a_missing_or_wrong_base_is_named(tmp_path: Path) -> None:
    delta = bwz.compress(NEW, base=OLD)
    for base in (None, NEW):
        with pytest.raises(bwz.BaseError, match=f"{len(OLD)} bytes"):
            bwz.decompress(delta, base=base)
    with pytest.raises(FileNotFoundError):
        bwz.Base(tmp_path / "absent")


def test_every_reader_takes_a_base(tmp_path: Path) -> None:
    old, archive = tmp_path / "old", tmp_path / "new.bwz"
    old.write_bytes(OLD)
    archive.write_bytes(bwz.compress(NEW, block_size=50_000, base=old))
    with bwz.open(archive, base=old) as file:
        file.seek(200_000)
        assert file.read(100) == NEW[200_000:200_100]
    assert [line.number for line in bwz.grep("change", archive, base=old)] == [778]
    assert bwz.recover(archive, io.BytesIO(), base=old).complete
    assert "".join(bwz.dask.read_text(archive, base=old).compute(scheduler="threads")) == NEW.decode()

    (tmp_path / "new").write_bytes(NEW)
    bwz.pack("new", tmp_path / "t.bwz", directory=tmp_path, base=old)
    bwz.unpack(tmp_path / "t.bwz", tmp_path / "out", base=old)
    assert (tmp_path / "out" / "new").read_bytes() == NEW


def test_a_base_is_not_overwritten(tmp_path: Path) -> None:
    old = tmp_path / "old"
    old.write_bytes(OLD)
    with pytest.raises(ValueError, match="one file"):
        bwz.open(old, "wb", base=old)
    with pytest.raises(ValueError, match="one file"):
        bwz.pack(".", old, directory=tmp_path, overwrite=True, base=old)
    assert old.read_bytes() == OLD


def test_dask_compresses_with_a_base(tmp_path):
    old, new, archive = tmp_path / "old", tmp_path / "new", tmp_path / "new.bwz"
    old.write_bytes(OLD)
    new.write_bytes(NEW)
    bwz.dask.compress(new, archive, part_size=200_000, base=old)
    assert archive.stat().st_size < 2000
    assert bwz.decompress(archive.read_bytes(), base=old) == NEW
    with pytest.raises(ValueError):
        bwz.dask.compress(new, old, base=old)


def test_a_base_that_is_a_file_object_is_not_overwritten(tmp_path):
    old = tmp_path / "old"
    old.write_bytes(OLD)
    with old.open("rb") as file, pytest.raises(ValueError, match="one file"):
        bwz.open(old, "wb", base=file)
    with old.open("rb") as file:
        base = bwz.Base(file)
    with pytest.raises(ValueError, match="one file"):
        bwz.open(old, "wb", base=base)
    with old.open("rb") as file, pytest.raises(ValueError, match="one file"):
        bwz.recover(file, old, overwrite=True)
    assert old.read_bytes() == OLD


def test_a_base_that_is_found_in_a_folder_is_not_overwritten(tmp_path, monkeypatch):
    kept, archive = tmp_path / "kept", tmp_path / "t.bwz"
    kept.mkdir()
    (kept / "file").write_bytes(OLD)
    (tmp_path / "file").write_bytes(NEW)
    bwz.pack("file", archive, directory=tmp_path, base=kept / "file")
    monkeypatch.setenv("BWZ_BASE_PATH", str(kept))
    with pytest.raises(bwz.BwzError, match="base that is in use"):
        bwz.unpack(archive, kept, overwrite=True)
    for job in bwz.recover, bwz.decompress_to_bgzf:
        with pytest.raises(ValueError, match="one file"):
            job(archive, kept / "file", overwrite=True)
    assert (kept / "file").read_bytes() == OLD
