"""The sections on reading a part of an archive."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from .bench import Bench
from .process import Failure, need, run, timed
from .results import Row

SEARCHED, DATED, SOUGHT = "g++.log", "flights.csv", "reads.sam"
REGION_BASES = 10_000
REGION_BLOCK = "1M"


def ask(label: str, ours: str, theirs: str) -> Row:
    """Times two commands, which must print the same. A search that finds nothing ends with 1."""
    seconds = {"bwz": timed(ours, "found", (0, 1) if ours.startswith("bwz grep") else (0,))}
    seconds["peer"] = timed(theirs, "expected", (0, 1))
    found = Path("found").read_bytes()
    if found != Path("expected").read_bytes():
        raise Failure(f"`{ours}` and `{theirs}` print different things")
    return {"question": label, "commands": [ours, theirs], "lines": found.count(b"\n")} | seconds


def after_middle(name: str, pattern: bytes) -> list[str]:
    """The groups of the first match in the second half of a file."""
    data = Path(name).read_bytes()
    found = re.compile(pattern).search(data, len(data) // 2)
    if not found:
        raise Failure(f"too little of {name} is left to ask about")
    return [group.decode() for group in found.groups()]


def search(bench: Bench) -> Iterator[Row]:
    need("zstd", "rg")
    threads = f"-T{bench.settings.threads}"
    for name in bench.take(SEARCHED), bench.take(DATED):
        run(f"bwz {threads} {name}")
        run(f"zstd -q {threads} {name}")
    run(f"bwz {threads} --index {SEARCHED} -o indexed.bwz")
    growth = Path("indexed.bwz").stat().st_size / Path(f"{SEARCHED}.bwz").stat().st_size - 1
    [rare] = after_middle(SEARCHED, rb"/(pr\d{5})\.C")
    for label, word in ("a rare word", rare), ("an absent word", f"{rare}x"), ("a common word", "error"):
        theirs = f"zstd -dc {SEARCHED}.zst | rg -awF {word}"
        yield ask(label, f"bwz grep {threads} -wF {word} {SEARCHED}.bwz", theirs)
        indexed = ask(f"{label}, with `--index`", f"bwz grep {threads} -wF {word} indexed.bwz", theirs)
        yield indexed | {"index_growth": growth}
    [day] = after_middle(DATED, rb"(\d{4}-\d\d-\d\d)T")
    ours = f"bwz cat {threads} --since {day}T15:00 --until {day}T16:00 {DATED}.bwz"
    yield ask(f"an hour of {DATED}", ours, f"zstd -dc {DATED}.zst | rg -aF {day}T15:")


def regions(bench: Bench) -> Iterator[Row]:
    need("bgzip", "tabix", "samtools")
    threads = bench.settings.threads
    vcf, sam, fasta = (bench.take(name) for name in ("variants.vcf", "reads.sam", "human.fa"))
    run(f"bwz -T{threads} -b {REGION_BLOCK} {vcf} {sam} {fasta}")
    for name, indexer in (vcf, "tabix"), (fasta, "samtools faidx"):
        run(f"bgzip -@{threads} -k {name}")
        run(f"{indexer} {name}.gz")
    run(f"samtools view -@{threads} --write-index -o {sam}.bam {sam}")
    sequence, length, *_ = Path(f"{fasta}.gz.fai").read_text().split()
    for name, peer, packed, (chromosome, start) in [
        (vcf, "tabix", "gz", after_middle(vcf, rb"\n(\S+)\t(\d+)")),
        (sam, "samtools view", "bam", after_middle(sam, rb"\n\S+\t\d+\t(\S+)\t(\d+)")),
        (fasta, "samtools faidx", "gz", [sequence, str(int(length) // 3)]),
    ]:
        region = shlex.quote(f"{chromosome}:{start}-{int(start) + REGION_BASES - 1}")
        yield ask(
            f"{name}, {peer}", f"bwz cat -T{threads} {name}.bwz --region {region}", f"{peer} {name}.{packed} {region}"
        )


def seeks(bench: Bench) -> Iterator[Row]:
    need("bgzip")
    name, threads = bench.take(SOUGHT), bench.settings.threads
    data = Path(name).read_bytes()
    at = len(data) // 3
    tools = [
        (f"bwz -b {block}", f"bwz -T{threads} -b {block} -c", f"bwz cat -T{threads} --offset {at} --length 100")
        for block in ("64K", "256K", "1M", "4M", "16M")
    ]
    tools.append(("bgzip", f"bgzip -@{threads} -i -I archive.gzi -c", f"bgzip -b {at} -s 100"))
    for tool, compress, read in tools:
        run(f"{compress} {name}", output="archive")
        seconds = timed(f"{read} archive", "found")
        if Path("found").read_bytes() != data[at : at + 100]:
            raise Failure(f"`{read}` printed the wrong bytes")
        yield {"tool": tool, "compressed": Path("archive").stat().st_size, "seconds": seconds}
