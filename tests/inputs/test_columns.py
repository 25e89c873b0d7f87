from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest

from rngaudit import InputError
from rngaudit.inputs.columns import as_column


@pytest.mark.parametrize(
    "data",
    [
        [0.1, None, 2],
        (Decimal("0.1"), float("nan"), 2),
        np.array([[0.1], [np.nan], [2]], np.float32),
        np.ma.array([0.1, 5, 2], mask=[0, 1, 0]),
        np.array([100, "NaT", 2000], "timedelta64[ms]"),
        [timedelta(seconds=0.1), None, timedelta(seconds=2)],
    ],
)
def test_python_data_with_a_missing_value(data):
    column = as_column(data)
    assert (column.values.tolist(), column.missing) == ([0.1, 2], 1)
    assert "index 1" in column.notes[0]


@pytest.mark.parametrize(
    ("data", "word"),
    [
        ([], "no numbers"),
        ([1, np.inf], "index 1 is infinite"),
        ([1, "two"], "index 1"),
        ([1j], "not a number"),
        ([[1, 2], [3]], "unevenly"),
        (np.ones((2, 2)), "shape"),
        ({"a": 1}, "dict"),
    ],
)
def test_python_data_that_are_refused(data, word):
    with pytest.raises(InputError, match=word):
        as_column(data)
