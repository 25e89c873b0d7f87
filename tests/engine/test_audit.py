import itertools
import json
import random

import numpy as np
import pytest
from scipy import stats

from rngaudit import audit
from rngaudit.engine.result import AuditResult
from rngaudit.generators.catalogue import make_generator

FLAWED = [
    "lcg69069", "java", "mmix", "lcg96", "lcg128", "xorshift32", "xorshift128", "xorshift64star",
    "xoroshiro128plus", "xorwow", "mt19937", "lfib55", "r250", "swb", "mwc1616", "mwc64",
    "mulberry32",
]  # fmt: skip


def by_name(result):
    return {test.name: test for test in result.tests}


def sound_words(count=2**19):
    return np.random.default_rng(5).integers(2**32, size=count, dtype=np.uint32)


@pytest.mark.parametrize("name", [*FLAWED, "randu", "minstd", "lecuyer88"])
def test_quick_fails_flawed_generators_from_their_output_alone(name):
    outputs = make_generator(name, 7).read(2**24 if name == "mulberry32" else 2**17)
    result = audit(outputs)
    assert result.verdict == "fail"
    assert result.diagnosis


@pytest.mark.parametrize("name", ["pcg64", "pcg32", "sfc64", "philox", "xoshiro256pp", "mrg32k3a"])
def test_quick_passes_sound_generators(name):
    assert audit(name, seed=1, max_bytes="8MiB").verdict == "pass"


@pytest.mark.parametrize(
    "narrow",
    [
        lambda rng, n: rng.integers(2**31, size=n),
        lambda rng, n: rng.integers(1, 7, size=n),
        lambda rng, n: rng.random(n),
        lambda rng, n: rng.random(n, np.float32),
        lambda rng, n: rng.random(n).round(2),
    ],
    ids=["31 bits", "dice", "doubles", "singles", "two decimals"],
)
def test_bits_that_a_source_does_not_claim_cannot_fail_it(narrow):
    assert audit(narrow(np.random.default_rng(3), 600_000)).verdict == "pass"


def test_the_textbook_values_of_ks():
    result = audit([0.44, 0.81, 0.14, 0.05, 0.93], "classic")
    test = by_name(result)["ks"]
    assert (test.statistic, test.p_value) == pytest.approx((0.26, 0.812347), abs=1e-6)
    assert test.critical_value == pytest.approx(0.563, abs=1e-3)
    assert result.verdict == "inconclusive"


def test_the_textbook_values_of_chi_square():
    counts = [13, 9, 8, 9, 12, 8, 13, 10, 10, 8]
    values = [(10 * cell + i % 10) / 100 for cell, n in enumerate(counts) for i in range(n)]
    test = by_name(audit(values, "classic"))["chi-square"]
    assert (test.statistic, test.p_value) == pytest.approx((3.6, 0.935716), abs=1e-6)
    assert test.critical_value == pytest.approx(16.919, abs=1e-3)


def test_the_textbook_values_of_autocorrelation():
    values = np.random.default_rng(1).random(30).round(2)
    values[2::5] = [0.23, 0.28, 0.33, 0.27, 0.05, 0.36]
    result = audit(values, "classic", parameters={"start": 3, "lag": 5})
    test = by_name(result)["autocorrelation lag 5 from 3"]
    figures = test.details["rho"], test.details["sigma"], test.statistic, test.p_value
    assert figures == pytest.approx((-2.33424, 1.536229, -1.519461, 0.128647), abs=1e-6)


def test_alpha_holds_for_thirty_typed_numbers():
    rng, runs = np.random.default_rng(4), 150
    verdicts = [
        audit(rng.random(30).round(2), "classic", alpha=0.2, jobs=1).verdict for _ in range(runs)
    ]
    assert "inconclusive" not in verdicts
    assert stats.binom.sf(verdicts.count("fail") - 1, runs, 0.2) > 0.01


def test_output_that_is_too_regular_fails():
    result = audit(np.random.default_rng(1).permutation(5000) / 5000 + 1e-4, "classic")
    assert {"ks too even", "chi-square too even"} <= {test.name for test in result.failures}


def test_too_little_data_is_never_a_pass():
    assert audit(sound_words(200)).verdict == "inconclusive"


def test_structure_alone_can_be_allowed():
    strict, lenient = (
        audit("mt19937", seed=1, max_bytes="1MiB", allow_structure=x) for x in (False, True)
    )
    assert (strict.verdict, lenient.verdict) == ("fail", "pass")
    assert lenient.failures == strict.failures
    assert "all of them structural" in str(strict)
    assert audit("randu", seed=1, max_bytes="1MiB", allow_structure=True).verdict == "fail"


def biased(words):
    words[::50] |= 1 << 7
    return words


def with_a_stale_buffer(words):
    words[301_024:302_048] = words[300_000:301_024]
    return words


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (lambda: "mt19937", "linear over GF(2), degree 19937, in bits 0 to 31"),
        (lambda: "randu", "9 u[n] - 6 u[n+1] + u[n+2] is nearly constant"),
        (lambda: "lfib55", "lags 24 and 55"),
        (lambda: biased(sound_words()), "bit 7 is 1 in 5"),
        (lambda: sound_words() | 4, "bit 2 is stuck at 1"),
        (lambda: np.tile(sound_words(1237), 20), "repeats after 1,237 words"),
        (lambda: np.arange(0, 15000, 3, dtype=np.uint32), "a counter that adds 3"),
        (lambda: np.zeros(5000, np.uint32), "the same value again and again"),
        (lambda: with_a_stale_buffer(sound_words()), "replays a stretch 1,024 words later"),
        (
            lambda: sound_words().repeat(1 + (np.arange(2**19) % 9999 == 0)),
            "repeat the word 1 before",
        ),
    ],
)
def test_the_diagnosis_names_the_flaw(source, said):
    result = audit(source(), seed=1, max_bytes="2MiB")
    assert said in " ".join(result.diagnosis)
    assert "PCG64DXSM" in result.replacement


def test_a_small_state_is_seen_to_never_repeat():
    x = np.arange(2**22, dtype=np.uint32) * np.uint32(0x9E3779B9)
    for multiplier in (0x85EBCA6B, 0xC2B2AE35, 0x27D4EB2F):
        x = (x ^ x >> 15) * np.uint32(multiplier)
    assert "never repeats a value, as a 32-bit state would" in audit(x ^ x >> 16).diagnosis


def test_an_lcg_is_recovered_from_floats_or_words():
    words = make_generator("lcg:a=1664525,c=1013904223,m=2^32", 5).read(4000)
    for source in (words, words / 2**32):
        result = audit(source)
        assert "a = 1664525, c = 1013904223, m = 4294967296" in result.diagnosis[0]
        assert result.inspection.period == 2**32


def test_a_lattice_is_found_in_fifteen_bits():
    assert "lattice" in {
        t.name
        for t in audit("lcg:a=214013,c=2531011,m=2^31,bits=15", seed=1, max_bytes=8000).failures
    }


def test_results_depend_on_neither_threads_nor_the_pace_of_the_source(monkeypatch):
    usual = audit("minstd", seed=3, max_bytes=600_000, jobs=1)
    sizes = itertools.cycle([32, 4096, 64, 65536])
    monkeypatch.setattr("rngaudit.engine.run.Run._next_size", lambda *_: next(sizes))
    assert audit("minstd", seed=3, max_bytes=600_000, jobs=3) == usual


def test_a_result_round_trips_and_records_its_seed():
    result = audit("randu", max_bytes="64KiB")
    assert (
        AuditResult.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result
    )
    assert f"--seed {result.seed}" in result.command
    assert audit("randu", seed=result.seed, max_bytes="64KiB") == result


def test_pythons_own_objects_are_audited():
    assert audit(np.random.default_rng(1), max_bytes="1MiB").verdict == "pass"
    assert audit(random.Random(1).random, "classic", max_bytes="1MiB").verdict == "pass"
    assert audit(random.Random(1), max_bytes="1MiB").failures[0].finding == "structural"


def test_consecutive_seeds_of_an_lcg_are_related_and_spawned_streams_are_not():
    def verdict(name, **options):
        return audit(name, "classic", seed=1, max_bytes="64KiB", **options).verdict

    assert verdict("minstd") == "pass"
    assert verdict("minstd", streams=4) == verdict("minstd", seed_sweep=1) == "fail"
    assert verdict("pcg64", streams=8, stream_method="spawned") == "pass"
    assert verdict("mrg32k3a", streams=8, stream_method="jumped") == "pass"
    assert verdict(lambda seed: np.random.default_rng(seed // 2), streams=4) == "fail"


@pytest.mark.parametrize(
    ("part", "verdict"), [("high", "pass"), ("low", "fail"), ("reversed", "fail")]
)
def test_parts_of_a_word(part, verdict):
    assert audit(sound_words(20_000) | 0xE001, "classic", part=part).verdict == verdict
