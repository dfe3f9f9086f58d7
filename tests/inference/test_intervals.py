"""The r* interval against the exact ones that exist."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import degrep as dg

RATES = np.random.default_rng(1).normal(1, 0.2, 10)


@pytest.fixture(scope="module")
def normal_rates():
    return dg.fit(
        dg.Readings(pd.DataFrame({"time": 1.0, "value": RATES}), unit=None), dg.GeneralPath(noise=0)
    )


def close(found, exact):
    """Within 3% of the width. The uncorrected interval is about 10% out."""
    return (found.lower, found.upper) == approx(exact, abs=0.03 * np.ptp(exact))


def test_a_mean_and_an_sd_match_t_and_chi_squared(normal_rates):
    assert close(
        normal_rates.parameters["rate.mean"], stats.t.interval(0.95, 9, RATES.mean(), stats.sem(RATES))
    )
    assert close(
        normal_rates.parameters["rate.sd"], np.sqrt(9 * RATES.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 9))
    )


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.9, 0.999])
def test_the_exponential_mean_matches_chi_squared_at_any_confidence(confidence):
    lifetimes = dg.Exponential(50).simulate(6, rng=1)
    life, tail = dg.fit(lifetimes, dg.Exponential()).life(), (1 - confidence) / 2
    exact = 2 * lifetimes.frame.time.sum() / stats.chi2.ppf([1 - tail, tail], 12)
    found = life.mean(confidence=confidence)
    assert (found.lower, found.upper) == approx(exact, rel=0.01)
    one_sided = life.mean(confidence=1 - tail, bound="lower")
    assert (one_sided.lower, one_sided.upper) == (approx(found.lower), np.inf)


def test_the_same_input_gives_the_same_interval():
    first, second = (dg.fit(dg.load("lasers"), dg.GeneralPath()).life(10).quantile(0.1) for _ in range(2))
    assert first == second
    assert (first.lower, first.upper) == approx((3233, 4203), abs=10)  # 1% of the width: the seed's share


def test_thousands_of_units_take_the_plain_root():
    found = dg.fit(dg.Lognormal(0, 1).simulate(5000, rng=1), dg.Lognormal()).parameters["mu"]
    assert found.method == "profile likelihood"
    assert found.upper - found.lower == approx(2 * 1.96 / np.sqrt(5000), rel=0.03)


def test_a_spread_on_its_bound_has_0_in_its_interval():
    alike = dg.GeneralPath(rate=1, noise=0.5).simulate(8, [1, 2, 3], rng=1)
    spread = dg.fit(alike, dg.GeneralPath()).parameters["rate.sd"]
    assert spread.lower == 0 and spread.value < spread.upper < 0.5


def test_fractions_stay_fractions_at_the_extremes(normal_rates):
    life = normal_rates.life(10)
    for time in (0, 1e-3, 3, 5, 1e9):
        found = life.cdf(time)
        assert 0 <= found.lower <= found.value <= found.upper <= 1


def test_an_infinite_mean_says_why():
    life = dg.fit(dg.load("lasers"), dg.GeneralPath()).life(10)
    assert life.never_fails().value > 1e-6
    with pytest.warns(dg.DegrepWarning, match="Use the median"):
        assert life.mean().value == np.inf


def test_bad_questions_name_the_cure(normal_rates):
    with pytest.raises(dg.InputError, match=r"give 0\.95"):
        normal_rates.life(10).quantile(0.1, confidence=95)
    with pytest.raises(dg.InputError, match='"lower", "upper"'):
        normal_rates.life(10).cdf(5, bound="both")
    with pytest.raises(KeyError, match=r"rate\.mean"):
        normal_rates.parameters["noise"]
