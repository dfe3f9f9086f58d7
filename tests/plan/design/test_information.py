import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import degrep as dg
from tests.plan.design.examples import LASERS, MODELS, precision_for, simulated_scores


@pytest.mark.parametrize(("model", "threshold", "inspections", "duration"), MODELS)
def test_information_is_the_variance_of_simulated_scores(model, threshold, inspections, duration):
    precision, units = precision_for(model, threshold), 4000
    times = precision.times(inspections, duration)
    information, scores = precision.information(times), simulated_scores(precision, times, units, rng=4)
    # Each parameter's own score, and the combination on which the life's variance rests.
    for weights in [*np.eye(len(information)), np.linalg.solve(information, precision.gradient)]:
        squares = (weights @ scores) ** 2
        assert weights @ information @ weights == approx(squares.mean(), abs=4 * squares.std() / units**0.5)


def test_straight_lines_worked_by_hand():
    # Each slope is normal with variance s = tau² + noise² / Σt², and the noise has k - 1 degrees of freedom.
    times, z = np.linspace(0, 6, 4), norm.ppf(0.9)
    blur = 0.19**2 / np.sum(times**2)
    s = 0.046**2 + blur
    of_tau = (2 * s**2 + 2 * blur**2 / 3) / (2 * 0.046) ** 2
    assert precision_for(LASERS, 10)(4, 6) == approx((s + z**2 * of_tau) / (0.2 + z * 0.046) ** 2, rel=1e-6)


def test_wiener_information_matches_dense_matrices():
    def moments(exponent, mean, sd, diffusion, noise):
        h = times**exponent
        return mean * h, sd**2 * np.outer(h, h) + diffusion**2 * np.minimum.outer(h, h) + noise**2 * np.eye(
            30
        )

    times, values = np.linspace(0, 8, 30), np.array([0.7, 1.0, 0.2, 0.3, 0.25])
    inverse = np.linalg.inv(moments(*values)[1])
    slopes = [[part.imag / 1e-20 for part in moments(*values + 1e-20j * axis)] for axis in np.diag(values)]
    dense = [
        [m @ inverse @ n + np.trace(inverse @ s @ inverse @ t) / 2 for n, t in slopes] for m, s in slopes
    ]
    model = dg.WienerProcess(dg.Power(0.7), rate=dg.Normal(1, 0.2), diffusion=0.3, noise=0.25)
    assert precision_for(model, 10).information(times) == approx(np.array(dense), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("case", [MODELS[i] for i in (6, 11, 15, 17)], ids=lambda case: case[0])
def test_variance_is_smooth_in_the_duration(case):
    model, threshold, inspections, duration = case
    precision = precision_for(model, threshold)
    logs = np.log([precision(inspections, duration * np.exp(x)) for x in np.arange(0, 0.5, 0.02)])
    assert np.abs(np.diff(logs, 3)).max() < 3e-5


def test_a_gamma_process_with_a_typed_start_reads_it_at_time_zero():
    shifted = precision_for(dg.GammaProcess(rate=1, start=100, variation=0.6), 90)
    assert shifted(4, 3) == approx(precision_for(dg.GammaProcess(rate=1, variation=0.6), 10)(4, 3))


@pytest.mark.parametrize("rate", ["Normal(1, 0.2)", "Exponential(1)", "Weibull(0.7, 1)", "Lognormal(0.1, 1)"])
@pytest.mark.parametrize("noise", [1e-5, 0.3])
def test_two_inspections_cannot_give_an_exponent(rate, noise):
    precision = precision_for(f"GeneralPath(Power(0.5), rate={rate}, noise={noise})", 10)
    assert [precision(2, share * precision.life) for share in (0.007, 0.7, 7)] == [np.inf] * 3
