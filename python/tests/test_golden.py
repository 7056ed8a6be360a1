"""The golden archives, through the package."""

import hashlib
from pathlib import Path

import bwz

GOLDEN = Path(__file__).parents[2] / "tests" / "golden"


def test_golden_archives_decode():
    listed = [line.split() for sums in GOLDEN.glob("SHA256SUMS*") for line in sums.read_text().splitlines()]
    assert len(listed) > 80
    for digest, name in listed:
        assert hashlib.sha256(bwz.decompress((GOLDEN / f"{name}.bwz").read_bytes())).hexdigest() == digest, name
