"""Runs the examples of docs/python.md as they are printed, among files of the names that they use."""

import re
from pathlib import Path

from distributed import LocalCluster

import bwz

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_examples_work(tmp_path, monkeypatch, server, capsys):
    monkeypatch.chdir(tmp_path)
    log = b"started\nERROR: Timeout\n"
    server.data = bwz.compress(log)
    files = {"app.log.bwz": server.data, "damaged.log.bwz": server.data[:-1], "shared/app.log": log}
    for name, contents in (files | {"build/bin/app": b"program", "build/docs/a.o": b""}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(contents)

    examples = "".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL))
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        # Other machines become this one.
        examples = examples.replace("https://example.org/app.log.bwz", server.url)
        examples = examples.replace("scheduler:8786", cluster.scheduler_address)
        exec(examples.replace("/shared", str(tmp_path / "shared")), {})

    printed = capsys.readouterr().out.splitlines()
    assert printed[:3] == [r"b'/index,12\n'", "2 ERROR: Timeout", "['bin/', 'bin/app', 'docs/']"]
    assert printed[-2:] == ["b''", "1"]
    assert Path("out/bin/app").read_bytes() == b"program"
    assert Path("saved.log").read_bytes() == log
