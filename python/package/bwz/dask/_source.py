"""A file that workers read by ranges."""

from typing import NamedTuple

from fsspec import AbstractFileSystem

from .._errors import BwzError


class Source(NamedTuple):
    fs: AbstractFileSystem
    path: str
    # Changes with the file, so that Dask never reuses what it computed from an earlier one.
    version: str

    def read(self, start: int, end: int) -> bytes:
        """Exactly the bytes from `start` to `end`."""
        data: bytes = self.fs.cat_file(self.path, start=start, end=end) if start < end else b""
        if len(data) != end - start:
            raise BwzError(f"{self.path}: got {len(data)} bytes for a range of {end - start}; has the file changed?")
        return data
