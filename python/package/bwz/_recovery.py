"""Mending a damaged archive, and saving what survives in it."""

from dataclasses import dataclass, field

from . import _native
from ._base import Bases, handles
from ._files import File, Input, output_for, source_of


@dataclass(frozen=True)
class Loss:
    """A stretch of the original that did not come back."""

    start: int
    """Where it starts in the original."""
    size: int | None
    """Unknown if the end of its archive is gone, in which case it may also be 0."""
    output_offset: int
    """Where in the output it is missing."""
    origin: int
    """Which of several joined archives `start` counts from. That is the first, 0, until one's length is unknown."""


@dataclass(frozen=True)
class Recovery:
    """What `recover` saved, and what it could not."""

    complete: bool
    """Whether the output is shown to be exactly the original."""
    size: int
    """The bytes written."""
    blocks: int
    """The blocks that they came from."""
    losses: list[Loss]
    unexplained: list[range]
    """Stretches of the archive that can't be read or where bytes are missing, and that may have held more."""
    newer: str | None
    """A message, if a newer bwz could recover more."""
    repaired: bool = False
    """Whether parity put anything right."""
    retries: list[int] = field(default_factory=list)
    """Offsets in the output where earlier data starts again, as when a retry was appended to an interrupted copy."""


@dataclass(frozen=True)
class Repair:
    """What `repair` did."""

    complete: bool
    """Whether the output is shown to be exactly the archive."""
    repaired: bool
    """Whether anything was put right."""
    unexplained: list[range]
    """Stretches of the source where a whole archive may have been overwritten or removed."""
    retries: list[int] = field(default_factory=list)
    """Offsets in the output where an earlier archive starts again, as in `Recovery`."""


def recover(
    file: Input,
    output: File,
    *,
    overwrite: bool = False,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> Recovery:
    """Writes to `output` every block of the archive `file` that passes its checks, with nothing in place of the others.

    Any parity is first used to mend what it can. Damage raises nothing: the result says what is missing.
    """
    options = _native.Options(threads=threads, memory=memory, bases=handles(base, output=output))
    with output_for(file, output, overwrite) as (write, _):
        fields = _native.recover(source_of(file), write, options)
    complete, size, blocks, losses, unexplained, newer, repaired, retries = fields
    ranges = [range(*each) for each in unexplained]
    return Recovery(complete, size, blocks, [Loss(*loss) for loss in losses], ranges, newer, repaired, retries)


def repair(
    file: Input,
    output: File,
    *,
    overwrite: bool = False,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> Repair:
    """Mends the archive `file` from its parity, and writes it to `output` byte for byte as it was.

    Damage that is past mending raises a `BwzError`, and nothing is written.
    """
    options = _native.Options(threads=threads, memory=memory, bases=handles(base, output=output))
    with output_for(file, output, overwrite) as (write, _):
        complete, repaired, unexplained, retries = _native.repair(source_of(file), write, options)
    return Repair(complete, repaired, [range(*each) for each in unexplained], retries)
