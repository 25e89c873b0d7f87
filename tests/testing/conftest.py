import numpy as np
import pytest

from rngaudit.testing import RandomnessError


@pytest.fixture
def fixed():
    """For tests of wording, which holds for most seeds rather than all but one in 10^9."""
    return np.random.default_rng(2026)


@pytest.fixture
def failure():
    """Runs an assertion that must not hold, and returns its result."""

    def call(assertion, *arguments, verdict="fail", **options):
        with pytest.raises(RandomnessError) as caught:
            assertion(*arguments, **options)
        assert caught.value.result.verdict == verdict, str(caught.value)
        return caught.value.result

    return call
