"""Measures the rates behind the scaling estimate in docs/python.md: python rates.py FILE."""

import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bwz

RUNS = 3
BLOCK_SIZE = 16 << 20
PIECE_SIZE = 1 << 20
CLUSTER_BYTES = 100e12


def drain(file: io.BufferedIOBase, size: int) -> None:
    with file:
        buffer = bytearray(size)
        while file.readinto(buffer):
            pass


def main(source: Path, folder: Path) -> None:
    size, archive = source.stat().st_size, folder / "sample.bwz"

    def rate(name: str, work: Callable[[], object]) -> float:
        seconds = []
        for _ in range(RUNS):
            start = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - start)
        result = size / statistics.median(seconds)
        print(f"{name:<28}{result / 1e6:10.0f} MB/s of the original")
        return result

    def command(*arguments: str | Path) -> Callable[[], object]:
        return lambda: subprocess.run(["bwz", *arguments], stdout=subprocess.DEVNULL, check=True)

    def write() -> None:
        with open(folder / "copy", "wb") as copy:
            copy.write(compressed)
            os.fsync(copy.fileno())

    reader = rate("reader", lambda: drain(open(source, "rb"), BLOCK_SIZE))
    worker = rate("one worker", command("-T1", "-f", "-o", archive, source))
    compressed = archive.read_bytes()
    writer = rate("writer, synced", write)
    native = rate("bwz -dc", command("-dc", archive))
    python = rate("bwz.open", lambda: drain(bwz.open(archive), PIECE_SIZE))

    print(f"bwz.open reads at {python / native:.0%} of the command line's speed")
    print(f"estimate: one machine stops scaling at {min(reader, writer) / worker:.0f} cores")
    print(f"estimate: 100 TB takes {CLUSTER_BYTES / worker / 3600:.0f} core-hours")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
