"""Parity, and what recover and repair do with it."""

import io
import random

import pytest

import bwz
import bwz.dask

DATA = random.Random(1).randbytes(100_000)


def assert_mends(archive: bytes) -> None:
    damaged = archive[:10] + archive[1000:]
    saved, repaired = io.BytesIO(), io.BytesIO()
    recovery = bwz.recover(io.BytesIO(damaged), saved)
    assert recovery.complete and recovery.repaired and saved.getvalue() == bwz.decompress(archive)
    assert bwz.repair(io.BytesIO(damaged), repaired) == bwz.Repair(True, True, [])
    assert repaired.getvalue() == archive


def test_every_way_of_writing_takes_parity(tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    assert_mends(bwz.compress(DATA, parity=5))
    bwz.pack("data", tmp_path / "packed", directory=tmp_path, parity=5)
    assert_mends((tmp_path / "packed").read_bytes())
    bwz.dask.compress(tmp_path / "data", tmp_path / "parts", part_size=60_000, parity=5)
    assert_mends((tmp_path / "parts").read_bytes())


def test_damage_past_mending_raises_and_leaves_no_file(tmp_path):
    archive = bwz.compress(DATA, parity=5)
    with pytest.raises(bwz.DamagedError):
        bwz.repair(io.BytesIO(archive[:100] + bytes(20_000) + archive[20_100:]), tmp_path / "repaired")
    assert not (tmp_path / "repaired").exists()


def test_a_cut_copy_and_its_retry_are_not_joined_in_silence():
    archive = bwz.compress(DATA, parity=5)
    joined = archive[:-1000] + archive
    recovery, repair = bwz.recover(io.BytesIO(joined), io.BytesIO()), bwz.repair(io.BytesIO(joined), io.BytesIO())
    assert (recovery.complete, recovery.retries) == (False, [len(DATA)])
    assert (repair.complete, repair.retries) == (False, [len(archive)])


def test_zeros_that_continue_from_damage_are_not_padding():
    archive = bwz.compress(DATA, parity=5)
    recovery = bwz.recover(io.BytesIO(archive[:-1000] + bytes(6000)), io.BytesIO())
    assert (recovery.complete, recovery.unexplained) == (False, [range(len(archive), len(archive) + 5000)])


@pytest.mark.parametrize("percent", [-1, 51, 261])
def test_a_percentage_out_of_range_is_refused(percent):
    with pytest.raises(ValueError, match="parity"):
        bwz.compress(b"", parity=percent)
