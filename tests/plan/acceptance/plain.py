"""Lots and tests in plain NumPy, sharing no code with degrep. A plan is run from its JSON alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass
class Lot:
    """A model's text and its readings, for a rate that is `m` times the good lot's."""

    text: Callable
    paths: Callable  # (rng, m, times, (lots, units, 1)) -> readings without noise, on the scale of the noise
    noise: float
    threshold: float = 10
    falling: bool = False
    logs: bool = False


def steps(times):
    return np.diff(times, prepend=0)


def wiener(rng, times, size):
    return np.cumsum(np.sqrt(steps(times)) * rng.standard_normal((*size[:2], len(times))), axis=-1)


def gamma_steps(rng, times, size, variation):
    return np.cumsum(rng.gamma(steps(times) / variation**2, variation**2, (*size[:2], len(times))), axis=-1)


def tied(rng, m, t, size):
    a, b = rng.standard_normal((2, *size))
    return 20 + 0.8 * a - (0.2 * m + 0.04 * (0.6 * a + 0.8 * b)) * t


EXACT = {
    "normal": Lot(
        lambda m: f"GeneralPath(rate=Normal({0.2 * m}, 0.046), noise=0.19)",
        lambda rng, m, t, size: rng.normal(0.2 * m, 0.046, size) * t,
        0.19,
    ),
    "normal, falling": Lot(
        lambda m: f"GeneralPath(Power(0.5), rate=Normal({3 * m}, 0.8), start=100, noise=2)",
        lambda rng, m, t, size: 100 - rng.normal(3 * m, 0.8, size) * np.sqrt(t),
        2,
        threshold=76,
        falling=True,
    ),
    "weibull, no noise": Lot(
        lambda m: f"GeneralPath(Saturating(20), rate=Weibull(2.2, {6 * m}), noise=0)",
        lambda rng, m, t, size: 6 * m * rng.weibull(2.2, size) * (1 - np.exp(-t / 20)),
        0,
    ),
    "lognormal, logarithmic": Lot(
        lambda m: (
            f"GeneralPath(Logarithmic(0.5), rate=Lognormal({np.log(1.6 * m)}, 0.4), start=1, noise=0.8)"
        ),
        lambda rng, m, t, size: 1 + m * 1.6 * rng.lognormal(0, 0.4, size) * np.log(t / 0.5),
        0.8,
    ),
    "exponential": Lot(
        lambda m: f"GeneralPath(Power(2), rate=Exponential({0.002 * m**2}), noise=0.3)",
        lambda rng, m, t, size: rng.exponential(0.002 * m**2, size) * t**2,
        0.3,
    ),
    "gamma, falling in logs": Lot(
        lambda m: f"GeneralPath(rate=Gamma(9, {0.0007 * m}), start=0, noise=0.02, transform='log')",
        lambda rng, m, t, size: -rng.gamma(9, 0.0007 * m, size) * t,
        0.02,
        threshold=0.7,
        falling=True,
        logs=True,
    ),
    "classes": Lot(
        lambda m: (
            f"GeneralPath(rate=Classes([{0.1 * m}, {0.17 * m}, {0.3 * m}], [0.5, 0.3, 0.2]), noise=0.5)"
        ),
        lambda rng, m, t, size: m * rng.choice([0.1, 0.17, 0.3], size, p=[0.5, 0.3, 0.2]) * t,
        0.5,
    ),
    "units alike": Lot(
        lambda m: f"GeneralPath(rate={0.2 * m}, noise=2)",
        lambda rng, m, t, size: 0.2 * m * t + np.zeros(size),
        2,
    ),
}

# Exact in a destructive test; sampled where the mean is judged.
OTHERS = {
    "tied start, falling": Lot(
        lambda m: (
            f"GeneralPath(rate=Normal({0.2 * m}, 0.04), start=Normal(20, 0.8), correlation=0.6, noise=0.2)"
        ),
        tied,
        0.2,
        falling=True,
    ),
    "wiener": Lot(
        lambda m: f"WienerProcess(rate=Weibull(5, {0.2 * m}), diffusion=0.3, noise=0.3)",
        lambda rng, m, t, size: 0.2 * m * rng.weibull(5, size) * t + 0.3 * wiener(rng, t, size),
        0.3,
    ),
    "gamma process": Lot(
        lambda m: f"GammaProcess(rate={0.2 * m}, variation=2)",
        lambda rng, m, t, size: 0.2 * m * gamma_steps(rng, t, size, 2),
        0,
    ),
    "gamma process, random rate": Lot(
        lambda m: f"GammaProcess(rate=Lognormal({np.log(0.2 * m)}, 0.25), variation=1)",
        lambda rng, m, t, size: 0.2 * m * rng.lognormal(0, 0.25, size) * gamma_steps(rng, t, size, 1),
        0,
    ),
    "random curve": Lot(
        lambda m: f"GeneralPath(Saturating(Lognormal(3, 0.4)), rate=Normal({8 * m}, 1.5), noise=0.2)",
        lambda rng, m, t, size: rng.normal(8 * m, 1.5, size) * (1 - np.exp(-t / rng.lognormal(3, 0.4, size))),
        0.2,
    ),
    "cracks": Lot(
        lambda m: f"CrackGrowth(rate=Gamma(16, {0.005 * m}), exponent=0.5, start=1, noise=0.1)",
        lambda rng, m, t, size: (1 + rng.gamma(16, 0.005 * m, size) * t / 2) ** 2,
        0.1,
    ),
}
LOTS = EXACT | OTHERS


def run(plan, lot, m, lots, seed):
    """For each simulated lot, whether it was accepted, and when it was decided."""
    rng = np.random.default_rng(seed)
    times, limits = np.array(plan["times"]), np.array(plan["critical_values"])
    limits = np.log(limits) if lot.logs else limits

    def past(readings, limit):
        return readings < limit if lot.falling else readings > limit

    if plan["destructive"]:
        size, failed = (lots, plan["units"] // len(times), 1), []
        for j in range(len(times)):
            readings = lot.paths(rng, m, times[j : j + 1], size) + rng.normal(0, lot.noise, size)
            failed.append(past(readings, limits[j]).sum(axis=(1, 2)))
        rejected = plan["failures"] < np.cumsum(failed, axis=0).T
    else:
        paths = lot.paths(rng, m, times, (lots, plan["units"], 1))
        rejected = past((paths + rng.normal(0, lot.noise, paths.shape)).mean(axis=1), limits)
    accepted = ~rejected.any(axis=1)
    return accepted, np.where(accepted, times[-1], times[rejected.argmax(axis=1)])


def confirm(plan, lot, m, lots=20_000):
    """Both chances and both expected times, each within four standard errors."""
    plan = plan.to_dict()
    for seed, (name, multiple) in enumerate([("good", 1), ("bad", m)]):
        accepted, decided = run(plan, lot, multiple, lots, seed)
        stated = plan[f"accept_{name}"]
        error = np.sqrt((stated * (1 - stated) + 1 / lots) / lots + plan["standard_error"] ** 2)
        assert abs(accepted.mean() - stated) <= 4 * error, (name, accepted.mean(), stated)
        error = np.hypot(decided.std() / lots**0.5, plan["duration"] * (plan["standard_error"] + 1 / lots))
        assert abs(decided.mean() - plan[f"expected_time_{name}"]) <= 4 * error, (name, decided.mean())
