import os
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from rngaudit import InputError, audit
from rngaudit.checks.base import Layout
from rngaudit.engine.battery import load_battery
from rngaudit.engine.lane import make_lanes
from rngaudit.generators.catalogue import make_generator
from rngaudit.generators.words import WordReader

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_it_looks_at_each_doubling_and_at_the_end():
    result = audit("sfc64", "deep", seed=1, max_bytes=100_000)
    assert [look.bytes_read for look in result.looks] == [*(1024 << k for k in range(7)), 100_000]
    assert (result.verdict, result.ended_by) == ("pass", "budget")
    run = sum(test.outcome != "skipped" for test in result.tests)
    assert 10**result.log10_threshold * run * 64 == pytest.approx(result.alpha)


def test_it_stops_at_the_first_failure():
    result = audit(make_generator("lcg69069", 1).read(10**5), "deep")
    assert (result.verdict, result.ended_by, result.bytes_read) == ("fail", "failure", 1024)


def test_allowed_structure_does_not_stop_it():
    result = audit("lcg128", "deep", seed=1, max_bytes="16KiB", allow_structure=True)
    assert (result.verdict, result.bytes_read, bool(result.failures)) == ("pass", 16384, True)


def test_every_check_reads_on_without_end_but_the_searches_for_exact_relations():
    lanes = make_lanes(load_battery("deep"), WordReader(make_generator("sfc64", 1), 1), Layout())
    stopping = [lane for lane in lanes if lane.outputs_wanted < 2**50]
    searches = {"lattice", "lagged-recurrence", "lagged-xor", "linear-complexity"}
    endless = {lane.line.check for lane in lanes if lane not in stopping}
    assert {lane.line.check for lane in lanes} - endless == searches
    others = {lane.name for lane in stopping if lane.line.check not in searches}
    assert others == {"lagged-triples 1300", "sparse-parities 4 in 64"}


def test_coverage_says_what_each_check_saw(tmp_path):
    battery = tmp_path / "shares.toml"
    battery.write_text(
        'checks = [{check = "bit-frequency"}, {check = "gap", first = "1MiB", then_one_in = 3}]'
    )
    result = audit("pcg32", battery, seed=1, max_bytes="32MiB")
    assert result.coverage == {"bit-frequency": 32 * 2**20, "gap 1/16": 12 * 2**20}


@pytest.mark.parametrize("form", ["u32", "u64"])
@pytest.mark.parametrize("parts", [3, 3.5, 6])
def test_a_check_on_a_share_gives_distances_in_the_whole_stream(tmp_path, form, parts):
    battery, path = tmp_path / "share.toml", tmp_path / "cycle.bin"
    battery.write_text('checks = [{check = "replay", first = "4MiB", then_one_in = 4}]')
    cycle = np.random.default_rng(1).bytes(int(parts * 2**22))
    path.write_bytes((cycle * 5)[: 13 * 2**22])
    (test,) = audit(path, battery, format=form).failures
    period = len(cycle) // {"u32": 4, "u64": 8}[form]
    assert test.details["distance"] % period == 0


@pytest.mark.parametrize("share", ["", ', first = "4MiB", then_one_in = 2'])
def test_lags_counted_within_a_share_say_so(share, tmp_path):
    battery = tmp_path / "share.toml"
    battery.write_text(f'checks = [{{check = "hamming", unit = 128, levels = 6{share}}}]')
    blocks = np.random.default_rng(1).integers(2**32, size=(2**14, 128), dtype="u4")
    doubled = np.hstack([blocks, ~blocks]).tobytes()
    (test,) = audit(doubled, battery, format="u32").failures
    bits, lag = re.search(r"of ([\d,]+) bits .* blocks (\d+) before", test.summary).groups()
    assert int(bits.replace(",", "")) * int(lag) == 4096
    assert ("sampled" in test.summary) == bool(share)


def test_ctrl_c_gives_the_report_so_far():
    rng, given = np.random.default_rng(1), [0]

    def draw(size):
        given[0] += size
        if given[0] > 300_000:
            signal.raise_signal(signal.SIGINT)
        return rng.integers(2**32, size=size, dtype=np.uint32)

    result = audit(draw, "deep")
    assert (result.verdict, result.ended_by) == ("pass", "interrupt")
    assert 0 < result.values_read <= 300_000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_the_time_limit_ends_a_wait_on_a_silent_pipe():
    out, into = os.pipe()
    data = np.random.default_rng(1).bytes(2**20 + 2**18)
    with os.fdopen(out, "rb", buffering=0) as reader, os.fdopen(into, "wb", buffering=0) as writer:
        threading.Thread(target=writer.write, args=(data,), daemon=True).start()
        result = audit(reader, "quick", format="u32", max_time=2)
    assert (result.verdict, result.ended_by) == ("inconclusive", "time")


@pytest.mark.parametrize("kind", ["generator", "file"])
def test_a_checkpoint_resumes_to_the_same_result(kind, tmp_path):
    source = "mrg32k3a"
    if kind == "file":
        source = tmp_path / "words.bin"
        source.write_bytes(np.random.default_rng(1).bytes(2**20))
    saved = tmp_path / "run.npz"
    first = audit(source, "deep", max_bytes=300_004, checkpoint=saved, seed=9)
    resumed = audit(source, "deep", max_bytes="1MiB", checkpoint=saved)
    assert first.bytes_read == 300_004
    assert resumed == audit(source, "deep", max_bytes="1MiB", seed=9)


def test_a_checkpoint_of_version_1_still_resumes(tmp_path):
    saved = tmp_path / "run.npz"
    saved.write_bytes((FIXTURES / "checkpoint-1.npz").read_bytes())
    result = audit("pcg64", "deep", max_bytes="32KiB", checkpoint=saved)
    assert (result.verdict, result.seed, len(result.looks)) == ("pass", 1, 6)


def test_foreign_and_damaged_checkpoints_are_refused_and_kept(tmp_path):
    saved = tmp_path / "run.npz"
    content = (FIXTURES / "checkpoint-1.npz").read_bytes()
    for kept, source, seed, said in [
        (content, "sfc64", None, "another audit"),
        (content, "pcg64", 2, "another audit"),
        (content[:5000], "pcg64", 1, "damaged"),
        (b"my notes", "pcg64", 1, "not a checkpoint"),
    ]:
        saved.write_bytes(kept)
        with pytest.raises(InputError, match=said):
            audit(source, "deep", seed, max_bytes="8KiB", checkpoint=saved)
        assert saved.read_bytes() == kept
    with pytest.raises(InputError, match="cannot be resumed"):
        audit("urandom", "deep", max_bytes="8KiB", checkpoint=tmp_path / "other.npz")
