"""Flushes that add frames, and the manual's recipe for `logging`."""

import re
from pathlib import Path

import pytest

import bwz

PAGE = Path(__file__).parents[2] / "docs" / "logs.md"


def test_frames_are_readable_at_once_and_smaller_than_blocks(tmp_path: Path) -> None:
    lines = [b"GET /index.html 200 request=%d\n" % number for number in range(200)]
    sizes = []
    for frames in (False, True):
        path = tmp_path / f"{frames}.bwz"
        with bwz.open(path, "wb", frames=frames) as file:
            for line in lines:
                file.write(line)
                file.flush()
            with bwz.open(path) as reader:
                assert [reader.readline() for _ in lines] == lines
        assert bwz.decompress(path.read_bytes()) == b"".join(lines)
        sizes.append(path.stat().st_size)
    assert sizes[1] * 3 < sizes[0]


def test_the_recipe_for_logging_works_across_restarts(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    [recipe] = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    for _ in range(2):
        exec(recipe, {})
    archive = Path("app.log.bwz").read_bytes()
    text = bwz.decompress(archive)
    assert text.count(b"\n") == 200
    assert text.endswith(b" WARNING request 99 timed out\n")
    assert len(archive) * 2 < len(text)
