"""Exact chances that a count of failures crosses a sequential test's boundaries.

The count grows with a clock: binomially with the number of units, or as a Poisson process with their
exposure. It is looked at only at gates, so its distribution passes from one to the next by a convolution.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammainc

_NEGLIGIBLE = 1e-18

Growth = Callable[[float], NDArray]  # from a stretch of the clock to the chances of 0, 1, ... new failures


class Gate(NamedTuple):
    """At `clock`, accept with these failures or fewer; or else reject with these or more."""

    clock: float
    accepts: bool
    failures: int


class Step(NamedTuple):
    """The chance of each count from `low` up, on leaving the last gate and on reaching this one."""

    gate: Gate
    low: int
    before: NDArray
    after: NDArray
    stopped: float


def _growth(at_least: Callable[[NDArray, float], NDArray], most: int) -> Growth:
    """Counts of `most` and over are lumped together: each of them rejects."""

    @cache
    def chances(gap: float) -> NDArray:
        tail = np.concatenate([[1], at_least(np.arange(1.0, most + 1), gap)])
        return -np.diff(tail[tail > _NEGLIGIBLE], append=0)

    return lambda gap: chances(float(f"{gap:.11e}"))


def poisson(rate: float, most: int) -> Growth:
    return _growth(lambda counts, gap: gammainc(counts, rate * gap), most)


def binomial(chance: float, most: int) -> Growth:
    def at_least(counts: NDArray, units: float) -> NDArray:
        return np.where(counts <= units, betainc(counts, np.maximum(units - counts + 1, 1), chance), 0)

    return _growth(at_least, most)


def walk(gates: Iterable[Gate], growth: Growth, most: int) -> Iterator[Step]:
    """Take the count through the gates, which are in order of their clocks."""
    clock, low, alive = 0.0, 0, np.ones(1)
    for gate in gates:
        after = np.convolve(alive, growth(gate.clock - clock))
        if len(after) > (top := most - low) + 1:
            after = np.append(after[:top], after[top:].sum())
        cut = max(gate.failures - low + gate.accepts, 0)
        gone, left = (after[:cut], after[cut:]) if gate.accepts else (after[cut:], after[:cut])
        yield Step(gate, low, alive, after, float(gone.sum()))
        if not (kept := np.flatnonzero(left > _NEGLIGIBLE)).size:
            return
        clock, low, alive = gate.clock, low + cut * gate.accepts + int(kept[0]), left[kept[0] : kept[-1] + 1]


def stopped_by(accepts: bool, gates: Iterable[Gate], growth: Growth, most: int) -> float:
    """The chance of acceptance, or of rejection."""
    return min(sum(step.stopped for step in walk(gates, growth, most) if step.gate.accepts == accepts), 1.0)
