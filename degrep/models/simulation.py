"""Simulated tests: readings or lifetimes from any complete model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from degrep import require
from degrep.errors import InputError

if TYPE_CHECKING:
    from degrep.models.base import Model
    from degrep.tables.lifetimes import Lifetimes
    from degrep.tables.readings import Readings

_MOST_ROWS = 10_000_000


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number, 0 or more, or a NumPy generator, not {rng!r}."
        ) from None


def _cells(units: int, rows_each: int, stress: Mapping[str, np.ndarray]) -> tuple[int, dict[str, np.ndarray]]:
    """The number of units in all, with `units` in each cell of the design, and the stress of each row."""
    cells = max(map(len, stress.values()), default=1)
    units = require.count("units", units, most=_MOST_ROWS // (cells * rows_each))
    return units * cells, {name: np.repeat(levels, units * rows_each) for name, levels in stress.items()}


def simulate_readings(
    model: Model, units: int, times: Any, rng: Any, stress: Mapping[str, np.ndarray] = {}, profile: Any = None
) -> Readings:
    from degrep.tables.readings import Readings

    model._require_complete("a simulation")
    schedule = np.sort([require.not_negative("A time", time) for time in np.ravel(times).tolist()])
    if not len(schedule):
        raise InputError("Give at least one time at which to read the units.")
    total, levels = _cells(units, len(schedule), stress)
    unit, time = np.repeat(np.arange(total), len(schedule)), np.tile(schedule, total)
    plain = model._plain
    with np.errstate(all="ignore"):
        clock = model._clock(time, profile._for_rows(levels) if profile else levels)
        if np.any((time == 0) & (plain._typical()._h(clock) < 0)):
            raise InputError("A logarithmic path has no value at time 0. Begin the readings later.")
        value = plain._from_scale(plain._draw(generator(rng), unit, clock))
    whole = np.isfinite(value)  # a crack that has run away has no length
    if not whole.any():
        raise InputError("Every simulated path is infinite at these times. Read the units earlier.")
    unit = np.unique(unit[whole], return_inverse=True)[1]
    return Readings._from_arrays(unit, time[whole], value[whole], {n: x[whole] for n, x in levels.items()})


def simulate_lifetimes(
    model: Model,
    units: int,
    duration: float | None,
    rng: Any,
    stress: Mapping[str, np.ndarray] = {},
    profile: Any = None,
) -> Lifetimes:
    from degrep.tables.lifetimes import Lifetimes

    model._require_complete("a simulation")
    end = np.inf if duration is None else require.positive("duration", duration)
    total, levels = _cells(units, 1, stress)
    damage = model._plain._from_normal(generator(rng).standard_normal(total))
    if np.any(damage <= 0):
        raise InputError(f"{model!r} gave a life that is not positive. Use Lognormal or Weibull.")
    if profile:
        life = model._time_for(damage, profile._for_rows(levels))
    else:
        life = damage / model._clock(1.0, levels)
    return Lifetimes._from_arrays(np.minimum(life, end), np.where(life <= end, life, np.inf), None, levels)
