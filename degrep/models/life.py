"""The life distribution of a model, as plain numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from degrep import require
from degrep.models.numerics import Array, first_true, stacked
from degrep.plots import style
from degrep.result import Block, Result, Table, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degrep.models.base import Model

_LOG_FOREVER = 230.0
FOREVER = math.exp(_LOG_FOREVER)
NEGLIGIBLE = 1e-12
USUAL_QUANTILES = (0.01, 0.1, 0.5)
_PANEL_EDGES = ndtr(np.arange(-7.0, 7.0))
_PANEL_NODES, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(8)
_STENCIL = np.array([-1e-4, 0.0, 1e-4])


@dataclass(frozen=True, repr=False)
class Life(Result):
    """How the lives of a population are spread, in the model's unit of time."""

    model: Model
    threshold: float | None
    _use: Any = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Model, threshold: float | None, use: Any) -> Life:
        use, about_use = model._checked_use(use)
        threshold, about_threshold = model._plain._checked_threshold(threshold)
        return cls(model, threshold, use, (*about_use, *about_threshold))

    def cdf(self, time: ArrayLike) -> Any:
        """The fraction of units that have failed by `time`."""
        return _each(time, lambda t: require.not_negative("time", min(t, FOREVER)), self._cdf)

    def quantile(self, probability: ArrayLike) -> Any:
        """The time by which this fraction of units has failed: infinite if so many never do.

        >>> import degrep as dg
        >>> model = dg.GeneralPath(rate=dg.Normal(0.2, 0.046), noise=0.19)
        >>> print(f"{model.life(threshold=10).quantile(0.1):.1f}")  # 10 / (0.2 + 1.2816 * 0.046)
        38.6
        """
        return _each(probability, lambda p: require.probability("quantile", p), self._quantile)

    def mean(self) -> float:
        """The mean life. It is infinite if some units never fail, as under any widely spread normal rate."""
        return float(self._mean())

    def never_fails(self) -> float:
        """The share of units that never reach the threshold."""
        return float(1 - self._cdf(FOREVER))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fraction failed against time."""
        ax = style.axes(ax, xlabel="Time", ylabel="Failed (%)")
        reached = float(self._cdf(FOREVER))
        end = float(self._quantile(0.95 * reached)) if reached > NEGLIGIBLE else 0.0
        times = np.linspace(0, 1.2 * end or 1.0, 301)
        ax.plot(times, 100 * self._cdf(times), color=style.BLUE)
        return ax

    def _for(self, model: Model) -> Life:
        return Life(model, self.threshold, self._use)

    def _cdf(self, time: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.model._plain._failed_by(self.model._clock(time, self._use), self.threshold)

    def _quantile(self, p: Array, near: Array | None = None) -> Array:
        """`near` is a guess, which saves most of the search."""
        with np.errstate(all="ignore"):
            steady = self._use is None or isinstance(self._use, dict)
            if steady and (exact := self.model._plain._exact_quantile(p, self.threshold)) is not None:
                return exact / self.model._clock(1.0, self._use)
            guess = self._search(p, 0.01) if near is None else np.log(near)
            if (polished := self._polished(p, guess)) is not None:
                return polished
            found = self._search(p, 1e-12)
            return np.where(found > _LOG_FOREVER - 1, np.inf, np.exp(found) * (found > 1 - _LOG_FOREVER))

    def _search(self, p: Array, tolerance: float) -> Array:
        return first_true(lambda u: self._cdf(np.exp(u)) >= p, -_LOG_FOREVER, _LOG_FOREVER, tolerance)

    def _polished(self, p: Array, log_time: Array) -> Array | None:
        """Halley's method on the probit of the fraction failed, or None if it does not settle."""
        for _ in range(8):
            before, miss, after = ndtri(self._cdf(np.exp(log_time + stacked(_STENCIL, log_time)))) - ndtri(p)
            slope = (after - before) / (2 * _STENCIL[2])
            bend = (after - 2 * miss + before) / _STENCIL[2] ** 2
            step = -miss / slope / np.clip(1 - miss * bend / (2 * slope**2), 0.5, 2)
            if not np.all(np.isfinite(step) & (slope > 0)):
                return None
            log_time = log_time + np.clip(step, -3, 3)
            if np.max(np.abs(miss)) < 2e-3:
                return np.exp(log_time)
        return None

    def _mean(self) -> Array:
        """The integral of the surviving fraction, in panels between quantiles and then a power-law tail."""
        with np.errstate(all="ignore"):
            steady = self._use is None or isinstance(self._use, dict)
            if steady and (exact := self.model._plain._exact_mean()) is not None:
                return exact / self.model._clock(1.0, self._use)
            edges = self._quantile(stacked(_PANEL_EDGES, self._cdf(1.0)))
            endless = ~np.isfinite(edges[-1])
            edges = np.log(np.where(endless, 1.0, np.maximum(edges, 1e-12 * edges[7] + 1 / FOREVER)))
            half = np.diff(edges, axis=0) / 2
            time = np.exp(edges[:-1] + half * (1 + stacked(_PANEL_NODES, half)))
            body = np.sum(stacked(_PANEL_WEIGHTS, half) * half * time * (1 - self._cdf(time)), axis=(0, 1))
            left = 1 - _PANEL_EDGES[-2:]
            power = np.log(left[0] / left[1]) / (2 * half[-1])
            tail = np.exp(edges[-1]) * left[1] / (power - 1)
            return np.where(endless | (power < 1.01), np.inf, np.exp(edges[0]) + body + tail)

    def _blocks(self) -> list[Block]:
        rows: list[list[object]] = [
            [f"{percent(p)} have failed by", self.quantile(p)] for p in USUAL_QUANTILES
        ]
        rows.append(["Mean life", self.mean()])
        if (never := self.never_fails()) > NEGLIGIBLE:
            rows.append(["Never fail", percent(never)])
        return [Table(rows, title=f"Life under {self.model._as_text(4)}")]


def _each(given: Any, check: Any, function: Any) -> Any:
    if np.ndim(given) == 0:
        return float(function(check(given.item() if isinstance(given, np.ndarray) else given)))
    return function(np.reshape([check(item) for item in np.ravel(given).tolist()], np.shape(given)))
