#!/usr/bin/env python3
"""Prints, as Markdown, how many damaged copies of an archive come back whole with bwz --parity and with par2.

usage: scripts/measure-parity.py FILE [COPIES]

Both get the same seeded damage. For par2 it falls on the plain archive and its one recovery file as if they lay end to
end, and success is the plain archive byte for byte. For bwz it is the same of the archive with parity.
"""

import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# Where, how many bytes go, and what comes in their place.
Edit = tuple[int, int, bytes]


def burst(rng: random.Random, size: int) -> list[Edit]:
    length = size * 3 // 100
    return [(rng.randrange(size - length + 1), length, rng.randbytes(length))]


def sectors(count: int, length: int) -> Callable[[random.Random, int], list[Edit]]:
    return lambda rng, size: [(at * length, length, bytes(length)) for at in rng.sample(range(size // length), count)]


def shifts(rng: random.Random, size: int) -> list[Edit]:
    places = [(at * 1000 + rng.randrange(1, 500), rng.randint(1, 500)) for at in rng.sample(range(size // 1000), 4)]
    return [(at, length, b"") if rng.random() < 0.5 else (at, 0, rng.randbytes(length)) for at, length in places]


def cut(rng: random.Random, size: int) -> list[Edit]:
    length = rng.randint(1, size // 50)
    return [(size - length, length, b"")]


SORTS: dict[str, Callable[[random.Random, int], list[Edit]]] = {
    "a burst of 3%": burst,
    "8 sectors of 4 KiB zeroed": sectors(8, 4096),
    "20 sectors of 512 bytes zeroed": sectors(20, 512),
    "up to 500 bytes removed or inserted, 4 times": shifts,
    "cut short by up to 2%": cut,
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Contender:
    name: str
    files: dict[str, bytes]
    """The first is the archive."""
    repair: list[str]
    result: str

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))

    def attempt(self, edits: list[Edit]) -> tuple[bool, float]:
        """Whether the archive comes back whole, and the CPU seconds that the attempt takes."""
        with tempfile.TemporaryDirectory() as folder:
            start = 0
            for name, whole in self.files.items():
                damaged = bytearray(whole)
                for at, removed, added in sorted(edits, reverse=True):
                    first, last = max(at - start, 0), min(at + removed - start, len(whole))
                    if first < last or 0 <= at - start < len(whole):
                        damaged[first:last] = added[: last - first] if removed else added
                Path(folder, name).write_bytes(damaged)
                start += len(whole)
            began = cpu_seconds()
            status = subprocess.run(self.repair, cwd=folder, capture_output=True, check=False).returncode
            seconds = cpu_seconds() - began
            return status == 0 and Path(folder, self.result).read_bytes() == next(iter(self.files.values())), seconds


def par2(name: str, archive: bytes, *settings: str) -> Contender:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data.bwz").write_bytes(archive)
        subprocess.run(
            ["par2", "create", "-t1", "-n1", *settings, "data.bwz"], cwd=folder, capture_output=True, check=True
        )
        # The small index file repeats what the volume has, so it is left out.
        volume = next(Path(folder).glob("*.vol*")).read_bytes()
    return Contender(
        name,
        {"data.bwz": archive, "data.bwz.par2": volume},
        ["par2", "repair", "-t1", "-qq", "data.bwz.par2"],
        "data.bwz",
    )


def par2_within(size: int, archive: bytes) -> Contender:
    """With as many blocks of 4 KiB as fit in `size`, and one more, so that it never has less room."""
    count = 1
    while (contender := par2("par2, same size", archive, "-s4096", f"-c{count}")).size < size:
        count += 1
    return contender


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(file: str, copies: str = "1000") -> None:
    plain, protected = (subprocess.check_output(["bwz", "-c", *flags, file]) for flags in ([], ["--parity"]))
    bwz = Contender(
        "bwz", {"data.bwz": protected}, ["bwz", "recover", "data.bwz", "--archive", "-o", "mended.bwz"], "mended.bwz"
    )
    contenders = [bwz, par2_within(bwz.size, plain)]
    row(f"An archive of {len(plain):,} bytes", *(each.name for each in contenders))
    print("|---|" + "--:|" * len(contenders))
    row("added size", *(f"{each.size / len(plain) - 1:.1%}" for each in contenders))
    count = int(copies) // len(SORTS)
    outcomes: list[list[tuple[bool, float]]] = [[] for _ in contenders]
    for sort, damage in SORTS.items():
        for seed in range(count):
            for each, own in zip(contenders, outcomes, strict=True):
                own.append(each.attempt(damage(random.Random(seed), each.size)))
        row(f"{sort}, of {count}", *(sum(whole for whole, _ in own[-count:]) for own in outcomes))
    row("came back whole", *(f"{sum(whole for whole, _ in own) / len(own):.1%}" for own in outcomes))
    medians = (sorted(seconds for whole, seconds in own if whole) for own in outcomes)
    row(
        "median CPU time of a repair",
        *(f"{times[len(times) // 2] * 1000:.0f} ms" if times else "" for times in medians),
    )


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
