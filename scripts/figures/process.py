"""Running and timing other programs."""

import os
import shlex
import shutil
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

MAX_RUNS = 5
# A command is not run again once its runs have taken this long.
ENOUGH_SECONDS = 0.5
SHELL = ["bash", "-o", "pipefail", "-c"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("BWZ_", "ZSTD_", "XZ_"))}
ENVIRONMENT["LC_ALL"] = "C"
# The cache of genomes goes in the scratch folder.
ENVIRONMENT["BWZ_CACHE_DIR"] = "cache"


class Failure(Exception):
    """Ends the script with a message."""


def need(*programs: str) -> None:
    if missing := [program for program in programs if not shutil.which(program)]:
        raise Failure(f"not on PATH: {', '.join(missing)}")


def run(command: str, folder: Path | None = None, output: str | None = None, statuses: Sequence[int] = (0,)) -> bytes:
    """What `command` prints, unless that goes to the file `output`. Only a pipeline pays for a shell."""
    words = [*SHELL, command] if " | " in command else shlex.split(command)
    with open(output or os.devnull, "wb") as file:
        stdout = file if output else subprocess.PIPE
        done = subprocess.run(
            words, cwd=folder, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=stdout, stderr=subprocess.PIPE
        )
    if done.returncode not in statuses:
        raise Failure(f"`{command}` ended with {done.returncode}: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout or b""


def timed(command: str, output: str, statuses: Sequence[int] = (0,)) -> float:
    """The median seconds that `command` takes to make `output`, which it prints unless it names it."""
    times: list[float] = []
    while len(times) < MAX_RUNS and sum(times) < ENOUGH_SECONDS:
        Path(output).unlink(missing_ok=True)
        printed_to = None if output in command.split() else output
        start = time.perf_counter()
        run(command, output=printed_to, statuses=statuses)
        times.append(time.perf_counter() - start)
    return statistics.median(times)
