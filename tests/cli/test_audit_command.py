import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

PROGRAM = [sys.executable, "-m", "rngaudit"]


def test_the_exit_status_is_the_verdict(cli):
    statuses = [
        cli("audit", source, "--seed", 1, "--max-bytes", size).status
        for source, size in [("pcg64", "64KiB"), ("randu", "64KiB"), ("pcg64", "100")]
    ]
    assert statuses == [0, 1, 3]


def test_json_has_the_promised_keys(cli):
    result = cli("audit", "randu", "--max-bytes", "64KiB", "--json").json
    assert (result["schema"], result["kind"], result["bytes_read"]) == (1, "audit", 65536)
    assert {"verdict", "alpha"} <= result.keys()
    for test in result["tests"]:
        assert {"name", "statistic", "p_value", "log10_p", "outcome"} <= test.keys()
        assert test["outcome"] == "skipped" or 0 < test["p_value"] <= 1


def test_the_terminal_leads_with_the_verdict_and_fits_80_columns(cli):
    lines = cli("audit", "randu", "--seed", 1, "--max-bytes", "1MiB", "-v").out.splitlines()
    assert lines[0] == "FAIL  Audit of randu"
    assert max(map(len, lines)) <= 80


def test_the_recorded_command_gives_the_same_result(cli):
    options = "--battery classic --lag 4 --set cells=20 --part low --streams 2 --max-bytes 9KiB"
    first = cli("audit", "lcg:a=5**13,c=1,m=2^46", *options.split(), "--json").json
    assert cli(*shlex.split(first["command"])[1:], "--json").json == first


def test_any_programs_output_can_be_piped_in():
    emit = [*PROGRAM, "emit", "xoroshiro128plus", "--seed", "1", "--format", "u32"]
    audit = [*PROGRAM, "audit", "-", "--format", "u32", "--max-bytes", "1MiB"]
    with subprocess.Popen(emit, stdout=subprocess.PIPE) as producer:
        finished = subprocess.run(audit, stdin=producer.stdout, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr, producer.returncode) == (1, "", 0)
    assert "linear over GF(2), degree 128" in finished.stdout


def test_deep_prints_a_line_at_each_doubling(cli):
    lines = cli("audit", "sfc64", "--battery", "deep", "--max-bytes", "4KiB", "--seed", 1).out
    assert [line.split()[0] for line in lines.splitlines()[:3]] == ["1", "2", "4"]


def test_nist_takes_the_bits_that_do_not_fill_a_word(cli, tmp_path):
    bits = np.random.default_rng(1).integers(2, size=1000)
    (tmp_path / "bits.txt").write_text("".join(map(str, bits)))
    (tmp_path / "bits.bin").write_bytes(np.packbits(bits).tobytes())
    text, binary = (
        cli("audit", tmp_path / name, "--battery", "nist", "--sequence-length", 1000, "--json").json
        for name in ("bits.txt", "bits.bin")
    )
    assert text["verdict"] == "pass"
    assert text["tests"] == binary["tests"]


@pytest.mark.parametrize("battery", ["classic", "quick", "deep"])
def test_a_file_of_zeros_is_a_plain_fail(cli, tmp_path, battery):
    (tmp_path / "zeros.bin").write_bytes(bytes(2**19))
    finished = cli("audit", tmp_path / "zeros.bin", "--battery", battery)
    assert (finished.status, finished.err) == (1, "")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("pgc64", "did you mean 'pcg64'"),
        ("pcg64 --battery quik", "did you mean 'quick'"),
        ("pcg64 --battery gone.toml", "cannot read"),
        ("pcg64 --alpha 0", "between 0 and 1"),
        ("pcg64 --alpha nan", "between 0 and 1"),
        ("pcg64 --seed -1", "seed"),
        ("pcg64 --seed x", "--seed"),
        ("pcg64 --max-bytes lots", "not a size"),
        ("pcg64 --jobs 0", "--jobs"),
        ("pcg64 --streams 0", "streams"),
        ("pcg64 --streams 2 --seed-sweep 1", "one of them"),
        ("pcg64 --part middle", "part"),
        ("pcg64 --sequences 3", "no check"),
        ("pcg64 --set cells", "NAME=NUMBER"),
        ("pcg64 --report out.pdf", ".html"),
        ("pcg64 --report no/such/out.html", "no folder"),
        ("pcg64 --frobnicate", "--frobnicate"),
    ],
)
def test_bad_usage_is_one_line(cli, arguments, said):
    cli("audit", *arguments.split()).assert_refused(said)


def test_an_internal_error_has_its_own_status(cli, monkeypatch):
    monkeypatch.setattr("rngaudit.engine.audit.carry_out", lambda *_, **__: 1 / 0)
    assert cli("audit", "pcg64").status == 70


def test_list_names_everything(cli):
    topics = json.loads(cli("list", "--json").out)
    wanted = {"generators": "randu", "checks": "lattice", "batteries": "deep", "families": "gamma"}
    assert all(name in topics[topic] for topic, name in wanted.items())
    assert "randu" in cli("list", "generators").out


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from rngaudit.cli.main import run; run(['--help']); run(['--version']);"
        "sys.exit(bool({'numpy', 'numba', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert finished.returncode == 0
    assert "campaign" in finished.stdout
