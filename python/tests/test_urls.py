"""`bwz.open` at a URL, and headers."""

import io
import pickle

import pytest

import bwz


def test_open_fetches_only_what_is_read(server, log):
    server.data = bwz.compress(log, block_size=20_000)
    with bwz.open(server.url) as archive:
        archive.seek(-300, io.SEEK_END)
        assert archive.read(100) == log[-300:-200]
    assert sum(end - start for start, end in server.fetched) < len(server.data) // 5


def test_reading_through_takes_few_requests(server, log):
    server.data = bwz.compress(log, block_size=20_000)
    with bwz.open(server.url, "rt", encoding="utf-8") as archive:
        assert list(archive) == log.decode().splitlines(keepends=True)
    assert len(server.fetched) < 20


def test_a_server_that_ignores_ranges_is_read_in_one_pass(server, log):
    server.data, server.heeds_ranges = bwz.compress(log), False
    with bwz.open(server.url) as archive:
        assert (archive.seekable(), archive.read()) == (False, log)
    assert len(server.fetched) == 1


def test_a_url_with_headers_serves_wherever_a_url_does(server, tmp_path):
    server.data, server.token = bwz.compress(b"one\ntwo\n"), "Bearer hunter2"
    url = bwz.Url(server.url, {"Authorization": "Bearer hunter2"})
    with bwz.open(url) as archive:
        assert archive.read() == b"one\ntwo\n"
    assert [line.number for line in bwz.grep("two", url)] == [2]
    bwz.recover(url, tmp_path / "saved")
    assert (tmp_path / "saved").read_bytes() == b"one\ntwo\n"
    assert bwz.decompress(bwz.compress(b"two\n", base=url), base=pickle.loads(pickle.dumps(bwz.Base(url)))) == b"two\n"
    assert "hunter2" not in repr(url)


def test_a_refusal_shows_no_secret_and_the_variable_is_read(server, monkeypatch):
    server.data, server.token = bwz.compress(b"text"), "Bearer right"
    with pytest.raises(PermissionError, match="401") as caught:
        bwz.open(bwz.Url(f"{server.url}?hunter2", {"Authorization": "Bearer hunter2"}))
    assert "hunter2" not in repr(caught.value)
    monkeypatch.setenv("BWZ_HTTP_HEADERS", "Authorization: Bearer right")
    with bwz.open(server.url) as archive:
        assert archive.read() == b"text"
    with pytest.raises(ValueError, match="only be read"):
        bwz.open(server.url, "wb")


def test_the_name_in_a_url_with_headers_tells_the_format_of_regions(server):
    row = b"chr1\t1\t2\t50\t90\t.\t+\t.\tx\n"
    server.data = bwz.compress(row)
    assert bwz.region(bwz.Url(server.url.replace("app.log", "genes.gff")), "chr1:60-61") == row
