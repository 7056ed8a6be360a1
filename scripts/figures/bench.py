"""What each section of the measurements works with."""

from dataclasses import dataclass
from pathlib import Path

from .results import Row, Settings


@dataclass(frozen=True)
class Bench:
    """A section runs in an empty scratch folder."""

    folder: Path
    settings: Settings
    versions: dict[str, str]
    earlier: list[Row]
    """The section's last results, from which it may keep some."""

    def take(self, name: str, limit: int | None = None) -> str:
        """Copies a file here, or its first `limit` bytes. Text is cut to whole records, as samtools needs."""
        source = self.folder / name
        length = source.stat().st_size
        with source.open("rb") as file:
            data = file.read(min(limit or length, length) // self.settings.shrink)
        end = len(data)
        if not name.endswith(".tar"):
            spare_lines = data.count(b"\n") % 4 if name.endswith(".fq") else 0
            for _ in range(spare_lines + 1):
                end = data.rfind(b"\n", 0, end)
            end += 1
        Path(name).write_bytes(memoryview(data)[:end])
        return name
