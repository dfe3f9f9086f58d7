"""Whole paths in plain NumPy, which share no code with degrep's simulation or its life distributions."""

import numpy as np
import pandas as pd

import degrep as dg
from tests.benchmarks.coverage_cells import THRESHOLD, TIMES

LAST_READING = 2500


def whole_paths(truth, units, rng, *, step, horizon):
    """A grid of times, and each unit's true path on it. Only the numbers in `truth` are used."""
    grid = step * np.arange(1, horizon // step + 1)
    h = grid ** getattr(truth.curve, "exponent", 1.0)
    rise, shape = np.diff(h, prepend=0), (units, len(grid))
    z, other = rng.standard_normal((2, units, 1))
    rate, start = truth.rate, truth.start
    rate = rate.mean + rate.sd * z if isinstance(rate, dg.Normal) else np.exp(rate.mu + rate.sigma * z)
    if isinstance(start, dg.Normal):
        start = start.mean + start.sd * (truth.correlation * z + np.sqrt(1 - truth.correlation**2) * other)
    match truth:
        case dg.GeneralPath():
            return grid, start + rate * h
        case dg.WienerProcess():
            steps = rng.normal(rate * rise, truth.diffusion * np.sqrt(rise), shape)
        case dg.GammaProcess():
            steps = rng.gamma(rise / truth.variation**2, rate * truth.variation**2, shape)
        case dg.InverseGaussianProcess():
            steps = rng.wald(rate * rise, rate * (rise / truth.variation) ** 2, shape)
    return grid, start + steps.cumsum(axis=1)


def lives(grid, paths):
    """When each path first reaches the threshold, to half a step. Infinite if it has not by the end."""
    over = paths >= THRESHOLD
    return np.where(over.any(axis=1), grid[over.argmax(axis=1)] - grid[0] / 2, np.inf)


def remaining_misses(truth, model, units, rng):
    """In one test stopped early: the shares of units with intervals too high and too low, and a width."""
    grid, paths = whole_paths(truth, units, rng, step=2, horizon=30_000)
    read = np.isin(grid, TIMES) & (grid <= LAST_READING)
    values = paths[:, read] + rng.normal(0, getattr(truth, "noise", 0), (units, read.sum()))
    table = pd.DataFrame(values, columns=grid[read]).rename_axis(index="unit", columns="time")
    left = np.maximum(lives(grid, paths) - LAST_READING, 0)
    try:
        found = dg.fit(dg.Readings(table.stack().reset_index(name="value")), model).remaining(THRESHOLD).frame
    except dg.InputError:
        return np.nan, np.nan, np.nan
    left = left[found["unit"].astype(int)]
    width = np.median((found["upper"] - found["lower"]) / left)
    return np.mean(found["lower"] > left), np.mean(found["upper"] < left), width


def remaining_coverage(cell, replicates, rng):
    """As `degrep.coverage` counts. A test's units share one fit, so the standard error is between tests."""
    tests = [remaining_misses(cell.truth, cell.model, cell.units, own) for own in rng.spawn(replicates)]
    high, low, width = np.transpose(tests)
    held = np.nan_to_num(1 - high - low)
    return {
        "held": held.mean(),
        "too_high": np.nansum(high) / replicates,
        "too_low": np.nansum(low) / replicates,
        "failed": np.isnan(high).mean(),
        "standard_error": held.std(ddof=1) / np.sqrt(replicates),
        "median_width": np.nanmedian(width),
    }
