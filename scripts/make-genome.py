#!/usr/bin/env python3
"""usage: make-genome.py BASES FOLDER

Writes genome.fa, a seeded genome with about a mammal's repeats, and 200,000 pairs of reads from it: reads.fq has them
interleaved in random order, and reads.sam sorted by position.
"""

import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SEQUENCES = 24
LINE = 100
CHUNK = 10_000 * LINE
PAIRS = 200_000
READ = 150
TO_CODES = bytes(byte % 4 for byte in range(256))
TO_LETTERS = (b"ACGT" * 64)[:256]
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
TO_SCORES = bytes(b"#,:F"[(byte > 1) + (byte > 7) + (byte > 23)] for byte in range(256))

dice = random.Random(1)


class Pair(NamedTuple):
    sequence: str
    starts: tuple[int, int]
    bases: tuple[bytes, bytes]
    scores: tuple[bytes, bytes]


def random_codes(count: int) -> bytes:
    return dice.randbytes(count).translate(TO_CODES)


def changes(in_256: int) -> list[int]:
    """Masks that change so many of a chunk's codes. Each meets other bases every time, so a few are enough."""
    table = bytes(1 + byte % 3 if byte < in_256 else 0 for byte in range(256))
    return [int.from_bytes(dice.randbytes(CHUNK).translate(table)) for _ in range(8)]


def changed(codes: bytes, masks: list[int]) -> bytes:
    return (int.from_bytes(codes) ^ dice.choice(masks)).to_bytes(CHUNK)


def chunks() -> Iterator[bytes]:
    """Of the bases, about 10% are copies of one short element, 25% parts of 20 long ones, 5% recent duplications,
    3% satellites and 4% N."""
    short, long = random_codes(300), [random_codes(6000) for _ in range(20)]
    old, young, codes = changes(20), changes(3), b""
    while True:
        sort = dice.randrange(100) if codes else 99
        if sort < 4:
            yield b"N" * CHUNK
            continue
        if sort < 9:
            codes = changed(codes, young)
        elif sort < 12:
            codes = changed((random_codes(171) * (CHUNK // 171 + 1))[:CHUNK], young)
        else:
            parts, unique = bytearray(), random_codes(CHUNK)
            while len(parts) < CHUNK:
                parts += unique[len(parts) :][: dice.randrange(3200)] + short
                parts += dice.choice(long)[dice.randrange(6000) :] if dice.random() < 0.25 else b""
            codes = changed(bytes(parts[:CHUNK]), old)
        yield codes.translate(TO_LETTERS)


def sequenced(letters: bytes) -> tuple[bytes, bytes]:
    """A read and its scores. Half of the bases with the lowest score are drawn again."""
    bases, scores = bytearray(letters), dice.randbytes(READ).translate(TO_SCORES)
    at = -1
    while (at := scores.find(b"#", at + 1)) >= 0:
        bases[at] = dice.choice(b"ACGT") if dice.random() < 0.5 else bases[at]
    return bytes(bases), scores


def write_genome(path: Path, lengths: dict[str, int]) -> list[Pair]:
    pairs, source = [], chunks()
    pairs_per_chunk = PAIRS * CHUNK / sum(lengths.values())
    with path.open("wb") as fasta:
        for name, length in lengths.items():
            fasta.write(f">{name}\n".encode())
            for offset, letters in zip(range(0, length, CHUNK), source):
                fasta.write(b"\n".join([letters[at : at + LINE] for at in range(0, CHUNK, LINE)]) + b"\n")
                for _ in range(0 if letters.startswith(b"N") else round(pairs_per_chunk / 0.96)):
                    first = dice.randrange(CHUNK - 1000)
                    second = first + max(0, round(dice.gauss(250, 60)))
                    bases, scores = zip(*(sequenced(letters[at : at + READ]) for at in (first, second)))
                    pairs.append(Pair(name, (offset + first + 1, offset + second + 1), bases, scores))
    return pairs


def write_fastq(path: Path, pairs: list[Pair]) -> None:
    with path.open("wb") as fastq:
        for number, (_, _, bases, scores) in enumerate(pairs):
            mates = [(bases[0], scores[0]), (bases[1].translate(COMPLEMENT)[::-1], scores[1][::-1])]
            dice.shuffle(mates)
            fastq.writelines(b"@read%d/%d\n%s\n+\n%s\n" % (number, mate + 1, *mates[mate]) for mate in (0, 1))


def write_sam(path: Path, pairs: list[Pair], lengths: dict[str, int]) -> None:
    records = []
    for number, (name, starts, bases, scores) in enumerate(pairs):
        span = starts[1] + READ - starts[0]
        for mate, flag, sign in (0, 99, 1), (1, 147, -1):
            cells = f"read{number}", flag, name, starts[mate], 60, f"{READ}M", "=", starts[1 - mate], sign * span
            line = "\t".join([*map(str, cells), bases[mate].decode(), scores[mate].decode()])
            records.append((int(name[3:]), starts[mate], line))
    header = ["@HD\tVN:1.6\tSO:coordinate", *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items())]
    path.write_text("\n".join([*header, *(line for _, _, line in sorted(records)), ""]))


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    total, folder = int(sys.argv[1]), Path(sys.argv[2])
    weights = range(SEQUENCES + 5, 5, -1)
    counts = [max(1, round(total / CHUNK * weight / sum(weights))) for weight in weights]
    lengths = {f"chr{number + 1}": count * CHUNK for number, count in enumerate(counts)}
    pairs = write_genome(folder / "genome.fa", lengths)
    dice.shuffle(pairs)
    write_fastq(folder / "reads.fq", pairs)
    write_sam(folder / "reads.sam", pairs, lengths)


if __name__ == "__main__":
    main()
