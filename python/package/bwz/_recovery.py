"""Saving what survives in a damaged archive."""

from dataclasses import dataclass

from . import _native
from ._files import File, is_same_file, mode_like, output_to, source_of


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
    """Whether the output is shown to be the whole original."""
    size: int
    """The bytes written."""
    blocks: int
    """The blocks that they came from."""
    losses: list[Loss]
    unexplained: list[range]
    """Stretches of the archive that can't be read, and may have held more."""
    newer: str | None
    """A message, if a newer bwz could recover more."""


def recover(
    file: File, output: File, *, overwrite: bool = False, threads: int = 0, memory: int | None = None
) -> Recovery:
    """Writes to `output` every block of the archive `file` that passes its checks, with nothing in place of the others.

    Damage raises nothing: the result says what is missing.
    """
    options = _native.Options(threads=threads, memory=memory)
    if is_same_file(file, output):
        raise ValueError("the archive and the output are one file")
    with output_to(output, overwrite=overwrite, mode=mode_like(file)) as (write, _):
        complete, size, blocks, losses, unexplained, newer = _native.recover(source_of(file), write, options)
    return Recovery(complete, size, blocks, [Loss(*loss) for loss in losses], [range(*r) for r in unexplained], newer)
