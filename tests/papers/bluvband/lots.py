"""Simulated two-lot tests, made with NumPy alone. The cycle is 30 at X and then 10 at Z."""

import numpy as np
import pandas as pd

import degrep as dg
from degrep.papers.bluvband import TwoLots

TICKS = np.arange(0, 6001, 10.0)


def clock(factor):
    """The age on the clock of Z at each of TICKS, for the second lot."""
    return np.r_[0, np.cumsum(np.where(TICKS[:-1] % 40 < 30, 10 / factor, 10))]


def lifetimes(first, second, *, failures=None, end=np.inf):
    end = end if failures is None else np.sort(second)[failures - 1]
    frame = pd.DataFrame(
        {
            "time": np.r_[first, np.minimum(second, end)],
            "failed": np.r_[np.ones(len(first)), second <= end].astype(int),
            "group": ["first"] * len(first) + ["second"] * len(second),
        }
    )
    return dg.Lifetimes(frame, failed="failed")


def weibull_lots(rng, *, units=20, shapes=(3, 3), factor=3, failures=None, end=np.inf):
    """Lives with a Weibull shape for each lot: two different ones break the first hypothesis."""
    first, second = (250 * rng.weibull(shape, units) for shape in shapes)
    data = lifetimes(first, np.interp(second, clock(factor), TICKS), failures=failures, end=end)
    return TwoLots(data, normal=30, overload=10, scale="regular")


def worn_lots(rng, *, units=20, reading_factor=3, tied=True, falling=False):
    """Straight paths to 100 that fail there. If `tied`, the first reading fixes a unit's whole path.

    The lives always follow a factor of 3, and the readings follow `reading_factor`.
    """
    lives, rows, sign = [], [], -1 if falling else 1
    for group, times in (("first", np.arange(0, 800, 20.0)), ("second", np.arange(0, 1600, 40.0))):
        score = rng.standard_normal(units)
        life = 250 * np.exp(-0.3 * score)
        start = 10 + 3 * (score if tied else rng.standard_normal(units))
        cycled = group == "second"
        lives.append(np.interp(life, clock(3), TICKS) if cycled else life)
        age = np.interp(times, TICKS, clock(reading_factor)) if cycled else times
        value = start[:, None] + (100 - start[:, None]) * age / life[:, None]
        value += 0.2 * rng.standard_normal(value.shape)
        unit, visit = np.nonzero(np.cumsum(value >= 100, axis=1) <= 1)
        columns = {"time": times[visit], "value": sign * value[unit, visit], "group": group}
        rows.append(pd.DataFrame({"unit": [f"{group} {u}" for u in unit], **columns}))
    readings = dg.Readings(pd.concat(rows, ignore_index=True))
    options = {"readings": readings, "threshold": sign * 100, "scale": "regular"}
    return TwoLots(lifetimes(*lives), normal=30, overload=10, **options)
