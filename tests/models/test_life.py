"""Life distributions against cases worked here, SciPy's laws, and paths drawn in plain NumPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import degrep as dg

UNITS = 100_000


def correlated(rng, correlation):
    matrix = np.array(correlation if np.ndim(correlation) else [[1, correlation], [correlation, 1]])
    return rng.multivariate_normal(np.zeros(len(matrix)), matrix, UNITS).T


def falling_from_random_start(rng):
    a, b = correlated(rng, 0.6)
    rate = 0.5 + 0.3 * b
    return np.where(20 + 4 * a <= 12, 0, np.where(rate > 0, (20 + 4 * a - 12) / rate, np.inf))


def lognormal_rate_with_start(rng):
    a, b = correlated(rng, -0.5)
    return (np.maximum(12 - 2 * a, 0) / np.exp(0.3 * b)) ** 2


def saturating(rng):
    a, b = correlated(rng, 0.5)
    return -np.exp(2 + 0.4 * b) * np.log(np.maximum(1 - 12 / np.exp(2.7 + 0.2 * a), 1e-300))


def three_effects(rng):
    a, b, c = correlated(rng, [[1, 0.3, -0.2], [0.3, 1, 0.5], [-0.2, 0.5, 1]])
    return ((12 - a) / np.exp(0.2 * b)) ** (1 / (0.8 + 0.05 * c))


def crack(rng):
    a, b = correlated(rng, -0.5)
    power = 1 - (2.5 + 0.2 * b)
    return (12**power - 2**power) / power / (0.02 + 0.003 * a)


def wiener_weibull(rng):
    return rng.wald(12 / (0.8 * rng.weibull(3, UNITS)), (12 / 0.9) ** 2)


def wiener_normal_start(rng):
    a, b = correlated(rng, 0.7)
    return rng.wald((12 - 2 * a) / (1 + 0.2 * b), ((12 - 2 * a) / 0.9) ** 2)


def logarithmic_before_onset(rng):
    return 30 * np.exp((12 - 14) / rng.gamma(5, 0.5, UNITS))


PATHS = {
    falling_from_random_start: dg.GeneralPath(
        rate=dg.Normal(0.5, 0.3), start=dg.Normal(20, 4), correlation=0.6
    ),
    lognormal_rate_with_start: dg.GeneralPath(
        dg.Power(0.5), rate=dg.Lognormal(0, 0.3), start=dg.Normal(0, 2), correlation=-0.5
    ),
    saturating: dg.GeneralPath(
        dg.Saturating(dg.Lognormal(2, 0.4)), rate=dg.Lognormal(2.7, 0.2), correlation=0.5
    ),
    three_effects: dg.GeneralPath(
        dg.Power(dg.Normal(0.8, 0.05)),
        rate=dg.Lognormal(0, 0.2),
        start=dg.Normal(0, 1),
        correlation=[0.3, -0.2, 0.5],
    ),
    crack: dg.CrackGrowth(
        rate=dg.Normal(0.02, 0.003), exponent=dg.Normal(2.5, 0.2), start=2, correlation=-0.5
    ),
    wiener_weibull: dg.WienerProcess(rate=dg.Weibull(3, 0.8), diffusion=0.9),
    wiener_normal_start: dg.WienerProcess(
        rate=dg.Normal(1, 0.2), start=dg.Normal(0, 2), diffusion=0.9, correlation=0.7
    ),
    logarithmic_before_onset: dg.GeneralPath(
        dg.Logarithmic(30), rate=dg.Gamma(5, 0.5), start=14, falling=False
    ),
}


@pytest.mark.parametrize("draw", PATHS, ids=lambda draw: draw.__name__)
def test_life_matches_simulated_crossings(draw):
    lives, life = draw(np.random.default_rng(1)), PATHS[draw].life(12)
    for p in (0.05, 0.3, 0.8):
        time = np.quantile(lives, p)
        assert life.cdf(time) == approx(p, abs=4 * np.sqrt(p * (1 - p) / UNITS))
        assert life.cdf(life.quantile(p)) == approx(p, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "level"),
    [
        (dg.GammaProcess, lambda rate, h, v: stats.gamma(h / v**2, scale=rate * v**2)),
        (dg.InverseGaussianProcess, lambda rate, h, v: stats.invgauss(v**2 / h, scale=rate * h**2 / v**2)),
    ],
)
@pytest.mark.parametrize("variation", [0.02, 1.5])
def test_monotone_life_is_the_chance_of_being_past_the_threshold(family, level, variation):
    assert level(2, 9, variation).stats() == approx((18, (2 * variation) ** 2 * 9))
    life = family(dg.Power(2), rate=dg.Lognormal(0, 0.4), variation=variation).life(12)
    z = np.linspace(-8, 8, 20_001)
    expected = integrate.trapezoid(level(np.exp(0.4 * z), 9, variation).sf(12) * stats.norm.pdf(z), z)
    assert life.cdf(3) == approx(expected, rel=1e-6)


def test_wiener_life_is_inverse_gaussian_even_on_smooth_paths():
    for diffusion in (2, 0.05):
        life = dg.WienerProcess(rate=2.5, diffusion=diffusion).life(150)
        law = stats.invgauss(diffusion**2 / (2.5 * 150), scale=(150 / diffusion) ** 2)
        assert life.cdf([50, 59.9, 70]) == approx(law.cdf([50, 59.9, 70]), rel=1e-8)
        assert life.mean() == approx(60, rel=1e-7)


def test_mean_and_never():
    assert dg.GeneralPath(dg.Power(0.5), rate=dg.Lognormal(0, 0.5)).life(3).mean() == approx(
        9 * np.exp(0.5), rel=1e-6
    )
    assert dg.GeneralPath(rate=dg.Classes([1, 4], [0.75, 0.25])).life(8).mean() == approx(6.5)
    assert dg.GeneralPath(dg.Power(0.5), rate=dg.Exponential(1)).life(3).mean() == np.inf
    life = dg.GeneralPath(rate=dg.Normal(1, 1)).life(10)
    assert (life.never_fails(), life.mean(), life.quantile(0.9)) == (
        approx(stats.norm.cdf(-1)),
        np.inf,
        np.inf,
    )
    with pytest.warns(dg.DegrepWarning, match="never move"):
        drifting_away = dg.WienerProcess(rate=-0.1, diffusion=1).life(5)
    assert drifting_away.never_fails() == approx(1 - np.exp(-1))


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (dg.Weibull(2, 30), stats.weibull_min(2, scale=30)),
        (dg.Lognormal(3, 0.5), stats.lognorm(0.5, scale=np.exp(3))),
        (dg.Exponential(30), stats.expon(scale=30)),
        (dg.Gamma(3, 10), stats.gamma(3, scale=10)),
    ],
)
def test_lifetimes_match_scipy(model, law):
    life = model.life()
    assert life.quantile([1e-9, 0.1, 0.999]) == approx(law.ppf([1e-9, 0.1, 0.999]))
    assert (life.cdf(20), life.mean()) == approx((law.cdf(20), law.mean()))
    assert stats.kstest(model.simulate(2000, rng=1).frame.time, law.cdf).pvalue > 0.001


def test_log_transform_keeps_thresholds_in_the_users_units():
    model = dg.GeneralPath(rate=dg.Lognormal(np.log(0.01), 0.2), start=np.log(100), transform="log")
    assert model.life(70).quantile(0.5) == approx(np.log(100 / 70) / 0.01)


def test_no_spread_warns_and_a_passed_threshold_is_refused():
    with pytest.warns(dg.DegrepWarning, match="no spread"):
        assert dg.GeneralPath(rate=2, noise=1).life(10).quantile(0.01) == 5
    with pytest.raises(dg.InputError, match="already passed"):
        dg.GeneralPath(rate=2, falling=False).life(-1)
    with pytest.raises(dg.InputError, match="Give the threshold"):
        dg.GeneralPath(rate=2).life()
