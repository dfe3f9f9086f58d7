"""The paper's two figures, for any two lots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from degrep.papers.bluvband.lots import Link, Lot
from degrep.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_lives(sample: Lot, link: Link, ax: Axes | None) -> Axes:
    ax = style.axes(ax, xlabel="Time (the data's unit)", ylabel="Fraction failed")
    ax.plot(sample.failures, sample.positions, "o-", color=style.RED, ms=4, lw=1, label="overload Z")
    at_x = link.from_z(sample.failures)
    ax.plot(at_x, sample.positions, "s-", color=style.BLUE, ms=4, lw=1, label="normal load X")
    ax.set(xlim=(0, None), ylim=(0, 1))
    ax.legend(loc="lower right")
    return ax


def plot_map(levels: np.ndarray, fractions: np.ndarray, ax: Axes | None) -> Axes:
    ax = style.axes(ax, xlabel="Mean degradation level (0 new, 1 at the threshold)", ylabel="Fraction failed")
    ax.plot(levels[:2], fractions[:2], ":", color=style.BLUE, lw=1)
    ax.plot(levels[1:], fractions[1:], "o-", color=style.BLUE, ms=4, lw=1)
    ax.set(xlim=(0, 1.02), ylim=(0, 1))
    return ax
