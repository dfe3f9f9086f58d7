import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import degrep as dg
from degrep.inference.checks.verdict import judged

TIMES = np.arange(1.0, 13)


def readings(table, times=TIMES):
    units = np.repeat([f"u{i}" for i in range(len(table))], len(times))
    return dg.Readings(
        pd.DataFrame({"unit": units, "time": np.tile(times, len(table)), "value": table.ravel()})
    )


def lines(rng, units=15, rates=None, power=1.0):
    rates = rng.normal(1, 0.15, units) if rates is None else rates
    return np.outer(rates, TIMES**power) + rng.normal(0, 0.2, (len(rates), len(TIMES)))


def checked(data, model=None, threshold=None):
    return {check.name: check for check in dg.fit(data, model or dg.GeneralPath()).checks(threshold).checks}


def test_a_p_value_is_the_rank_among_the_simulations():
    statistic = np.append(195.5, np.arange(1.0, 200))  # 196 to 199, and itself, are as large
    check = judged("name", {"too large": statistic}, "sound")
    assert (check.p_value, check.passed, check.finding) == (5 / 200, True, "sound")
    statistic[0] = -50
    assert judged("name", {"too large": statistic, "too small": -statistic}, "sound").finding == "too small"


@pytest.mark.parametrize("plain", [dg.WienerProcess(), dg.GammaProcess(), dg.InverseGaussianProcess()])
def test_plain_processes_fail_on_the_spread_of_the_lasers(plain):
    found = checked(dg.load("lasers"), plain, 10)
    assert found["rate distribution"].passed is False
    assert "Let the rate vary" in found["rate distribution"].finding
    assert found["crossings"].finding.startswith("3 of 15 units reached 10, and the model expects 0.")


def test_a_random_rate_passes_on_the_lasers():
    checks = dg.fit(dg.load("lasers"), dg.GammaProcess(rate=dg.Lognormal())).checks(10)
    assert [check.passed for check in checks.checks] == [True] * 7
    assert checks.warnings == ()
    assert set(json.loads(json.dumps(checks.to_dict()))["checks"][0]) == {
        "name",
        "passed",
        "p_value",
        "finding",
    }


def test_a_true_model_seldom_fails():
    rng = np.random.default_rng(5)
    found = [checked(readings(lines(rng, 8))).values() for _ in range(30)]
    # 210 checks at 1% fail more than 7 times with a chance of 0.1%.
    assert sum(check.passed is False for checks in found for check in checks) <= 7


def test_a_bend_fails_the_curve_and_the_back_test():
    found = checked(readings(lines(np.random.default_rng(1), power=1.15)))
    assert found["curve"].passed is False
    assert "faster than forecast" in found["back-test"].finding


def test_wandering_paths_fail_serial_correlation():
    rng = np.random.default_rng(2)
    wandering = lines(rng) + rng.normal(0, 0.4, (15, 12)).cumsum(axis=1)
    assert checked(readings(wandering))["serial correlation"].passed is False


def test_a_slip_fails_the_tails():
    table = lines(np.random.default_rng(3))
    table[4, 6] += 2.5
    assert "further out" in checked(readings(table))["tails"].finding


@pytest.mark.parametrize("units", [15, 600])
def test_an_odd_unit_is_named(units):
    rng = np.random.default_rng(4)
    rates = rng.normal(1, 0.1, units)
    rates[7] = 2
    found = checked(readings(lines(rng, rates=rates)))
    assert found["units unlike the rest"].finding.startswith("Unit 'u7' is much faster than the rest")


def test_two_kinds_of_unit_fail_the_rate_distribution():
    found = checked(readings(lines(np.random.default_rng(6), rates=np.repeat([1.0, 2.0], 15))))
    assert "do not follow" in found["rate distribution"].finding


def test_removing_failed_units_raises_no_alarm():
    frame = readings(lines(np.random.default_rng(7), 200)).frame
    kept = frame[~(frame.groupby("unit").value.shift() > 9)]
    assert len(kept) < 0.9 * len(frame)
    found = checked(dg.Readings(kept), threshold=9)
    assert found["crossings"].passed and found["rate distribution"].passed


def test_a_threshold_out_of_reach_is_replaced_by_a_level_that_was_reached():
    finding = checked(dg.load("lasers"), threshold=100)["crossings"].finding
    assert finding.startswith("No unit reached 100") and "3 of 15 units reached" in finding


def test_names_order_and_scale_change_no_p_value():
    frame = dg.load("lasers").frame.sample(frac=0.7, random_state=1)
    other = frame.assign(unit=frame.unit.str[::-1] + "x", time=frame.time * 1e6, value=frame.value * 1e-6)
    model = dg.WienerProcess(rate=dg.Normal())
    first, second = (
        [c.p_value for c in checked(dg.Readings(f), model).values()] for f in (frame, other[::-1])
    )
    assert first == approx(second)


def test_checks_that_cannot_be_made_say_so():
    two = checked(readings(lines(np.random.default_rng(8), 2)))
    assert two["units unlike the rest"].passed is None and two["curve"].passed
    frame = dg.load("lasers").frame
    once = checked(dg.Readings(frame[frame.time == 4000]), dg.GeneralPath(noise=0))
    assert {name for name, check in once.items() if check.passed is None} == {
        "curve",
        "serial correlation",
        "back-test",
    }
    assert checked(readings(np.outer([1, 1.2, 0.9, 1.1], TIMES)))["tails"].passed is None


def test_a_destructive_test_is_checked_for_its_curve():
    rng, time = np.random.default_rng(9), np.repeat([1.0, 2, 4, 8, 12, 16], 10)
    frame = pd.DataFrame({"time": time, "value": rng.normal(20, 0.4, 60) - 3 * np.sqrt(time)})
    for curve, passed in [(dg.Linear(), False), (dg.Power(), True)]:
        found = checked(
            dg.Readings(frame, unit=None), dg.GeneralPath(curve, rate=None, start=dg.Normal(), noise=0)
        )
        assert (found["curve"].passed, found["back-test"].passed) == (passed, passed)


def test_the_lifetime_check_is_a_likelihood_ratio_against_a_bent_distribution():
    logs = np.log(np.random.default_rng(10).weibull(1.5, 40))

    def deviance(x):
        z = (logs - x[0]) / np.exp(x[1])
        angle = np.exp(x[2]) * np.arcsinh(z) - x[3]
        return -2 * np.sum(
            stats.norm.logpdf(np.sinh(angle)) + np.log(np.cosh(angle) / np.hypot(1, z)) + x[2] - x[1]
        )

    start = [logs.mean(), np.log(logs.std()), 0, 0]
    drop = deviance(start) - optimize.minimize(deviance, start).fun
    found = checked(dg.Lifetimes(pd.DataFrame({"time": np.exp(logs)})), dg.Lognormal())["distribution"]
    assert found.p_value == approx(stats.chi2.sf(drop / (1 + 6 / 40), 2), rel=0.01)


def test_mixed_lifetimes_fail_and_a_few_are_not_judged():
    rng = np.random.default_rng(11)
    lives = pd.DataFrame({"time": np.append(rng.weibull(1, 20), 20 * rng.weibull(6, 60))})
    assert checked(dg.Lifetimes(lives), dg.Weibull())["distribution"].passed is False
    assert checked(dg.Lifetimes(lives[:5]), dg.Weibull())["distribution"].passed is None


def test_plots():
    checks = dg.fit(dg.load("lasers"), dg.WienerProcess()).checks(10)
    assert "Rate distribution: failed" in [ax.get_title() for ax in checks.plot()]
    assert checks.plot(name="curve").get_xlabel() == "hours"
    assert checks.plot(plt.subplots()[1]).get_title().endswith("failed")
    with pytest.raises(dg.InputError, match="curve"):
        checks.plot(name="curv")
    plt.close("all")
