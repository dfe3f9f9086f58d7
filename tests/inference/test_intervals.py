"""The r* interval against the exact ones that exist."""

from pathlib import Path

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


def test_spreads_near_0_do_not_shrink_an_interval():
    # Simulated: noise swamps the units' differences, and both spreads come out tiny but not 0.
    frame = pd.read_csv(Path(__file__).with_name("swamped.csv"))
    found = dg.fit(dg.Readings(frame), dg.GeneralPath(start=dg.Normal())).parameters["start.mean"]
    pooled = stats.linregress(frame.time, frame.value)
    assert found.lower < found.value < found.upper
    assert found.upper - found.lower > 0.9 * 2 * 1.96 * pooled.intercept_stderr


def test_an_end_on_a_flat_likelihood_stays_on_its_own_side():
    truth = dg.GeneralPath(rate=dg.Normal(1, 0.1), start=dg.Normal(0, 0.05), noise=0.3, correlation=0)
    fit = dg.fit(truth.simulate(8, [1 / 3, 2 / 3, 1], rng=197), dg.GeneralPath(start=dg.Normal()))
    found = fit.life(1.5).quantile(0.1)
    assert found.lower < found.value < found.upper


@pytest.mark.parametrize(("curve", "some_never_fail"), [(dg.Power(), False), (dg.Saturating(), True)])
def test_with_positive_rates_only_a_curve_that_levels_off_spares_units(curve, some_never_fail):
    truth = dg.GeneralPath(dg.Saturating(3), rate=dg.Lognormal(0, 0.3), noise=0.01)
    fit = dg.fit(truth.simulate(10, [1, 2, 3, 4], rng=1), dg.GeneralPath(curve, rate=dg.Lognormal()))
    found = fit.life(0.9).never_fails()
    assert found.value == approx(fit.model.life(0.9).never_fails(), abs=1e-12)
    assert (found.upper > 0) == some_never_fail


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
