import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

import degrep as dg


def two_step(frame, model="auto"):
    return dg.fit(dg.Readings(frame), model, estimator="two-step")


def straight(rates, **columns):
    frame = pd.DataFrame({"unit": range(len(rates)), "rate": rates, **columns})
    frame = frame.merge(pd.DataFrame({"time": [1.0, 2, 3]}), how="cross")
    return frame.assign(value=frame.rate * frame.time).drop(columns="rate")


@pytest.fixture(scope="module")
def lasers():
    return dg.load("lasers").frame


def test_a_worked_case():
    # The lines reach 8 at 2, 4 and 8, whose logarithms have the mean ln 4 and the sd ln 2 * sqrt(2 / 3).
    life = two_step(straight([4, 2, 1]), "lognormal").life(8)
    assert life.crossings.time.tolist() == approx([2, 4, 8])
    assert (life.distribution.mu, life.distribution.sigma) == approx(
        (np.log(4), np.log(2) * (2 / 3) ** 0.5), rel=1e-5
    )
    assert life.quantile(0.5).value == approx(4)
    assert life.quantile(0.5).method.startswith("two-step, Lognormal")


def test_the_lasers_match_statsmodels_and_scipy(lasers):
    lines = [
        sm.OLS(own.value, sm.add_constant(own.time)).fit() for _, own in lasers.groupby("unit", sort=False)
    ]
    times = [(10 - line.params["const"]) / line.params["time"] for line in lines]
    fit = two_step(lasers, dg.GeneralPath(start=None))
    life = fit.life(10)
    assert life.crossings.time.tolist() == approx(times)
    assert fit.parameters["noise"].value ** 2 == approx(np.mean([line.scale for line in lines]))
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    assert (life.distribution.shape, life.distribution.scale) == approx((shape, scale), rel=1e-4)


def test_each_unit_gets_its_own_exponent(lasers):
    own = lasers[lasers.unit == "3"]
    expected, _ = optimize.curve_fit(lambda t, rate, a: rate * t**a, own.time, own.value, [0.002, 1])
    found = two_step(lasers, dg.GeneralPath(dg.Power())).curves.set_index("unit").loc["3"]
    assert found.tolist() == approx(expected, rel=1e-4)


def test_the_curve_is_chosen_by_its_forecasts(lasers):
    assert two_step(lasers).specification == dg.GeneralPath()
    fading = two_step(lasers.assign(value=100 * np.exp(-0.2 * lasers.value)))
    assert fading.model.falling and fading.model.transform == "log"


def test_a_unit_that_never_crosses_is_censored():
    life = two_step(straight([4, 2, 1, -1]), "weibull").life(8)
    assert life.crossings.iloc[-1].tolist() == ["3", approx(8), 0]
    assert "never" in life.warnings[0]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData([2, 4, 8], right=[8]), floc=0)
    assert (life.distribution.shape, life.distribution.scale) == approx((shape, scale), rel=1e-3)


def test_stress_acts_on_the_crossing_times():
    frame = straight([1, 2, 4, 8], volts=[10, 10, 20, 20])
    life = two_step(frame, "lognormal").life(8, use={"volts": 5})
    assert life.distribution.laws["volts"].exponent == approx(2)
    assert life.quantile(0.5).value == approx(4 * 32**0.5)


def test_a_unit_with_too_few_readings_is_left_out(lasers):
    fit = two_step(lasers[(lasers.unit != "2") | (lasers.time == 250)], dg.GeneralPath(start=None))
    assert fit.units == 14 and "Left out 1 unit ('2')" in fit.warnings[0]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (dg.WienerProcess(), "Give a GeneralPath"),
        ("gamma", "Give a GeneralPath"),
        (dg.GeneralPath(rate=dg.Normal(0.002)), "cannot hold rate.mean"),
        (dg.GeneralPath(dg.Logarithmic(), start=None), "start and onset"),
    ],
)
def test_refusals(lasers, model, message):
    with pytest.raises(dg.InputError, match=message):
        two_step(lasers, model)


def test_the_command(cli):
    found = cli("fit", "lasers", "--estimator", "two-step", "--threshold", 10, "--json").json
    assert (found["estimator"], len(found["curves"])) == ("two-step", 15)
    assert "Weibull" in json.dumps(found["quantiles"])
