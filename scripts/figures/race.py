"""The results for one kind of file, by file and by tool."""

from collections.abc import Callable

from .catalog import MB
from .results import Row

Figure = Callable[[Row], float]
WAYS = ("compress", "decompress")


def ratio(row: Row) -> float:
    return float(row["bytes"] / row["compressed"])


def speed(way: str) -> Figure:
    return lambda row: row["bytes"] / MB / row[way]


class Race:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = {(row["file"], row["tool"]): row for row in rows}
        self.files: list[str] = list(dict.fromkeys(row["file"] for row in rows))
        self.tools: list[str] = list(dict.fromkeys(row["tool"] for row in rows))

    def rows_of(self, file: str) -> list[Row]:
        return [self.rows[file, tool] for tool in self.tools if (file, tool) in self.rows]
