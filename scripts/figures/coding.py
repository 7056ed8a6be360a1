"""The sections on compressing whole files."""

import hashlib
import random
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .bench import Bench
from .catalog import BY_NAME, FILES, LONG_BYTES, LONG_FILES, MB, RACED_BYTES
from .process import need
from .results import Row
from .tools import DELTA_TOOLS, LONG_TOOLS, READ_TOOLS, TOOLS, Tool, bwz, round_trip

LEVEL_FILES = {"flights.csv": 32 * MB, "reads.sam": 32 * MB}
USUAL_BYTES = 32 * MB
SCALED = [("g++.log", ""), ("g++.log", "--long"), ("reads.sam", ""), ("go.tar", "")]
DEGENERATE_BYTES = 32 * MB


def race(bench: Bench, tools: list[Tool], limits: dict[str, int | None]) -> Iterator[Row]:
    """Runs each tool on the files that `limits` names, each cut to its limit."""
    need(*{tool.program for tool in tools} - {"bsc"})
    for name, limit in limits.items():
        bench.take(name, limit)
        if base := BY_NAME[name].base:
            shutil.copy(bench.folder / base, base)
        digest = hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for tool in tools:
            if tool.program in bench.versions and name.endswith(tool.suffixes):
                trial = f"{tool.compress}, version {bench.versions[tool.program]}, on {digest}"
                kept = [row for row in bench.earlier if tool.is_slow and row["trial"] == trial]
                yield kept[0] if kept else round_trip(tool, name, bench.settings.threads, base) | {"trial": trial}
        Path(name).unlink()


def starts(bench: Bench, kind: str) -> Iterator[Row]:
    return race(bench, TOOLS, {file.name: RACED_BYTES[kind] for file in FILES if file.kind == kind})


def long_files(bench: Bench) -> Iterator[Row]:
    return race(bench, LONG_TOOLS, dict.fromkeys(LONG_FILES, LONG_BYTES))


def deltas(bench: Bench) -> Iterator[Row]:
    return race(bench, DELTA_TOOLS, {file.name: None for file in FILES if file.base.endswith(".tar")})


def reads(bench: Bench) -> Iterator[Row]:
    return race(bench, READ_TOOLS, {file.name: None for file in FILES if file.base.endswith(".fa")})


def levels(bench: Bench) -> Iterator[Row]:
    for name, limit in LEVEL_FILES.items():
        bench.take(name, limit)
        for level in range(1, 10):
            yield round_trip(bwz(f"-{level}"), name, bench.settings.threads)


def write_repeated(name: str, data: bytes, length: int) -> None:
    with open(name, "wb") as file:
        for start in range(0, length, len(data)):
            file.write(data[: length - start])


def scale(bench: Bench) -> Iterator[Row]:
    # A child of this script would start with the script's own peak, so GNU time stands between them.
    need("time")
    for name, flags in SCALED:
        tool = bwz(flags)
        tool = replace(
            tool, compress=f"time -f %M -o there {tool.compress}", decompress=f"time -f %M -o back {tool.decompress}"
        )
        data = Path(bench.take(name, USUAL_BYTES)).read_bytes()
        for times in 1, 10:
            write_repeated(name, data, times * USUAL_BYTES // bench.settings.shrink)
            row = round_trip(tool, name, bench.settings.threads)
            yield row | {"peak_kib": [int(Path(way).read_text()) for way in ("there", "back")]}
        Path(name).unlink()


def degenerate(bench: Bench) -> Iterator[Row]:
    length, noise = DEGENERATE_BYTES // bench.settings.shrink, random.Random(1).randbytes
    shorter, fibonacci = b"a", b"ab"
    while len(fibonacci) < length:
        shorter, fibonacci = fibonacci, fibonacci + shorter
    periods = {
        "Zeros": bytes(MB),
        "Period 7": b"abcabda" * MB,
        "Fibonacci word": fibonacci,
        "Random 1 KB, repeated": noise(1000),
        "Random 1 MB, repeated": noise(MB),
        "Random": noise(length),
    }
    for label, period in periods.items():
        write_repeated("input", period, length)
        yield round_trip(bwz(), "input", bench.settings.threads) | {"file": label}
