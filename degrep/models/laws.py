"""Stress laws: how much faster the clock runs at one level of a stress than at another."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from degrep import require
from degrep.errors import InputError
from degrep.models.numerics import Array
from degrep.models.value import FrozenMap, Parameter, Value
from degrep.tables.columns import as_label, labels_of, listed

KELVIN_PER_EV = 11604.518
_UNIT_WORDS = {
    "celsius": {"celsius", "centigrade", "c", "degc", "degreesc", "tempc", "oc"},
    "kelvin": {"kelvin", "kelvins", "k", "degk", "degreesk", "tempk"},
    "fahrenheit": {"fahrenheit", "f", "degf", "degreesf", "tempf"},
}
_COLDEST_LIKELY_KELVIN = 230


class Law(Value):
    """The logarithm of the acceleration factor is one coefficient times a function of the stress."""

    def _covariate(self, column: str, levels: Array) -> Array:
        raise NotImplementedError

    def _log_factor(self, column: str, levels: Array, reference: Any) -> Array:
        (coefficient,) = self._kinds
        change = self._covariate(column, levels) - self._covariate(column, reference)
        return getattr(self, coefficient) * change

    def _checked(self, column: str, levels: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """The levels in the form that the law takes, and warnings about them."""
        try:
            numbers = np.asarray(levels, dtype=float)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if not np.isfinite(numbers).all():
            shown = listed(map(repr, dict.fromkeys(np.ravel(levels).tolist())))
            raise InputError(
                f"{type(self).__name__} needs numbers for {column!r}, not {shown}. Write plain numbers, or "
                "for named loads use Factors()."
            )
        return numbers, []


def temperature_unit(column: str) -> str | None:
    """The unit that a column's name states.

    >>> temperature_unit("Temp (°C)"), temperature_unit("T_K"), temperature_unit("temperature")
    ('celsius', 'kelvin', None)
    """
    words = set(re.findall("[a-z]+", column.replace("℃", " c").replace("℉", " f").lower()))
    return next((unit for unit, names in _UNIT_WORDS.items() if words & names), None)


@dataclass(frozen=True, repr=False)
class Arrhenius(Law):
    """Speed proportional to exp(-energy / kT), with the activation `energy` in eV.

    Temperatures are in Celsius unless the column's name says kelvin or Fahrenheit. `unit` ("celsius",
    "kelvin" or "fahrenheit") settles it where the name does not.
    """

    energy: Any = None
    _: KW_ONLY
    unit: str | None = None
    _kinds: ClassVar = {"energy": "real"}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.unit is not None:
            require.one_of("unit of temperature", self.unit, _UNIT_WORDS)

    def _kelvin(self, column: str, levels: Array) -> Array:
        unit = self.unit or temperature_unit(column)
        return (
            levels
            if unit == "kelvin"
            else (levels + 459.67) / 1.8
            if unit == "fahrenheit"
            else levels + 273.15
        )

    def _covariate(self, column: str, levels: Array) -> Array:
        return -KELVIN_PER_EV / self._kelvin(column, levels)

    def _checked(self, column: str, levels: np.ndarray) -> tuple[np.ndarray, list[str]]:
        levels, warnings = super()._checked(column, levels)
        unit, coldest = self.unit or temperature_unit(column), levels.min()
        cure = 'Put the unit in the column\'s name, or give Arrhenius(unit="celsius") or unit="kelvin".'
        if self._kelvin(column, coldest) <= 0:
            raise InputError(f"{column!r} has the temperature {coldest:g}, not above absolute zero. {cure}")
        if unit is None and coldest >= _COLDEST_LIKELY_KELVIN:
            raise InputError(f"{column!r} at {coldest:g} could be Celsius or kelvin. {cure}")
        if unit is None:
            warnings.append(f"{column!r} names no unit, and was taken to be in degrees Celsius. {cure}")
        elif unit == "kelvin" and coldest < _COLDEST_LIKELY_KELVIN:
            warnings.append(f"{column!r} is in kelvin, so {coldest:g} means {coldest - 273.15:g} °C.")
        return levels, warnings


@dataclass(frozen=True, repr=False)
class InversePower(Law):
    """Speed proportional to stress^exponent, so that life is inversely so."""

    exponent: Any = None
    _kinds: ClassVar = {"exponent": "real"}

    def _covariate(self, column: str, levels: Array) -> Array:
        return np.log(levels)

    def _checked(self, column: str, levels: np.ndarray) -> tuple[np.ndarray, list[str]]:
        levels, warnings = super()._checked(column, levels)
        if levels.min() <= 0:
            raise InputError(f"InversePower needs {column!r} above 0, not {levels.min():g}. Use LogLinear().")
        return levels, warnings


@dataclass(frozen=True, repr=False)
class LogLinear(Law):
    """Speed proportional to exp(slope * stress)."""

    slope: Any = None
    _kinds: ClassVar = {"slope": "real"}

    def _covariate(self, column: str, levels: Array) -> Array:
        return levels


@dataclass(frozen=True, repr=False)
class Factors(Law):
    """A free speed for each named load, as in `Factors({"normal": 1, "high": None})`.

    Left blank, it takes its loads from the data, and the reference load has the factor 1.
    """

    factors: Any = None

    def __post_init__(self) -> None:
        if self.factors is None:
            return
        if not isinstance(self.factors, Mapping) or not self.factors:
            raise InputError(
                f'Factors takes a factor for each load, as in {{"high": 3}}, not {self.factors!r}.'
            )
        self.__dict__["factors"] = FrozenMap(
            (as_label(load), factor if factor is None else require.positive("A factor", factor))
            for load, factor in self.factors.items()
        )

    def _parameters(self, prefix: str = "") -> dict[str, Parameter]:
        factors = self.factors or {"factors": None}
        return {prefix + load: Parameter(factor, "positive") for load, factor in factors.items()}

    def _filled(self, values: Mapping[str, Any], prefix: str = "") -> Self:
        factors = FrozenMap(
            (load, values.get(prefix + load, old)) for load, old in (self.factors or {}).items()
        )
        return self._with(factors=factors or None)

    def _log_factor(self, column: str, levels: Array, reference: Any) -> Array:
        chosen = sum(np.log(factor) * (levels == load) for load, factor in self.factors.items())
        return chosen - np.log(self.factors[reference])

    def _checked(self, column: str, levels: np.ndarray) -> tuple[np.ndarray, list[str]]:
        labels = labels_of(np.ravel(levels)).astype(str).reshape(np.shape(levels))
        for label in np.unique(labels).tolist() if self.factors else ():
            require.one_of(f"level of {column!r}", label, self.factors)
        return labels, []
