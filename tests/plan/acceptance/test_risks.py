"""Every stated chance, against a simulation or an integral that is worked here."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import degrep as dg
from degrep.plan import acceptance
from tests.plan.acceptance.plain import EXACT, LOTS, confirm

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
LASERS = "GeneralPath(rate=Normal(0.2, 0.046), noise=0.19)"
WORSE = 1.4

kinds = pytest.mark.parametrize("destructive", [False, True], ids=["mean", "destructive"])


def planned(name, **keywords):
    lot = LOTS[name]
    return acceptance(lot.text(1), bad=lot.text(WORSE), threshold=lot.threshold, inspections=3, **keywords)


@kinds
@pytest.mark.parametrize("tightened", [False, True], ids=["plain", "tightened"])
@pytest.mark.parametrize("name", LOTS)
def test_a_plan_for_both_risks_has_them(name, tightened, destructive):
    plan = planned(name, duration=40, tightened=tightened, destructive=destructive, **RISKS)
    if name in EXACT or destructive:
        assert plan.standard_error == 0
    assert 0.95 <= plan.accept_good <= 0.95 + 1e-9 + plan.standard_error
    assert plan.accept_bad <= 0.1
    confirm(plan, LOTS[name], WORSE)


@kinds
@pytest.mark.parametrize("name", EXACT)
def test_a_given_plan_has_its_stated_chances(name, destructive):
    plan = planned(name, duration=40, units=3, tightened=True, destructive=destructive)
    assert plan.critical_values[-1] == LOTS[name].threshold
    confirm(plan, LOTS[name], WORSE, lots=50_000)


@kinds
@pytest.mark.parametrize("name", ["normal, falling", "lognormal, logarithmic", "gamma, falling in logs"])
def test_the_shortest_test_has_both_risks_exactly(name, destructive):
    test = {"units": 36, "tightened": True, "destructive": destructive}
    plan = planned(name, **test, **RISKS)
    assert (plan.accept_good, plan.accept_bad) == approx((0.95, 0.1), abs=1e-6)
    assert planned(name, **test, duration=0.99 * plan.duration, producer_risk=0.05).accept_bad > 0.1
    confirm(plan, LOTS[name], WORSE)


@pytest.mark.parametrize(
    ("inspections", "tightened", "chance"),
    [(4, False, 0.969446), (2, True, 0.961962), (4, True, 0.944982), (8, True, 0.896677)],
)
def test_the_lasers_of_example_4(inspections, tightened, chance):
    plan = acceptance(
        LASERS, threshold=10, duration=40, inspections=inspections, tightened=tightened, units=3
    )
    assert plan.accept_good == approx(chance, abs=5e-7)


@pytest.mark.parametrize("noise", [1e-4, 0.19, 5])
@pytest.mark.parametrize(
    ("rate", "reference"),
    [
        (dg.Weibull(0.7, 0.15), stats.weibull_min(0.7, scale=0.15)),
        (dg.Lognormal(-2, 1.5), stats.lognorm(1.5, scale=np.exp(-2))),
    ],
)
def test_two_skewed_units_match_a_double_integral(rate, reference, noise):
    times = np.array([20, 40])
    plan = acceptance(
        dg.GeneralPath(rate=rate, noise=noise),
        threshold=10,
        duration=40,
        inspections=2,
        units=2,
        tightened=True,
    )
    # Accepted if the mean rate is below 0.25 + V, where V is the lesser of two scaled errors.
    sds = noise / np.sqrt(2) / times
    v = np.linspace(-8 * sds[0], 8 * sds[1], 4001)
    density = stats.norm.pdf(v, 0, sds[0]) * stats.norm.sf(v, 0, sds[1]) + stats.norm.pdf(
        v, 0, sds[1]
    ) * stats.norm.sf(v, 0, sds[0])
    total = np.maximum(2 * (0.25 + v), 1e-300)[:, np.newaxis]
    u = (np.arange(200) + 0.5) / 200
    top = reference.cdf(total / 2)  # by symmetry, twice the chance with the first unit the slower
    below = (2 * top * (reference.cdf(total - reference.ppf(top * u)) - top * u)).mean(axis=1)
    assert plan.accept_good == approx(
        integrate.trapezoid(density * below, v), abs=5e-6
    )  # the midpoint rule's error


@pytest.mark.parametrize("units", [3, 50, 1001])
def test_convolved_weibull_rates_of_shape_one_are_gamma(units):
    plan = acceptance("GeneralPath(rate=Weibull(1, 0.24), noise=0)", threshold=10, duration=40, units=units)
    assert plan.accept_good == approx(stats.gamma.cdf(0.25, units, scale=0.24 / units), abs=1e-6)


def test_a_wiener_process_matches_scipy_within_its_stated_error():
    model = "WienerProcess(rate=Normal(0.2, 0.04), diffusion=0.3, noise=0.2)"
    plan = acceptance(model, threshold=10, duration=40, inspections=4, units=5, tightened=True)
    t = np.array(plan.times)
    covariance = (0.04**2 * np.outer(t, t) + 0.09 * np.minimum.outer(t, t) + 0.04 * np.eye(4)) / 5
    truth = stats.multivariate_normal(0.2 * t, covariance, seed=1).cdf(t / 4)
    assert 0 < plan.standard_error < 1e-4
    assert plan.accept_good == approx(truth, abs=4 * plan.standard_error + 2e-5)  # SciPy's own is 1e-5


@pytest.mark.parametrize("units", [1, 4, 37, 1000])
def test_simulated_lots_are_within_their_stated_error(units):
    # A curve whose parameter varies by nothing is simulated, though its answer is known.
    def plan(exponent):
        lot = dg.GeneralPath(dg.Power(exponent), rate=dg.Gamma(4, 0.05), noise=0.3)
        return acceptance(
            lot, threshold=8 + 5 / units**0.5, duration=40, inspections=3, units=units, tightened=True
        )

    simulated, exact = plan(dg.Normal(1, 0)), plan(1)
    assert simulated.standard_error > 0
    assert simulated.accept_good == approx(exact.accept_good, abs=min(3 * simulated.standard_error, 0.005))


def test_three_effects_in_a_destructive_test_are_simulated():
    lot = "CrackGrowth(rate=Gamma(16, 0.005), exponent=Normal(0.5, 0), start=Normal(1, 0), noise=0)"
    plan = acceptance(lot, threshold=10, duration=40, units=2, destructive=True)
    truth = stats.gamma.cdf((10**0.5 - 1) / 20, 16, scale=0.005) ** 2
    assert 0 < plan.standard_error < 0.003
    assert plan.accept_good == approx(truth, abs=3 * plan.standard_error)


def test_allowed_failures_are_binomial():
    lot = "GeneralPath(rate=Exponential(0.1), noise=0)"
    test = {"threshold": 10, "duration": 40, "inspections": 4, "tightened": True, "destructive": True}
    plan = acceptance(lot, **test, units=40, failures=5)
    assert plan.accept_good == approx(stats.binom.cdf(5, 40, np.exp(-2.5)), abs=1e-10)


def test_a_logarithmic_path_before_its_onset():
    # The level is rate * ln(t / 100), below 0, so it is the slow units that are beyond -1.
    lot = "GeneralPath(Logarithmic(100), rate=Normal(1.2, 0.2), noise=0, falling=False)"
    truth = stats.norm.sf(1 / np.log(2.5), 1.2, 0.2)
    for destructive in (False, True):
        plan = acceptance(lot, threshold=-1, duration=40, units=1, destructive=destructive)
        assert plan.accept_good == approx(truth, abs=1e-8)
