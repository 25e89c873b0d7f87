import subprocess
import sys
from pathlib import Path

import pytest

EMIT = [sys.executable, "-m", "rngaudit", "emit", "pcg32"]


def test_native_outputs_are_the_default(cli):
    finished = cli("emit", "lcg:a=3,c=0,m=7", "--seed", 3, "--count", 6)
    assert (finished.status, finished.out, finished.err) == (0, "2\n6\n4\n5\n1\n3\n", "")


def test_bad_usage_is_refused(cli):
    cli("emit", "pcg64", "--format", "u16").assert_refused("u16")
    cli("emit", "pcg64", "--count", -1).assert_refused("--count")
    cli("emit", "pcg64", "--seed", -1).assert_refused("seed")


def test_binary_is_kept_off_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    cli("emit", "pcg64", "--format", "u32").assert_refused("binary")


def test_a_closed_pipe_ends_it_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*EMIT, "--format", "u32"], **pipes) as process:
        assert len(process.stdout.read(1000)) == 1000
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("wb") as full:
        finished = subprocess.run([*EMIT, "--count", "5"], stdout=full, stderr=subprocess.PIPE)
    assert (finished.returncode, finished.stderr.count(b"\n")) == (2, 1)
