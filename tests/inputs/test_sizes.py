from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngaudit import InputError
from rngaudit.inputs.sizes import parse_duration, parse_range, parse_size


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_size, "4GiB", 2**32),
        (parse_size, " 64 mib ", 2**26),
        (parse_size, "4GB", 4 * 10**9),
        (parse_size, "1.5K", 1536),
        (parse_size, "1e6", 10**6),
        (parse_size, "2**20", 2**20),
        (parse_size, 1000, 1000),
        (parse_duration, "90s", 90),
        (parse_duration, "10m", 600),
        (parse_duration, "2 hours", 7200),
        (parse_duration, "1h 30m", 5400),
        (parse_duration, 0.5, 0.5),
        (parse_range, "1:6", (1, 6)),
        (parse_range, "-5..0xff", (-5, 255)),
        (parse_range, "1:2^31-2", (1, 2**31 - 2)),
    ],
)
def test_forms_that_people_type(parse, text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize("parse", [parse_size, parse_duration, parse_range])
@pytest.mark.parametrize(
    "text", ["", "0", "-1", "1 2", "1,5G", "9**9**9", "1e99", "nan", "5 furlongs"]
)
def test_nonsense_is_refused(parse, text):
    with pytest.raises(InputError):
        parse(text)


@given(st.text("0129.e^*-+:xKMGiBsmh _", max_size=12))
def test_whatever_is_accepted_is_positive(text):
    for parse in (parse_size, parse_duration):
        with suppress(InputError):
            assert parse(text) > 0
    with suppress(InputError):
        assert len(parse_range(text)) == 2
