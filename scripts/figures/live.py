"""The section on logs that are flushed as they are written."""

import subprocess
import time
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from .bench import Bench
from .process import ENVIRONMENT, Failure, run
from .results import Row

LOGS = ["build.log", "flights.csv", "libgomp.log", "jtreg.log", "zeek.log"]
LINES_PER_FLUSH, MAX_FLUSHES = 10, 1000
PATIENCE_SECONDS = 5


def bwz_size(pieces: list[bytes]) -> int:
    archive = Path("archive")
    with (
        archive.open("wb") as output,
        subprocess.Popen(
            ["bwz", "--flush-every", "0.001"], env=ENVIRONMENT, stdin=subprocess.PIPE, stdout=output
        ) as writer,
    ):
        assert writer.stdin
        for piece in pieces:
            length, start = archive.stat().st_size, time.monotonic()
            writer.stdin.write(piece)
            writer.stdin.flush()
            # Without this wait, bwz would flush several pieces at once, and so gain on its rivals.
            while archive.stat().st_size == length:
                if time.monotonic() - start > PATIENCE_SECONDS:
                    raise Failure("bwz did not flush")
                time.sleep(0.001)
    if run("bwz -dc archive") != b"".join(pieces):
        raise Failure("a flushed log did not come back from bwz")
    return archive.stat().st_size


def zstd_size(pieces: list[bytes], level: int) -> int:
    # The zstd command cannot flush. No other section needs this package.
    import zstandard

    stream = zstandard.ZstdCompressor(level).compressobj()
    flushed = (stream.compress(piece) + stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) for piece in pieces)
    return sum(map(len, flushed)) + len(stream.flush())


def zlib_size(pieces: list[bytes]) -> int:
    stream = zlib.compressobj()
    flushed = (stream.compress(piece) + stream.flush(zlib.Z_SYNC_FLUSH) for piece in pieces)
    return sum(map(len, flushed)) + len(stream.flush())


def flushes(bench: Bench) -> Iterator[Row]:
    for name in LOGS:
        with (bench.folder / name).open("rb") as file:
            groups = (b"".join(islice(file, LINES_PER_FLUSH)) for _ in range(MAX_FLUSHES // bench.settings.shrink))
            pieces = [piece for piece in groups if piece]
        sizes = {
            "bwz --flush-every": bwz_size(pieces),
            "zstd -3": zstd_size(pieces, 3),
            "zstd -19": zstd_size(pieces, 19),
            "zlib -6": zlib_size(pieces),
        }
        for tool, size in sizes.items():
            yield {"file": name, "tool": tool, "bytes": sum(map(len, pieces)), "compressed": size}
