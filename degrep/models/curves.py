"""Curves h(t): the shape of a path, which a unit's rate then scales."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from degrep.errors import InputError
from degrep.models.distributions import Distribution, scaled
from degrep.models.numerics import Array
from degrep.models.value import Value

_TINY = 1e-300


class Curve(Value):
    def _nests(self, name: str, value: object) -> bool:
        return isinstance(value, Distribution)

    def _at(self, time: Array) -> Array:
        raise NotImplementedError

    def _time_of(self, h: Array) -> Array:
        """When the curve reaches h."""
        raise NotImplementedError

    def _unbounded(self) -> bool:
        """Whether h grows without limit for every unit."""
        return False

    def _hastened(self, factor: Array) -> tuple[Self, Array]:
        """A curve g and a multiple m such that h(factor * t) = m * g(t)."""
        ((name, _),) = self._kinds.items()
        return self._with(**{name: scaled(getattr(self, name), 1 / factor)}), 1.0


@dataclass(frozen=True, repr=False)
class Linear(Curve):
    """h(t) = t: a straight line."""

    def _at(self, time: Array) -> Array:
        return time

    def _time_of(self, h: Array) -> Array:
        return h

    def _unbounded(self) -> bool:
        return True

    def _hastened(self, factor: Array) -> tuple[Self, Array]:
        return self, factor


@dataclass(frozen=True, repr=False)
class Power(Curve):
    """h(t) = t^exponent: slowing if the exponent is below 1, and quickening if above."""

    exponent: Any = None
    _kinds: ClassVar = {"exponent": "positive"}

    def _at(self, time: Array) -> Array:
        return np.power(time, np.maximum(self.exponent, 1e-9))

    def _time_of(self, h: Array) -> Array:
        return np.power(h, 1 / self.exponent)

    def _unbounded(self) -> bool:
        return getattr(self.exponent, "_positive", True)

    def _hastened(self, factor: Array) -> tuple[Self, Array]:
        if isinstance(self.exponent, Distribution):
            raise InputError(
                "With an exponent that varies between units, no plain model describes another stress. "
                "Ask for life(use=...), or give the curve one exponent."
            )
        return self, factor**self.exponent


@dataclass(frozen=True, repr=False)
class Logarithmic(Curve):
    """h(t) = ln(t / onset). Before the onset a general path is short of its start, and a process is idle."""

    onset: Any = None
    _kinds: ClassVar = {"onset": "positive"}

    def _at(self, time: Array) -> Array:
        return np.log(np.maximum(time / np.maximum(self.onset, _TINY), _TINY))

    def _time_of(self, h: Array) -> Array:
        return self.onset * np.exp(h)


@dataclass(frozen=True, repr=False)
class Saturating(Curve):
    """h(t) = 1 - exp(-t / time_constant): the path levels off, and the rate is its whole change."""

    time_constant: Any = None
    _kinds: ClassVar = {"time_constant": "positive"}

    def _at(self, time: Array) -> Array:
        return -np.expm1(-time / np.maximum(self.time_constant, _TINY))

    def _time_of(self, h: Array) -> Array:
        return -self.time_constant * np.log1p(-np.minimum(h, 1.0))
