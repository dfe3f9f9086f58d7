import numpy as np
import pytest
from pytest import approx

import degrep as dg


def heated(model, column="celsius", reference=100):
    return dg.Accelerated(model, {column: dg.Arrhenius(0.7)}, reference={column: reference})


SLOWER = np.exp(0.7 / 8.617333e-5 * (1 / 313.15 - 1 / 373.15))


@pytest.mark.parametrize(
    "model",
    [
        dg.GeneralPath(dg.Power(0.5), rate=dg.Lognormal(0, 0.3)),
        dg.GeneralPath(dg.Saturating(dg.Lognormal(2, 0.3)), rate=dg.Normal(20, 2)),
        dg.GeneralPath(dg.Logarithmic(2), rate=dg.Weibull(4, 3)),
        dg.WienerProcess(dg.Power(0.7), rate=dg.Classes([1, 2], [0.5, 0.5]), diffusion=1),
        dg.GammaProcess(dg.Power(1.3), rate=dg.Gamma(9, 0.1), variation=0.8),
        dg.CrackGrowth(rate=dg.Normal(0.1, 0.01), exponent=2, start=1),
        dg.Lognormal(3, 1),
    ],
    ids=repr,
)
def test_stress_only_changes_the_clock(model):
    threshold = None if isinstance(model, dg.Lognormal) else 10
    expected = SLOWER * model.life(threshold).quantile(0.1)
    assert heated(model).life(threshold, use={"celsius": 40}).quantile(0.1) == approx(expected, rel=1e-5)
    assert heated(model).at({"celsius": 40}).life(threshold).quantile(0.1) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(("column", "hot", "cool"), [("T (K)", 373.15, 313.15), ("Temp °F", 212, 104)])
def test_the_columns_name_gives_the_unit(column, hot, cool):
    assert heated(dg.Exponential(1), column, hot).at({column: cool}).mean == approx(SLOWER, rel=1e-5)


def test_a_doubtful_unit_is_never_guessed_silently():
    with pytest.warns(dg.DegrepWarning, match="taken to be in degrees Celsius"):
        heated(dg.Exponential(1), "temp").life(use={"temp": 40})
    with pytest.raises(dg.InputError, match="Celsius or kelvin"):
        heated(dg.Exponential(1), "temp", 373)


def test_life_needs_a_stress_exactly_when_the_model_has_one():
    with pytest.raises(dg.InputError, match="--use celsius=LEVEL"):
        heated(dg.Exponential(1)).life()
    with pytest.raises(dg.InputError, match="no stress law"):
        dg.Exponential(1).life(use={"celsius": 40})


def test_damage_adds_up_under_steps_and_cycles():
    model = dg.Accelerated(
        dg.Exponential(100), {"load": dg.Factors({"low": 1, "high": 4})}, reference={"load": "low"}
    )
    steps = {"duration": [3, 1], "load": ["low", "high"]}
    for repeat, damage in [(True, [2, 7, 14 + 3 + 2]), (False, [2, 7, 3 + 8.5 * 4])]:
        life = model.life(use=dg.Profile(steps, repeat=repeat))
        assert life.cdf([2, 4, 11.5]) == approx(1 - np.exp(-np.array(damage) / 100))
        assert life.quantile(1 - np.exp(-damage[2] / 100)) == approx(11.5)
        drawn = model.simulate(4000, profile=dg.Profile(steps, repeat=repeat), duration=11.5, rng=1).frame
        assert drawn.failed.mean() == approx(1 - np.exp(-damage[2] / 100), abs=0.03)
