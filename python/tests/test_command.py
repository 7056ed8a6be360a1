"""The `bwz` command that the wheel installs."""

import os
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import bwz

BWZ = Path(sysconfig.get_path("scripts"), "bwz")


def run(script, folder):
    environment = os.environ | {"PATH": f"{BWZ.parent}:{os.environ['PATH']}"}
    return subprocess.run(["bash", "-c", script], cwd=folder, env=environment, capture_output=True, check=False)


def test_it_writes_what_the_binary_does_and_has_its_statuses(cli, log, tmp_path):
    (tmp_path / os.fsdecode(b"l\xffg")).write_bytes(log)
    assert run("bwz -c l?g", tmp_path).stdout == cli(stdin=log)
    assert run("bwz --version", tmp_path).stdout.decode() == f"bwz {bwz.__version__}\n"
    scripts = ["bwz grep -r café", "bwz grep -r absent", "bwz --no-such-flag", "bwz -c l?g >&-"]
    assert [run(script, tmp_path).returncode for script in scripts] == [0, 1, 2, 1]


def test_ctrl_c_ends_it_and_removes_the_unfinished_file(tmp_path):
    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([BWZ, "-o", tmp_path / "a"], stdin=subprocess.PIPE, preexec_fn=heed_interrupts) as process:  # noqa: PLW1509
        while not os.listdir(tmp_path) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == -signal.SIGINT
    assert os.listdir(tmp_path) == []


def test_bench_starts_the_command_and_not_the_interpreter(log, tmp_path):
    (tmp_path / "log").write_bytes(log[:9000])
    result = run("bwz bench -1 -r1 --peers=gzip log", tmp_path)
    assert result.returncode == 0, result.stderr
