"""Roots and integrals for whole arrays of problems at once. Trial points go on a new first axis."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr, owens_t

Array = Any  # a float, or an array that broadcasts with its companions

_GRID = np.linspace(0, 1, 17)
_Z_LIMIT = 9.0


def stacked(points: np.ndarray, like: Array) -> np.ndarray:
    """The points along a new first axis, to broadcast against `like`."""
    return points.reshape(points.shape + (1,) * np.ndim(like))


def _pick(stack: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.take_along_axis(stack, index[np.newaxis], axis=0)[0]


def first_true(condition: Callable[[Array], Array], low: float, high: float, tolerance: float) -> Array:
    """The least x between the limits at which a condition that stays true first holds."""
    start = np.full(np.shape(condition(low)), low)
    width = high - low
    while width > tolerance:
        cells = np.sum(~condition(start + width * stacked(_GRID[1:-1], start)), axis=0)
        width *= _GRID[1]
        start = start + width * cells
    return start + width


def mean_over_normal(probability: Callable[[Array], Array]) -> Array:
    """The mean of a probability over a standard normal z, however sharply it steps from 0 to 1.

    The trapezoid rule runs in u, where z = centre + width * sinh(u), with the centre on the step.
    """
    centre, width = _locate_step(probability)
    first, last = np.arcsinh((-_Z_LIMIT - centre) / width), np.arcsinh((_Z_LIMIT - centre) / width)
    count = int(np.max(last - first) / 0.14) + 2
    u = first + (last - first) * stacked(np.linspace(0, 1, count), centre)
    z = centre + width * np.sinh(u)
    weight = np.exp(-0.5 * z * z) * np.cosh(u)
    return np.sum(weight * probability(z), axis=0) / np.sum(weight, axis=0)


def _locate_step(probability: Callable[[Array], Array]) -> tuple[Array, Array]:
    low = np.full(np.shape(probability(0.0)), -_Z_LIMIT)
    cell = 2 * _Z_LIMIT
    for _ in range(9):
        z = low + cell * stacked(_GRID, low)
        jumps = np.abs(np.diff(np.nan_to_num(probability(z) + 0 * z), axis=0))
        steepest = jumps.argmax(axis=0)
        low, jump, cell = _pick(z, steepest), _pick(jumps, steepest), cell * _GRID[1]
        if jump.max() < 0.3:
            break
    return low + cell / 2, np.minimum(0.4 * cell / np.maximum(jump, 1e-300), 2.0)


def either_below(a: Array, b: Array, correlation: Array) -> Array:
    """P(U < a or V < b) for correlated standard normals, by Owen's T function."""
    a, b = (np.clip(np.where(x == 0, 1e-30, x), -40, 40) for x in (a, b))
    apart = np.sqrt(np.maximum(1 - correlation**2, 1e-30))
    owen = owens_t(a, (b - correlation * a) / (a * apart)) + owens_t(b, (a - correlation * b) / (b * apart))
    alone = np.maximum(ndtr(a), ndtr(b))
    return np.clip((ndtr(a) + ndtr(b)) / 2 + owen + 0.5 * (a * b < 0), alone, 1)
