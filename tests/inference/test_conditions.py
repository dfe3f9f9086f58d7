import warnings

import numpy as np
import pytest

import degrep as dg

PATH = dg.GeneralPath(rate=dg.Normal(0.01, 0.002), noise=0.1)
TIMES = [200, 400, 600]


def oven_fit(column="celsius", levels=(80, 100, 120), unit=None):
    truth = dg.Accelerated(PATH, {column: dg.Arrhenius(0.5)}, reference={column: levels[1]})
    readings = truth.simulate(4, TIMES, stress={column: levels}, rng=1)
    return dg.fit(readings, dg.Accelerated(dg.GeneralPath(), {column: dg.Arrhenius(unit=unit)}))


def test_kelvin_for_celsius_is_refused_wherever_use_is_given():
    fit, use = oven_fit(), {"celsius": 313.15}
    for ask in (
        lambda: fit.life(10, use=use),
        lambda: fit.remaining(10, use=use),
        lambda: dg.plan.acceptance(good=fit, threshold=10, duration=500, units=3, use=use),
    ):
        with pytest.raises(dg.InputError, match=r"For 313\.15 K, give 40\."):
            ask()


def test_celsius_for_kelvin_is_refused():
    with pytest.raises(dg.InputError, match=r"For 40 °C, give 313\.15\."):
        oven_fit("kelvin", (353, 373, 393)).life(10, use={"kelvin": 40})


def test_a_stated_scale_is_believed_but_a_harsher_use_warns():
    with pytest.warns(dg.DegrepWarning, match="harsher than any tested"):
        oven_fit(unit="celsius").life(10, use={"celsius": 313})


def test_an_ordinary_use_does_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not oven_fit().life(10, use={"celsius": 55}).warnings


@pytest.mark.parametrize(("start", "threshold", "cure"), [(100, 0.7, "give 70"), (1, 70, r"give 0\.7")])
def test_a_threshold_as_a_fraction_or_a_percentage_must_match_the_readings(start, threshold, cure):
    model = dg.GeneralPath(rate=dg.Normal(1e-5 * start, 1e-6 * start), start=start, noise=0, falling=True)
    with pytest.raises(dg.InputError, match=cure):
        model.life(threshold)


def test_a_threshold_that_every_first_reading_has_passed_warns():
    fit = dg.fit(PATH.simulate(8, TIMES, rng=1), dg.GeneralPath())
    with pytest.warns(dg.DegrepWarning, match="Every unit was past the threshold of 0.1"):
        fit.life(0.1)
    assert not fit.life(5).warnings


def test_a_profile_may_number_its_steps_and_give_their_unit():
    profile = dg.Profile({"Step": [1, 2], "Duration (h)": [500, 300], "Temp (C)": [85, 105]})
    assert profile.frame.to_dict("list") == {"duration": [500, 300], "Temp (C)": [85, 105]}


def test_drift_in_both_directions_warns_that_one_limit_is_counted():
    either_way = dg.GeneralPath(rate=dg.Normal(0.002, 0.01), noise=0.1).simulate(30, TIMES, rng=1)
    with pytest.warns(dg.DegrepWarning, match="of 30 units drift well away"):
        dg.fit(either_way, dg.GeneralPath()).life(10)


def test_a_burn_in_planned_from_a_destructive_test_warns():
    time, start = np.repeat(TIMES, 7), np.random.default_rng(1).normal(2, 0.5, 21)
    readings = dg.Readings({"unit": range(21), "time": time, "value": start + 0.01 * time})
    pilot = dg.fit(readings, dg.GeneralPath(rate=None, start=dg.Normal(), noise=0))
    costs = {"time_cost": 0.001, "reading_cost": 0.1, "scrap_cost": 5, "field_cost": 100}
    with pytest.warns(dg.DegrepWarning, match="as a destructive test is"):
        dg.plan.burn_in(pilot, threshold=10, mission=760, **costs)


@pytest.mark.parametrize(
    ("durations", "doubted"), [([200, 200, 200], False), ([8, 8, 8], True), ([300, 500, 600], True)]
)
def test_a_profile_that_does_not_span_the_test_warns(durations, doubted):
    profile = dg.Profile({"duration": durations, "celsius": [80, 100, 120]})
    model = dg.Accelerated(dg.GeneralPath(), {"celsius": dg.Arrhenius(0.1)})
    life = dg.fit(PATH.simulate(8, TIMES, rng=1), model, profile=profile).life(10, use={"celsius": 80})
    assert any("and the data run to 600" in warning for warning in life.warnings) == doubted
