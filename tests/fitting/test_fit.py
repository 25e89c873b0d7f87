import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import rngaudit
from rngaudit.core.errors import InputError
from rngaudit.fitting import FAMILIES, FitResult, Grouped, empirical_distribution
from rngaudit.fitting.fit import fit

pytestmark = pytest.mark.filterwarnings("error")

TIMES = np.random.default_rng(1).gamma(2.5, 2, 1000)
COUNTS = np.random.default_rng(2).poisson(4, 300)


def quick(data, families=None, **options):
    return fit(data, families, resamples=39, seed=1, **options)


def test_the_true_family_wins_and_none_is_dropped():
    result = quick(TIMES)
    assert (result.verdict, result.best.family, result.n) == ("pass", "gamma", 1000)
    assert result.distribution.mean() == pytest.approx(TIMES.mean())
    assert {each.family for each in (*result.candidates, *result.excluded)} == set(FAMILIES)
    aics = [candidate.aic for candidate in result.candidates]
    assert aics == sorted(aics)
    assert [test.name for test in result.best.tests] == ["ks", "ad", "cvm", "chi-square"]


def test_the_seed_decides_the_result_and_other_families_do_not():
    alone = fit(TIMES, "gamma", resamples=99, seed=7)
    assert eval(alone.command, {"rngaudit": rngaudit, "data": TIMES}) == alone
    among = fit(TIMES, ["normal", "gamma"], resamples=99, seed=alone.seed)
    assert among.candidate("gamma") == alone.candidates[0]
    assert fit(TIMES, "gamma", resamples=99, seed=alone.seed + 1).candidates != alone.candidates


def test_a_fully_specified_model_is_not_fitted():
    for model in ("uniform:low=0,high=1", stats.uniform()):
        candidate = fit([0.44, 0.81, 0.14, 0.05, 0.93], model, seed=1).candidates[0]
        assert candidate.estimated == ()
        assert candidate.tests[0].statistic == pytest.approx(0.26)
        assert candidate.tests[0].p_value == pytest.approx(0.812347, abs=1e-6)
    assert quick(TIMES, stats.gamma(2.5, scale=2.4)).verdict == "fail"


def test_chi_square_cells_and_degrees_of_freedom():
    values = np.random.default_rng(3).normal(size=43)
    test = quick(values, "normal").candidates[0].tests[3]
    counts = np.histogram(stats.norm(values.mean(), values.std()).cdf(values), 8, (0, 1))[0]
    assert (test.details["cells"], test.details["df"]) == (8, 5)
    assert test.statistic == pytest.approx(stats.chisquare(counts).statistic)
    assert quick(values[:15], "normal").candidates[0].tests[3].outcome == "skipped"


@pytest.mark.parametrize(("resamples", "alpha"), [(0, 0.05), (18, 0.05), (999, 0.0001)])
def test_too_few_resamples_to_reject_is_inconclusive(resamples, alpha):
    result = fit(TIMES[:100], "uniform", resamples=resamples, alpha=alpha, seed=1)
    assert (result.verdict, result.distribution) == ("inconclusive", None)
    assert "too few usable resamples" in str(result)


def test_a_family_that_cannot_hold_the_data_gets_its_reason():
    result = quick(TIMES - 1, ["gamma", "poisson", "uniform:low=0,high=99"])
    assert (result.verdict, result.candidates) == ("fail", ())
    for each, words in zip(result.excluded, ["above 0", "whole", "impossible"], strict=True):
        assert words in each.reason
        assert each.family in str(result)


def test_a_table_too_small_to_test_a_family_does_not_pass_it():
    result = quick(Grouped([0, 2, 4], [2, 4, np.inf], [10, 20, 30]), "gamma")
    assert result.verdict == "inconclusive"
    assert "so few classes" in result.excluded[0].reason


def test_heaped_servings_fit_no_plain_family(reference):
    result = quick(np.loadtxt(reference / "groundbeef.csv", skiprows=1))
    assert result.verdict == "fail"
    assert {50, 80} <= set(result.summary.heaps)
    assert "empirical distribution" in str(result)


def test_counts_go_to_a_family_of_counts():
    result = quick(COUNTS)
    assert result.best.family == "poisson"
    assert {candidate.likelihood for candidate in result.candidates} == {"probability"}
    rivals = {result.candidates[place].family for place in result.equally_good}
    assert {"binomial", "negative-binomial"} <= rivals


@pytest.mark.parametrize("resolution", [0, 0.1])
def test_unlike_likelihoods_are_ranked_apart(resolution):
    result = quick(COUNTS, ["normal", "geometric", "poisson"], resolution=resolution)
    assert [each.family for each in result.candidates] == ["poisson", "geometric", "normal"]
    assert result.candidates[1].likelihood != result.candidates[2].likelihood
    assert "cannot be compared" in " ".join(str(result).split())


def test_a_small_misfit_in_many_values_is_shown_as_small():
    result = quick(np.random.default_rng(4).gamma(200, 1, 200_000), "normal")
    assert result.verdict == "fail"
    # The first term of the Edgeworth series: skewness / 6 times the normal density at 0.
    assert result.candidates[0].misfit.largest_gap == pytest.approx(0.0094, abs=0.002)
    assert "may still serve" in " ".join(str(result).split())


ODD_DATA = {
    "five": [1.0, 2.5, 2.7, 4.1, 9.9],
    "flags": [0] * 30 + [1],
    "negative": -TIMES[:50],
    "offset": 1e9 + TIMES[:50],
    "outlier": [*TIMES[:50].round(1), 1e6],
    "zeros": [*TIMES[:50], *[0] * 200],
    "wide": np.exp(10 * np.log(TIMES[:50])),
    "table": Grouped([-np.inf, 10, 20, 30], [9, 19, 29, np.inf], [5, 20, 0, 4]),
}


@pytest.mark.parametrize("method", ["mle", "moments"])
@pytest.mark.parametrize("name", ODD_DATA)
def test_odd_data_give_a_result_that_round_trips(name, method):
    result = fit(ODD_DATA[name], method=method, resamples=19, seed=1)
    stored = json.dumps(result.to_dict(), allow_nan=False)
    assert FitResult.from_dict(json.loads(stored)) == result
    assert str(result).startswith(result.verdict.upper())


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([3.0] * 10, {}, "constant"),
        ([1, 2, 3, 4], {}, "at least 5"),
        ([1, 2, 3, 4, np.inf], {}, "infinite"),
        (TIMES * 1e200, {}, "other units"),
        (TIMES, {"method": "mom"}, "method"),
        (TIMES, {"resolution": -1}, "resolution"),
        (TIMES, {"resolution": 1e6}, "all the values are the same"),
        (TIMES, {"resamples": 10**7}, "limit"),
        (TIMES, {"alpha": 2}, "alpha"),
        (TIMES, {"families": []}, "empty"),
        (TIMES, {"fixed": {"shape": 2}}, "one family"),
        (TIMES, {"shift": True, "method": "moments"}, "maximum likelihood"),
        (TIMES, {"censored": [0, 1]}, "one for each"),
        (TIMES, {"censored": TIMES}, "give 1"),
        (TIMES, {"censored": TIMES > 0}, "not censored"),
        (TIMES, {"censored": TIMES > 9, "method": "moments"}, "no moments"),
        (Grouped([0, 1, 2], [1.5, 2, 3], [5, 5, 5]), {}, "overlaps"),
        (Grouped([0, 1, 2], [1, 2, 3], [0.2, 0.3, 0.5]), {}, "not shares"),
        (Grouped([0, 1, 2], [1, 2, 3], [0, 9, 0]), {}, "one class"),
        (Grouped([0, 1, 2], [1, 2], [5, 5, 5]), {}, "needs a lower end"),
    ],
)
def test_bad_input_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        fit(data, **options)


def test_missing_values_are_counted_and_flags_stay_aligned():
    values, flags = np.append(np.nan, TIMES[:99]), np.append(True, TIMES[:99] > 8)
    result = quick(values, "weibull", censored=flags)
    assert (result.n, result.missing, result.censored) == (99, 1, flags.sum() - 1)
    assert result.candidates == quick(values[1:], "weibull", censored=flags[1:]).candidates


def test_empirical_distributions():
    linear = empirical_distribution([0.6, 1, 3.4, 2, 2.5, 4, 3.2])
    assert linear.cdf([2, 2.25]) == pytest.approx([1 / 3, 5 / 12])
    assert linear.ppf(5 / 12) == pytest.approx(2.25)
    assert linear.mean() == pytest.approx(2.4)
    table = empirical_distribution(Grouped([0, 10, 20], [10, 20, 40], [2, 6, 2]))
    assert (table.cdf(15), table.pdf(30)) == pytest.approx((0.5, 0.01))
    counts = empirical_distribution([0, 0, 1, 3, 3], discrete=True)
    assert counts.pmf([0, 1, 2, 3]) == pytest.approx([0.4, 0.2, 0, 0.4])


def test_the_empirical_distribution_allows_for_censoring():
    limits = np.random.default_rng(5).exponential(8, 1000)
    law = empirical_distribution(np.minimum(TIMES, limits), censored=limits < TIMES)
    assert law.median() == pytest.approx(np.median(TIMES), rel=0.06)


def test_a_default_fit_loads_nothing_heavy():
    code = (
        "import sys; from rngaudit.fitting.fit import fit;"
        "fit([1, 2, 2, 3, 5, 8, 4, 1, 2, 6], resamples=19);"
        "print({'scipy.stats', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
