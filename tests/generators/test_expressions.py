import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngaudit.core.errors import InputError
from rngaudit.generators.expressions import parse_integer
from rngaudit.theory.wording import compact


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2**31-1", 2**31 - 1),
        (" 2^31 - 1 ", 2**31 - 1),
        ("0x5DEECE66D", 0x5DEECE66D),
        ("0x1e5", 0x1E5),
        ("0x007", 7),
        ("007", 7),
        ("1_000", 1000),
        ("1e23", 10**23),
        ("-810728", -810728),
        ("3*(2+5)^2", 147),
        ("1<<48", 2**48),
    ],
)
def test_values(text, value):
    assert parse_integer(text) == value


@pytest.mark.parametrize("text", ["", "1.5", "2^-1", "1e-3", "a", "f(1)", "1/2", "1<2", "()", "\0"])
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match="whole number"):
        parse_integer(text)


@pytest.mark.parametrize(
    "text", ["9**9**9", "1<<10**20", "1e999999999", "2^2000*2^2000", "1" * 999]
)
def test_huge_numbers_meet_a_named_limit(text):
    with pytest.raises(InputError, match="limit of"):
        parse_integer(text)


@given(
    st.text("0123456789+-*^()<xe_ ", max_size=12) | st.sampled_from(["-" * 699 + "1", "(" * 600])
)
def test_anything_is_a_number_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert type(parse_integer(text)) is int


@given(st.integers(0, 300), st.integers(-2000, 2000))
def test_compact_numbers_read_back(exponent, offset):
    assert parse_integer(compact(2**exponent + offset)) == 2**exponent + offset
