"""Running the sections, and saving the results after each."""

import contextlib
import os
import platform
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from . import coding, live, questions
from .bench import Bench
from .catalog import FILES, KINDS, is_as_pinned
from .process import ENVIRONMENT, Failure, need
from .results import Results, Row, Settings
from .tools import ALL_TOOLS, version

SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "long": coding.long_files,
    **{kind: partial(coding.starts, kind=kind) for kind in KINDS},
    "deltas": coding.deltas,
    "reads": coding.reads,
    "live": live.flushes,
    "levels": coding.levels,
    "search": questions.search,
    "regions": questions.regions,
    "seeks": questions.seeks,
    "scale": coding.scale,
    "degenerate": coding.degenerate,
}


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


def measure(folder: Path, sections: list[str], settings: Settings, again: bool) -> None:
    need("bwz")
    if missing := [file.name for file in FILES if not (folder / file.name).exists()]:
        raise Failure(f"{folder} lacks {', '.join(missing)}: run fetch first")
    results = Results.load(folder)
    if not results or (results.settings, results.machine) != (settings, machine()):
        results = Results(settings, machine())
    programs = dict.fromkeys([*(tool.program for tool in ALL_TOOLS), "rg"])
    versions = {program: found for program in programs if (found := version(program))}
    results.versions |= versions
    results.unpinned = [file.name for file in FILES if not is_as_pinned(folder / file.name)]
    # bsc takes its number of threads from here.
    ENVIRONMENT["OMP_NUM_THREADS"] = str(settings.threads)
    for section in sections:
        start = time.monotonic()
        bench = Bench(folder, settings, versions, [] if again else results.sections.get(section, []))
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            results.sections[section] = list(SECTIONS[section](bench))
        results.save(folder)
        print(f"{section}: {time.monotonic() - start:.0f} s", flush=True)
