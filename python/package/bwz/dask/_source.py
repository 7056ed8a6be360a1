"""A file that workers read by ranges."""

from typing import Any, NamedTuple, Self

from fsspec import AbstractFileSystem

from .._errors import BwzError

# These are the names that file systems give to the time of last access. For sftp and smb it is `time`, beside `mtime`.
_ACCESS_TIMES = {"time", "atime", "st_atime", "accessTime", "last_accessed_on"}


class Source(NamedTuple):
    fs: AbstractFileSystem
    path: str
    size: int | None
    # Changes with the file, so that Dask never reuses what it computed from an earlier one.
    version: str
    # Whether every change shows in `version`. A web server need give nothing by which to tell.
    shows_changes: bool

    @classmethod
    def as_it_is(cls, fs: AbstractFileSystem, path: str) -> Self:
        """The file as it is now, whatever fsspec remembers of it."""
        fs.invalidate_cache(path)
        info = fs.info(path)
        size = info["size"] if info["type"] == "file" else None
        if not _is_on_web(path):
            return cls(fs, path, size, _version(fs, path, info), shows_changes=True)
        # To fsspec a web page never changes. A time is no proof either, since it has whole seconds.
        digests = [info.get(header) for header in ("ETag", "Content-MD5", "Digest")]
        return cls(fs, path, size, repr([info.get("Last-Modified"), *digests]), shows_changes=any(digests))

    def has_changed(self) -> bool:
        return self.as_it_is(self.fs, self.path) != self

    def was_replaced_on_web(self) -> bool:
        """Whether a web server now has another version, which is not just longer, as a live log would be."""
        now = self.as_it_is(self.fs, self.path) if _is_on_web(self.path) else self
        return now != self and (now.size or 0) <= (self.size or 0)

    def read(self, start: int, end: int) -> bytes:
        """Exactly the bytes from `start` to `end`."""
        data: bytes = self.fs.cat_file(self.path, start=start, end=end) if start < end else b""
        if len(data) != end - start:
            raise BwzError(f"{self.path}: got {len(data)} bytes for a range of {end - start}; has the file changed?")
        return data


def _version(fs: AbstractFileSystem, path: str, info: dict[str, Any]) -> str:
    """fsspec's own key is a digest of all that it knows of a file, so merely reading the file may change that key."""
    ignored = info.keys() & (_ACCESS_TIMES if "mtime" in info else _ACCESS_TIMES - {"time"})
    return repr({name: fact for name, fact in info.items() if name not in ignored}) if ignored else fs.ukey(path)


def _is_on_web(path: str) -> bool:
    return path.startswith(("http://", "https://"))
