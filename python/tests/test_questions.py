"""Times, regions, filters, live files and URLs."""

import gzip
import io
import logging
import os
import threading
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import bwz

LOG = b"".join(b"2024-03-18 %02d:%02d:00 id%d\n" % (n // 60, n % 60, n * 7919) for n in range(1440))


def numbers(lines: Iterator[bwz.Line]) -> list[int]:
    return [line.number for line in lines]


def test_lines_are_selected_by_time() -> None:
    archive = bwz.compress(LOG, block_size=4000)
    assert numbers(bwz.lines(io.BytesIO(archive), since="2024-03-18 10:00", until="2024-03-18T10:02")) == [601, 602]
    assert numbers(bwz.grep("id", io.BytesIO(archive), since=datetime.fromisoformat("2024-03-18 23:59"))) == [1440]
    assert numbers(bwz.lines(io.BytesIO(archive), until=date(2024, 3, 18))) == []
    recent = "".join(f"{datetime.now(UTC) - timedelta(hours=age)}\n" for age in (3, 1))
    assert numbers(bwz.lines(io.BytesIO(bwz.compress(recent.encode())), since=timedelta(hours=2))) == [2]
    with pytest.raises(ValueError, match="invalid time"):
        bwz.lines(io.BytesIO(archive), since="noon")
    with pytest.raises(bwz.BwzError, match="timestamp"):
        list(bwz.lines(io.BytesIO(bwz.compress(b"words\n")), since="2h"))


def packed(text: str) -> io.BytesIO:
    return io.BytesIO(bwz.compress(text.encode()))


def test_a_clock_can_be_named_and_is_logged(caplog: pytest.LogCaptureFixture) -> None:
    table = "id,made,seen\n1,03/04/2024 09:00,05/04/2024 09:00\n2,03/04/2024 10:00,07/04/2024 09:00\n"
    with pytest.raises(bwz.BwzError, match="day, month and year"):
        bwz.lines(packed(table), since="2024-04-06")
    with caplog.at_level(logging.INFO, "bwz"):
        found = bwz.lines(packed(table), since="2024-04-06", time_field=3, time_format="%d/%m/%Y %R", header=True)
    assert [(line.number, line.selected) for line in found] == [(1, False), (3, True)]
    assert "column 3, 'seen'" in caplog.text
    with pytest.raises(ValueError, match="invalid time_format"):
        bwz.lines(packed(table), since="2h", time_format="%H")


def test_doubts_are_warnings() -> None:
    with pytest.warns(RuntimeWarning, match="zone that is ambiguous"):
        assert numbers(bwz.lines(packed("2024-03-18 10:00:00 GST up\n"), since="2024-03-01T00:00Z")) == [1]
    with pytest.warns(RuntimeWarning, match="gzip"):
        assert numbers(bwz.grep("id7919", io.BytesIO(bwz.compress(gzip.compress(LOG))))) == []


def test_logs_are_merged() -> None:
    logs = ["2024-03-18T10:00Z a\n2024-03-18T10:02Z b\n  at c\n", "2024-03-18T11:01+01:00 c\n"]
    merged = bwz.merge(map(packed, logs))
    assert [(index, line.number) for index, line in merged] == [(0, 1), (1, 1), (0, 2), (0, 3)]
    assert [line.text[-4:] for _, line in bwz.merge(map(packed, logs), "c$")] == [b"00 c", b"at c"]
    with pytest.raises(bwz.BwzError, match="timestamp"):
        list(bwz.merge([packed(logs[0]), packed("words\n")]))


def test_an_index_changes_no_result_and_its_damage_is_a_warning() -> None:
    archive = bytearray(bwz.compress(LOG, index=True))
    assert numbers(bwz.grep("id7919", io.BytesIO(archive), word=True)) == [2]
    archive[archive.index(b"\x89BWf") + 25] ^= 1
    with pytest.warns(RuntimeWarning, match="scanned instead"):
        assert numbers(bwz.grep("id7919", io.BytesIO(archive), word=True)) == [2]


def test_regions() -> None:
    archive = bwz.compress(b"#names\nchr1\t10\t20\nchr2\t10\t20\n")
    assert bwz.region(io.BytesIO(archive), "chr2:20-30", header=True) == b"#names\nchr2\t10\t20\n"
    with pytest.warns(RuntimeWarning, match="no record"):
        assert bwz.region(io.BytesIO(archive), ["chr1:21-30", "chr3"]) == b""
    with pytest.raises(ValueError, match="ends before"):
        bwz.region(io.BytesIO(archive), "chr1:9-5")


def test_plain_and_gzip_files() -> None:
    for data in (LOG, gzip.compress(LOG), bwz.compress(LOG)):
        assert numbers(bwz.grep("id7919$", io.BytesIO(data), any_format=True)) == [2]


def test_a_live_file_is_followed(tmp_path: Path) -> None:
    with bwz.open(tmp_path / "live.bwz", "wb") as writer:
        lines = bwz.lines(tmp_path / "live.bwz", follow=True)
        writer.write(b"one\n")
        writer.flush()
        assert next(lines).text == b"one"
        writer.write(b"two\n")
    assert [line.text for line in lines] == [b"two"]


def test_urls(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    (tmp_path / "a.bwz").write_bytes(bwz.compress(LOG))
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        assert numbers(bwz.lines(f"{url}/a.bwz?key=1", since="2024-03-18 23:59")) == [1440]
        with pytest.raises(FileNotFoundError) as raised:
            bwz.members(f"{url}/b.bwz?key=hunter2")
        server.shutdown()
    assert "hunter2" not in str(raised.value)
