"""The bulletin's formulas as printed, and our guess at the one that it leaves to a program."""

import math

import numpy as np
from numpy.typing import NDArray

from degrep import require


def median_ranks(units: int) -> NDArray[np.float64]:
    """Line 110 of the BASIC program: Benard's approximation to the median fraction failed at each failure.

    >>> median_ranks(3).round(4).tolist()
    [0.2059, 0.5, 0.7941]
    """
    units = require.count("units", units, most=1e6)
    return 1 - (units - np.arange(units) - 0.3) / (units + 0.4)


def median_values(shape: float, scale: float, units: int) -> NDArray[np.int64]:
    """Line 90 of the BASIC program: the typical sample of a Weibull population, in whole hours.

    >>> median_values(2.5, 1000, 3).tolist()
    [556, 864, 1201]
    """
    hazards = -np.log1p(-median_ranks(units))
    lives = require.positive("scale", scale) * hazards ** (1 / require.positive("shape", shape))
    return np.floor(0.5 + lives).astype(np.int64)


def required_odds(gain: float, loss: float, profit_ratio: float) -> float:
    """Page 2: the odds on compliance at which gains are `profit_ratio` times losses."""
    return profit_ratio * loss / gain


def required_evidence(gain: float, loss: float, profit_ratio: float) -> float:
    return math.log(required_odds(gain, loss, profit_ratio))


def equivalent_units(samples: int, units: int) -> float:
    """The square-root rule: the one sample said to hold the evidence of several of `units` each.

    It is unsound: they hold that of `samples * units`. To stop early, use
    `degrep.plan.demonstration(..., stop="sequential")`.
    """
    return samples**2 * units


def samples_needed(single: int, units: int) -> int:
    """How many samples of `units` the square-root rule asks for, in place of one of `single`."""
    return math.ceil(math.sqrt(single / units))


def sudden_death_divisor(group_size: int, shape: float) -> float:
    """Page 5: how many times sooner the first of a group fails than one unit does."""
    return group_size ** (1 / shape)


def guessed_evidence(units: float, shape: float, life_ratio: float, failed: float) -> float:
    """Our guess at the log-odds of the GOAL CONFIDENCE program, which the bulletin does not print.

    `life_ratio` is the estimate over the goal, of the life by which the fraction `failed` fails.
    """
    return math.pi * shape * math.sqrt(units * (1 + failed) / 6) * math.log(life_ratio)
