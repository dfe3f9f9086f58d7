"""Where an exact interval is known, r* must be close to it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import degrep as dg

OF_THE_WIDTH = 0.03


def assert_close(ends, exact):
    assert sorted(ends) == approx(sorted(exact), abs=OF_THE_WIDTH * np.ptp(exact))


def exact_upper_rates(rates, p, confidence=0.95):
    """The interval for the rate that a share p of units exceed, from the noncentral t."""
    root = np.sqrt(len(rates))
    t = stats.nct(len(rates) - 1, stats.norm.isf(p) * root).interval(confidence)
    return rates.mean() + np.array(t) * rates.std(ddof=1) / root


def normal_sample(units):
    """Units read once with no noise, so that their rates are a plain normal sample."""
    rates = np.random.default_rng(units).normal(0.2, 0.04, units)
    readings = dg.Readings(pd.DataFrame({"time": 20, "value": 20 * rates}), unit=None)
    return rates, dg.fit(readings, dg.GeneralPath(noise=0))


def closed_form_r_star(rates, p, trial):
    """For the rate that a share p exceed. A normal sample is an exponential family, so u has a formula."""
    n, mean, sd, z = len(rates), rates.mean(), rates.std(), stats.norm.isf(p)
    off, squares = mean - trial, np.mean((rates - trial) ** 2)
    s = (z * off + np.sqrt((z * off) ** 2 + 4 * squares)) / 2  # the best sd, given the trial value
    m = trial - z * s
    drop = np.sum(stats.norm.logpdf(rates, mean, sd) - stats.norm.logpdf(rates, m, s))
    r = np.sign(trial - mean - z * sd) * np.sqrt(2 * drop)
    canonical = [[mean / sd**2 - m / s**2, (s**-2 - sd**-2) / 2], [-z / s**2 - 2 * m / s**3, s**-3]]
    information = n * (3 * squares / s**4 + 2 * z * off / s**3 - s**-2)
    u = abs(np.linalg.det(canonical)) * sd**3 * n * np.sqrt(2 / information)
    return r + np.log(u / abs(r)) / r


@pytest.fixture(scope="module", params=[5, 10, 30])
def known_rates(request):
    return normal_sample(request.param)


@pytest.mark.parametrize("p", [0.01, 0.1, 0.5])
def test_the_ends_solve_the_closed_form_of_r_star(known_rates, p):
    rates, fit = known_rates
    found = fit.life(10).quantile(p)
    roots = [closed_form_r_star(rates, p, 10 / end) for end in (found.lower, found.upper)]
    assert roots == approx([1.96, -1.96], abs=0.005)


@pytest.mark.parametrize(("p", "confidence"), [(0.1, 0.95), (0.1, 0.8), (0.5, 0.99)])
def test_a_quantile_has_the_noncentral_t_interval(known_rates, p, confidence):
    rates, fit = known_rates
    found = fit.life(10).quantile(p, confidence=confidence)
    assert "r*" in found.method
    assert_close([10 / found.lower, 10 / found.upper], exact_upper_rates(rates, p, confidence))


def test_each_end_for_b1_has_nearly_its_stated_risk(known_rates):
    # From 5 units the lower end is 3.4% of the width from the exact one, and its risk is 2.8%.
    rates, fit = known_rates
    found, root = fit.life(10).quantile(0.01), np.sqrt(len(rates))
    exact = stats.nct(len(rates) - 1, stats.norm.isf(0.01) * root)
    lower, upper = ((10 / end - rates.mean()) / stats.sem(rates) for end in (found.lower, found.upper))
    assert [exact.sf(lower), exact.cdf(upper)] == approx([0.025, 0.025], abs=0.003)


def test_a_fraction_failed_has_the_noncentral_t_interval(known_rates):
    rates, fit = known_rates
    root = np.sqrt(len(rates))
    seen = root * (10 / 40 - rates.mean()) / rates.std(ddof=1)
    exact = [
        optimize.brentq(lambda z, tail=tail: stats.nct.cdf(seen, len(rates) - 1, z * root) - tail, -1, 5)
        for tail in (0.025, 0.975)
    ]
    found = fit.life(10).cdf(40)
    assert_close(stats.norm.isf([found.lower, found.upper]), exact)


def test_the_mean_and_sd_have_the_t_and_chi_squared_intervals(known_rates):
    rates, fit = known_rates
    mean, sd, freedom = fit.parameters["rate.mean"], fit.parameters["rate.sd"], len(rates) - 1
    assert_close([mean.lower, mean.upper], stats.t.interval(0.95, freedom, rates.mean(), stats.sem(rates)))
    exact = rates.std(ddof=1) * np.sqrt(freedom / np.array(stats.chi2.interval(0.95, freedom)))
    assert_close(np.log([sd.lower, sd.upper]), np.log(exact))


def test_the_lasers_are_close_to_the_exact_interval_for_their_slopes():
    # Noise is 0.2% of the slopes' variance, so they are all but the rates themselves.
    lasers = dg.load("lasers")
    table = lasers.frame.pivot(index="unit", columns="time", values="value")
    hours = table.columns.to_numpy()
    slopes = table.to_numpy() @ hours / (hours @ hours)
    found = dg.fit(lasers, dg.GeneralPath()).life(10).quantile(0.1)
    assert_close([found.lower, found.upper], 10 / exact_upper_rates(slopes, 0.1))
