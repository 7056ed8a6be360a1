"""Trees of files as compressed tars."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from . import _native
from ._base import Bases, handles
from ._files import File, Path, is_same_file, output_to, source_of


@dataclass(frozen=True, slots=True)
class Member:
    """One entry of a tar."""

    name: str
    """As the tar spells it. In an archive from elsewhere it may be absolute, or have `..` in it."""
    kind: str
    """`file`, `directory`, `symlink`, `hardlink`, `fifo`, `device` or `other`."""
    size: int
    mode: int
    mtime: int
    """In whole seconds since 1970."""
    link: str | None
    """Where a link leads."""


class Packing(NamedTuple):
    paths: list[str]
    directory: str
    exclude: list[str]
    leave_out: list[str]
    recursive: bool
    allow_changes: bool
    source_date_epoch: int | None


def pack(
    paths: Path | Iterable[Path],
    file: File,
    compresslevel: int = 5,
    *,
    directory: Path = ".",
    exclude: str | Iterable[str] = (),
    recursive: bool = True,
    allow_changes: bool = False,
    source_date_epoch: int | None = None,
    overwrite: bool = False,
    block_size: int | None = None,
    threads: int = 0,
    memory: int | None = None,
    verify: bool = False,
    index: bool = False,
    long: bool | int = False,
    recompress: bool = False,
    parity: int = 0,
    base: Bases = None,
) -> None:
    """Packs `paths`, which are looked for in `directory`, into the compressed tar `file`, as `bwz pack` does.

    `exclude` has shell patterns. With `allow_changes`, a file that changes meanwhile gives a warning and not an error.
    `source_date_epoch`, by default the variable `SOURCE_DATE_EPOCH`, makes the same tree give the same bytes.
    """
    options = _native.Options(
        level=compresslevel,
        block_size=block_size,
        threads=threads,
        memory=memory,
        verify=verify,
        index=index,
        long=long,
        recompress=recompress,
        parity=parity,
        bases=handles(base, output=file),
    )
    if source_date_epoch is None and (variable := os.environ.get("SOURCE_DATE_EPOCH")):
        source_date_epoch = int(variable)
    names, folder, patterns = _names(paths), os.fsdecode(directory), _names(exclude)
    if names and all(is_same_file(os.path.join(folder, name), file) for name in names):
        raise ValueError("the input and the archive are one file")
    with output_to(file, overwrite=overwrite) as (write, own_paths):
        packing = Packing(names, folder, patterns, own_paths, recursive, allow_changes, source_date_epoch)
        for warning in _native.pack(packing, write, options):
            warnings.warn(warning, RuntimeWarning, stacklevel=2)


def unpack(
    file: File,
    directory: Path = ".",
    *,
    members: Path | Iterable[Path] | None = None,
    overwrite: bool = False,
    sparse: bool = True,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> None:
    """Extracts the compressed tar `file`, or only these `members`, into `directory`, as `bwz unpack` does.

    Nothing is written outside `directory`. A member that is refused or missing does not stop the others: the first
    such error is raised at the end, with the rest as its notes.
    """
    options = _native.Options(threads=threads, memory=memory, bases=handles(base))
    names = None if members is None else _names(members)
    if faults := _native.unpack(source_of(file), os.fsdecode(directory), names, overwrite, sparse, options):
        for fault in faults[1:]:
            faults[0].add_note(str(fault))
        raise faults[0]


def members(
    file: File,
    *,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> list[Member]:
    """Lists the compressed tar `file`, as `bwz ls` does."""
    options = _native.Options(threads=threads, memory=memory, bases=handles(base))
    return [Member(*fields) for fields in _native.members(source_of(file), options)]


def _names(paths: Path | Iterable[Path]) -> list[str]:
    return [os.fsdecode(path) for path in ([paths] if isinstance(paths, str | bytes | os.PathLike) else paths)]
