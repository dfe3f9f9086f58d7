"""The paper's formulas and inputs as printed. The sound method is `degrep.plan.acceptance`."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from degrep.tables.readings import Readings

Curve = Callable[[np.ndarray], np.ndarray]

# Table 1: each column's curve, and its units for 1 to 10 inspections.
TABLE_1: dict[str, tuple[Curve, str]] = {
    "t": (lambda t: t, "30 30 29 27 25 23 21 20 18 17"),
    "√(2t)": (lambda t: np.sqrt(2 * t), "30 28 24 21 18 16 15 13 12 11"),
    "∜(8t)": (lambda t: (8 * t) ** 0.25, "30 23 19 15 13 11 10 9 8 7"),
    "3.16(1 − exp(−t/2))": (lambda t: -3.16 * np.expm1(-t / 2), "31 31 29 27 25 23 21 20 18 17"),
}
TABLE_2 = "20 19 16 14 12 10 9 8"


def inspection_times(duration: float, inspections: int) -> np.ndarray:
    return duration * np.arange(1, inspections + 1) / inspections


def example_1_failing(curve: Curve, inspections: int) -> np.ndarray:
    """The chance that an exponential reading with mean 2.35 h(t) exceeds 30, at each inspection."""
    return np.exp(-30 / (2.35 * curve(inspection_times(2, inspections))))


def example_2_failing(level: float, time_constant: float, inspections: int = 1) -> np.ndarray:
    """The same for Weibull readings. Equation (8) prints one symbol for `level` and `time_constant`."""
    scale = -level * np.expm1(-inspection_times(192, inspections) / time_constant)
    return np.exp(-((30 / scale) ** 2.2))


def equation_3(failing: np.ndarray, producer_risk: float) -> float:
    """The units at each inspection, not rounded, with which (3) is an equality. It is an upper bound."""
    return float(np.log1p(-producer_risk) / np.log1p(-failing).sum())


def equation_11(margins: np.ndarray, noise: float, producer_risk: float) -> int:
    """The fewest units whose mean stays within every margin often enough, when all units are alike."""
    units = np.arange(1, 1001)
    accepted = ndtr(np.outer(np.sqrt(units), margins) / noise).prod(axis=1)
    return int(units[accepted >= 1 - producer_risk][0])


def equation_12(time: np.ndarray, y: np.ndarray) -> tuple[float, float, float]:
    """The least-squares slope and intercept of y on ln(time), and the residual sd."""
    slope, intercept = np.polyfit(np.log(time), y, 1)
    return slope, intercept, np.std(y - intercept - slope * np.log(time), ddof=2)


def equation_16(mean: float, sd: float, threshold: float, duration: float, producer_risk: float) -> float:
    """The units, not rounded, for a normal rate and no noise."""
    return float((ndtri(1 - producer_risk) * sd / (threshold / duration - mean)) ** 2)


def equation_18(
    *, mean: float, sd: float, noise: float, threshold: float, duration: float, inspections: int, units: int
) -> float:
    """What the paper gives as the chance that a tightened test accepts a lot of straight paths.

    Two slips are mended: the product runs over the inspections, and the covariance is that of a mean.
    It is still not that chance, because whitening the readings also turns the region that accepts.

    >>> lasers = dict(mean=0.2, sd=0.046, noise=0.19, threshold=10, duration=40, units=3)
    >>> round(equation_18(**lasers, inspections=4), 3)  # the true chance is 0.945
    0.371
    """
    h = inspection_times(duration, inspections)
    variances, axes = np.linalg.eigh((sd**2 * np.outer(h, h) + noise**2 * np.eye(inspections)) / units)
    whitened = axes @ (axes.T @ h / np.sqrt(variances))
    return float(ndtr((threshold / duration - mean) * whitened).prod())


def slopes(readings: Readings) -> pd.Series:
    """Each unit's least-squares slope through the origin, as in Example 4."""
    frame = readings.frame
    sums = frame.assign(cross=frame.time * frame.value, square=frame.time**2).groupby("unit", sort=False)
    return (sums["cross"].sum() / sums["square"].sum()).rename("slope")
