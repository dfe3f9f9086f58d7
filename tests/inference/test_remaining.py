"""Remaining life against posteriors worked out here."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import degrep as dg

T, Y = np.array([1.0, 2, 4]), np.array([1.5, 2.2, 5.1])
ONE_UNIT = dg.Readings(pd.DataFrame({"unit": "a", "time": T, "value": Y}))
LEVELS = [0.5, 0.025, 0.975]


def left(model, readings=ONE_UNIT, **options):
    unit = dg.fit(readings, model).remaining(10, **options).units[0]
    return unit.value, unit.lower, unit.upper


def test_a_line_shrinks_its_slope_towards_the_population():
    precision = 1 / 0.2**2 + T @ T / 0.5**2
    rate = stats.norm((1 / 0.2**2 + T @ Y / 0.5**2) / precision, precision**-0.5)
    assert left(dg.GeneralPath(rate=dg.Normal(1, 0.2), noise=0.5)) == approx(
        10 / rate.isf(LEVELS) - 4, rel=3e-3
    )


def test_a_noisy_wiener_process_starts_again_from_its_unknown_true_level():
    rng = np.random.default_rng(1)
    rate = rng.lognormal(0, 0.2, (400_000, 1))
    path = rate * T + np.cumsum(
        0.4 * np.sqrt(np.diff(T, prepend=0)) * rng.standard_normal((400_000, 3)), axis=1
    )
    gap = np.maximum(10 - path[:, -1], 1e-9)
    lives = rng.wald(gap / rate[:, 0], (gap / 0.4) ** 2)
    expected = np.quantile(
        lives, LEVELS, weights=stats.norm.pdf(Y, path, 0.6).prod(axis=1), method="inverted_cdf"
    )
    assert left(dg.WienerProcess(rate=dg.Lognormal(0, 0.2), diffusion=0.4, noise=0.6)) == approx(
        expected, rel=0.015
    )


def test_a_gamma_process_needs_only_the_gap():
    found = left(dg.GammaProcess(rate=1.2, variation=0.5))
    assert stats.gamma.sf(10 - 5.1, np.array(found) / 0.25, scale=1.2 * 0.25) == approx(LEVELS, rel=1e-3)


def test_other_quantiles_and_the_chance_of_failing_by_a_time():
    fit = dg.fit(ONE_UNIT, dg.GammaProcess(rate=1.2, variation=0.5))
    (unit,) = fit.remaining(10, quantiles=[0.1], at=[7, 3]).to_dict()["units"]
    assert stats.gamma.sf(4.9, unit["quantiles"][0]["value"] / 0.25, scale=0.3) == approx(0.1, rel=1e-3)
    assert [asked["value"] for asked in unit["failed_by"]] == [
        approx(stats.gamma.sf(4.9, 3 / 0.25, scale=0.3)),
        None,
    ]


def test_estimated_parameters_widen_the_interval():
    readings = dg.WienerProcess(rate=1, diffusion=0.3).simulate(2, [1, 2], rng=1)
    estimated, known = (
        left(dg.WienerProcess(), readings),
        left(dg.fit(readings, dg.WienerProcess()).model, readings),
    )
    assert estimated[1] < known[1] < known[2] < estimated[2]


def test_failed_units_have_no_time_left():
    remaining = dg.fit(dg.load("lasers"), dg.GeneralPath()).remaining(10)
    assert [unit.unit for unit in remaining.units if unit.upper == 0] == ["1", "6", "10"]
    assert "3 units (1, 6 and 10)" in repr(remaining)
    assert len(remaining.plot().get_yticks()) == 12


def test_lifetimes_have_no_paths_to_follow():
    with pytest.raises(dg.InputError, match="needs readings"):
        dg.fit(dg.Weibull(2, 1).simulate(9, rng=1), dg.Weibull()).remaining(10)
