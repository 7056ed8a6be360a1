"""Giving genomic files back in the form that their tools index."""

from . import _native
from ._base import Bases, handles
from ._files import File, Input, output_for, source_of


def decompress_to_bgzf(
    file: Input,
    output: File,
    *,
    overwrite: bool = False,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> None:
    """Decompresses the archive `file`, and writes it to `output` as BGZF, which samtools, bcftools and tabix index.

    An archive that holds gzip data already is refused. A new file gets its name only once it is whole.
    """
    options = _native.Options(threads=threads, memory=memory, bases=handles(base, output=output))
    with output_for(file, output, overwrite) as (write, _):
        _native.decompress_to_bgzf(source_of(file), write, options)
