"""The compressors, and a checked round trip through one."""

import filecmp
import re
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from .process import Failure, run, timed
from .results import Row


@dataclass(frozen=True)
class Tool:
    """Its commands make the files `archive` and `restored`, or print them."""

    name: str
    compress: str
    decompress: str
    suffixes: tuple[str, ...] = ("",)
    """How the names of the files that it is tried on end."""
    is_slow: bool = False
    is_exact: bool = True
    curve: str = ""
    """The name that the levels of one command share in a plot."""

    @property
    def program(self) -> str:
        return self.compress.split()[0]


def bwz(flags: str = "", suffixes: tuple[str, ...] = ("",)) -> Tool:
    name = f"bwz {flags}".strip()
    return Tool(name, f"{name} -T{{threads}} -c {{file}}", "bwz -T{threads} -dc archive", suffixes)


def zstd(name: str, flags: str, is_slow: bool = False) -> Tool:
    return Tool(name, f"zstd {flags} -q -T{{threads}} -c {{file}}", "zstd -q -dc archive", is_slow=is_slow)


def xz(flags: str) -> Tool:
    return Tool(f"xz {flags}", f"xz {flags} -T{{threads}} -c {{file}}", "xz -T{threads} -dc archive", is_slow=True)


def zstd_patch(level: int) -> Tool:
    flags = "-q --long=27 --patch-from {base}"
    compress = f"zstd -{level} {flags} -T{{threads}} -c {{file}}"
    return Tool(f"zstd -{level} --patch-from", compress, f"zstd {flags} -dc archive", is_slow=level > 3)


def bwz_with(flag: str) -> Tool:
    command = f"bwz {flag} {{base}} -T{{threads}}"
    return Tool(f"bwz {flag}", f"{command} -c {{file}}", f"{command} -dc archive")


def curve(name: str, levels: Iterable[int], make: Callable[[int], Tool], *suffixes: str) -> list[Tool]:
    """A tool at each of `levels`, for files whose names end in one of `suffixes`."""
    return [replace(make(level), name=f"{name} -{level}", suffixes=suffixes, curve=name) for level in levels]


def cram(suffix: str, there: str, back: str) -> Tool:
    compress = f"samtools {there} -@{{threads}} --no-PG -O cram,version=3.1,no_ref=1 {{file}}"
    return Tool("CRAM", compress, f"samtools {back} -@{{threads}} archive", (suffix,), is_exact=False)


BGZIP = Tool("bgzip", "bgzip -@{threads} -c {file}", "bgzip -@{threads} -dc archive")
BSC = Tool("bsc", "bsc e {file} archive -b16", "bsc d archive restored", is_slow=True)
SAM_TO_CRAM = cram(".sam", "view", "view -h --no-PG")

TOOLS = [
    bwz("-1"),
    bwz(),
    bwz("-1 --long", (".tar",)),
    bwz("--long", (".tar",)),
    zstd("zstd -3", "-3"),
    zstd("zstd --long", "-3 --long=27"),
    zstd("zstd -19", "-19 --long=27", is_slow=True),
    xz("-6"),
    BGZIP,
    SAM_TO_CRAM,
    # samtools refuses the dots that illumina.fq has for uncalled bases.
    cram("nanopore.fq", "import", "fastq"),
    BSC,
]

TEXT = (".log", ".tsv", ".sam", ".fq")
BWZ_LEVELS, ZSTD_LEVELS = (1, 2, 3, 5, 7, 9), (1, 3, 7, 12, 19)
LONG_TOOLS = [
    *curve("bwz", BWZ_LEVELS, lambda level: bwz(f"-{level}"), *TEXT),
    *curve("bwz --long", BWZ_LEVELS, lambda level: bwz(f"--long -{level}"), ".tar"),
    *curve("zstd", ZSTD_LEVELS, lambda level: zstd("", f"-{level}", level > 3), *TEXT),
    *curve("zstd --long", ZSTD_LEVELS, lambda level: zstd("", f"--long=27 -{level}", level > 3), ".tar"),
    *curve("xz", (1, 6), lambda level: xz(f"-{level}"), ""),
    BGZIP,
    SAM_TO_CRAM,
    cram(".fq", "import", "fastq"),
    BSC,
]

DELTA_TOOLS = [
    bwz(),
    bwz_with("--base"),
    zstd_patch(3),
    zstd_patch(19),
    Tool("xdelta3", "xdelta3 -e -9 -s {base} {file} archive", "xdelta3 -d -s {base} archive restored"),
    Tool("bsdiff", "bsdiff {base} {file} archive", "bspatch {base} restored archive", is_slow=True),
]

READ_TOOLS = [
    bwz(),
    bwz_with("--reference"),
    zstd("zstd -3", "-3"),
    Tool(
        "CRAM",
        "samtools view -@{threads} --no-PG -T {base} -O cram,version=3.1 {file}",
        "samtools view -@{threads} --no-PG -T {base} -h archive",
        (".sam",),
        is_exact=False,
    ),
]
ALL_TOOLS = [*TOOLS, *LONG_TOOLS, *DELTA_TOOLS, *READ_TOOLS]


def version(program: str) -> str | None:
    if not shutil.which(program):
        return None
    # bsc has no such flag, and prints its version above its usage. bsdiff never prints its own.
    command = "xdelta3 -V 2>&1 | cat" if program == "xdelta3" else f"{program} --version"
    found = re.search(rb"\d+\.\d+(\.\d+)?", run(command, statuses=range(256)))
    return found[0].decode() if found else "of an unknown version"


def reads(path: str, name: str) -> list[tuple[bytes, bytes]]:
    """The bases and scores of a SAM or FASTQ file. CRAM respells much else."""
    lines = Path(path).read_bytes().splitlines()
    if name.endswith(".fq"):
        return list(zip(lines[1::4], lines[3::4]))
    return [(cells[9], cells[10]) for cells in (line.split(b"\t") for line in lines if not line.startswith(b"@"))]


def round_trip(tool: Tool, name: str, threads: int, base: str = "") -> Row:
    """Sizes and times for a file in the current folder."""
    there, back = (way.format(file=name, threads=threads, base=base) for way in (tool.compress, tool.decompress))
    seconds = {"compress": timed(there, "archive"), "decompress": timed(back, "restored")}
    filecmp.clear_cache()
    if not (filecmp.cmp(name, "restored", False) if tool.is_exact else reads(name, name) == reads("restored", name)):
        raise Failure(f"{name} did not come back from {tool.name}")
    sizes = {"bytes": Path(name).stat().st_size, "compressed": Path("archive").stat().st_size}
    return {"file": name, "tool": tool.name} | sizes | seconds
