"""Trees of files as compressed tars."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import IO, NamedTuple

from . import _native
from ._base import Bases, handles
from ._files import File, Input, Path, is_same_file, output_to, source_of, write_some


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
    exclude: tuple[list[str], str]
    leave_out: list[str]
    recursive: bool
    allow_changes: bool
    xattrs: bool
    source_date_epoch: int | None


class Unpacking(NamedTuple):
    members: list[str] | None
    patterns: list[str]
    exclude: tuple[list[str], str]
    strip_components: int
    overwrite: bool
    sparse: bool
    same_owner: bool
    xattrs: bool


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
    exclude_from: Path | None = None,
    xattrs: bool = False,
) -> None:
    """Packs `paths`, which are looked for in `directory`, into the compressed tar `file`, as `bwz pack` does.

    `exclude` has shell patterns, and the file `exclude_from` has one on each line. With `allow_changes`, a file that
    changes meanwhile gives a warning and not an error. `xattrs` keeps extended attributes, ACLs and capabilities.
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
    names, folder, patterns = _names(paths), os.fsdecode(directory), _exclusions(exclude, exclude_from)
    if names and all(is_same_file(os.path.join(folder, name), file) for name in names):
        raise ValueError("the input and the archive are one file")
    with output_to(file, overwrite=overwrite) as (write, own_paths):
        packing = Packing(names, folder, patterns, own_paths, recursive, allow_changes, xattrs, source_date_epoch)
        for warning in _native.pack(packing, write, options):
            warnings.warn(warning, RuntimeWarning, stacklevel=2)


def unpack(
    file: Input,
    directory: Path = ".",
    *,
    members: Path | Iterable[Path] | None = None,
    overwrite: bool = False,
    sparse: bool = True,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
    wildcards: bool = False,
    exclude: str | Iterable[str] = (),
    exclude_from: Path | None = None,
    strip_components: int = 0,
    same_owner: bool = False,
    xattrs: bool = False,
    output: IO[bytes] | None = None,
) -> None:
    """Extracts the compressed tar `file`, or only these `members`, into `directory`, as `bwz unpack` does.

    Nothing is written outside `directory`. A member that is refused or missing does not stop the others: the first
    such error is raised at the end, with the rest as its notes.

    With `wildcards`, `members` are shell patterns. The keywords after it are the command's flags of those names. With
    `output`, a binary file object, the files' contents are written there and no file is made, as with `-O`.
    """
    options = _native.Options(threads=threads, memory=memory, bases=handles(base))
    if strip_components < 0:
        raise ValueError("strip_components must not be negative")
    if output is not None and not hasattr(output, "write"):
        raise TypeError("output must be a binary file object")
    names = None if members is None else _names(members)
    # An empty name stays a name, which no member has. As a pattern it would match them all.
    patterns = [f"./{name}" for name in names or () if name and wildcards]
    names = names and [name for name in names if not (name and wildcards)]
    excluded = _exclusions(exclude, exclude_from)
    how = Unpacking(names, patterns, excluded, strip_components, overwrite, sparse, same_owner, xattrs)
    to = os.fsdecode(directory) if output is None else partial(write_some, output)
    if faults := _native.unpack(source_of(file), to, how, options):
        for fault in faults[1:]:
            faults[0].add_note(str(fault))
        raise faults[0]


def members(
    file: Input,
    *,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> list[Member]:
    """Lists the compressed tar `file`, as `bwz ls` does."""
    options = _native.Options(threads=threads, memory=memory, bases=handles(base))
    return [Member(*fields) for fields in _native.members(source_of(file), options)]


def _exclusions(patterns: str | Iterable[str], list_path: Path | None) -> tuple[list[str], str]:
    if list_path is None:
        return _names(patterns), ""
    with open(list_path, encoding="utf-8") as listed:
        return _names(patterns), listed.read()


def _names(paths: Path | Iterable[Path]) -> list[str]:
    return [os.fsdecode(path) for path in ([paths] if isinstance(paths, str | bytes | os.PathLike) else paths)]
