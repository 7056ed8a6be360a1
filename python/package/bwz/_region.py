"""Asking an archive for genomic regions."""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from . import _native
from ._base import Bases, handles
from ._files import Input, Path, name_of, source_of


class RegionRequest(NamedTuple):
    regions: list[str]
    regions_file: str | None
    header: bool
    format: str | None
    columns: tuple[int, int, int | None] | None
    file_name: str | None


def region(
    file: Input,
    regions: str | Iterable[str] = (),
    *,
    header: bool = False,
    threads: int = 0,
    memory: int | None = None,
    regions_file: Path | None = None,
    format: Literal["vcf", "bed", "gff", "gff3", "gtf", "sam", "bam", "fasta"] | None = None,
    columns: Sequence[int] | None = None,
    base: Bases = None,
) -> bytes:
    """Gives what tabix or samtools prints for a region such as `chr1:1000-2000`, or for each of several.

    With the path of a BED file as `regions_file`, it gives each record that overlaps any of that file's regions, once.
    `format` names the archive's format. `columns` reads any other table by the numbers of its sequence, start and
    perhaps end columns, counting from 1.
    """
    given = [regions] if isinstance(regions, str) else list(regions)
    if given and regions_file is not None:
        raise ValueError("give regions or regions_file, and not both")
    if format is not None and columns is not None:
        raise ValueError("give format or columns, and not both")
    bed = None if regions_file is None else os.fsdecode(regions_file)
    request = RegionRequest(given, bed, header, format, None if columns is None else _columns(columns), name_of(file))
    text, problems = _native.region(
        request, source_of(file), _native.Options(threads=threads, memory=memory, bases=handles(base))
    )
    for problem in problems:
        warnings.warn(problem, RuntimeWarning, stacklevel=2)
    return text


def _columns(columns: Sequence[int]) -> tuple[int, int, int | None]:
    if len(columns) not in (2, 3) or min(columns) < 1:
        raise ValueError("columns must be two or three numbers, counting from 1")
    return columns[0], columns[1], columns[2] if len(columns) == 3 else None
