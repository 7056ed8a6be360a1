"""The compressors, and a checked round trip through one."""

import filecmp
import re
import shutil
from dataclasses import dataclass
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

    @property
    def program(self) -> str:
        return self.compress.split()[0]


def bwz(flags: str = "", suffixes: tuple[str, ...] = ("",)) -> Tool:
    name = f"bwz {flags}".strip()
    return Tool(name, f"{name} -T{{threads}} -c {{file}}", "bwz -T{threads} -dc archive", suffixes)


def zstd(name: str, flags: str, is_slow: bool = False) -> Tool:
    return Tool(name, f"zstd {flags} -q -T{{threads}} -c {{file}}", "zstd -q -dc archive", is_slow=is_slow)


def cram(suffix: str, there: str, back: str) -> Tool:
    compress = f"samtools {there} -@{{threads}} --no-PG -O cram,version=3.1,no_ref=1 {{file}}"
    return Tool("CRAM", compress, f"samtools {back} -@{{threads}} archive", (suffix,), is_exact=False)


TOOLS = [
    bwz("-1"),
    bwz(),
    bwz("-1 --long", (".tar",)),
    bwz("--long", (".tar",)),
    zstd("zstd -3", "-3"),
    zstd("zstd --long", "-3 --long=27"),
    zstd("zstd -19", "-19 --long=27", is_slow=True),
    Tool("xz", "xz -6 -T{threads} -c {file}", "xz -T{threads} -dc archive", is_slow=True),
    Tool("bgzip", "bgzip -@{threads} -c {file}", "bgzip -@{threads} -dc archive"),
    cram(".sam", "view", "view -h --no-PG"),
    # samtools refuses the dots that illumina.fq has for uncalled bases.
    cram("nanopore.fq", "import", "fastq"),
    Tool("bsc", "bsc e {file} archive -b16", "bsc d archive restored", is_slow=True),
]


def version(program: str) -> str | None:
    if not shutil.which(program):
        return None
    # bsc has no such flag, and prints its version above its usage.
    found = re.search(rb"\d+\.\d+(\.\d+)?", run(f"{program} --version", statuses=range(256)))
    return found[0].decode() if found else "of an unknown version"


def reads(path: str, name: str) -> list[tuple[bytes, bytes]]:
    """The bases and scores of a SAM or FASTQ file. CRAM respells much else."""
    lines = Path(path).read_bytes().splitlines()
    if name.endswith(".fq"):
        return list(zip(lines[1::4], lines[3::4]))
    return [(cells[9], cells[10]) for cells in (line.split(b"\t") for line in lines if not line.startswith(b"@"))]


def round_trip(tool: Tool, name: str, threads: int) -> Row:
    """Sizes and times for a file in the current folder."""
    there, back = (command.format(file=name, threads=threads) for command in (tool.compress, tool.decompress))
    seconds = {"compress": timed(there, "archive"), "decompress": timed(back, "restored")}
    filecmp.clear_cache()
    if not (filecmp.cmp(name, "restored", False) if tool.is_exact else reads(name, name) == reads("restored", name)):
        raise Failure(f"{name} did not come back from {tool.name}")
    sizes = {"bytes": Path(name).stat().st_size, "compressed": Path("archive").stat().st_size}
    return {"file": name, "tool": tool.name} | sizes | seconds
