"""Any model on a clock that stress speeds up."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from degrep import require
from degrep.errors import InputError, warn
from degrep.models.base import Model
from degrep.models.distributions import Distribution
from degrep.models.laws import Factors, Law
from degrep.models.numerics import Array
from degrep.models.profile import GROUP, Load, Profile
from degrep.models.simulation import simulate_lifetimes, simulate_readings
from degrep.models.value import FrozenMap, Parameter
from degrep.tables.columns import as_label

if TYPE_CHECKING:
    from degrep.tables.lifetimes import Lifetimes
    from degrep.tables.readings import Readings


@dataclass(frozen=True, repr=False)
class Accelerated(Model):
    """A model whose clock runs faster under stress. `laws` has a law for each stress column.

    The inner model's parameters hold at the `reference` stress, which a fit fills in. Several
    stresses multiply their factors. Under a changing load the damage adds up, whatever the order.

    >>> from degrep import InversePower, Weibull
    >>> model = Accelerated(Weibull(2, 900), {"volts": InversePower(2)}, reference={"volts": 30})
    >>> print(f"{model.at({'volts': 10}).scale:.0f}")
    8100
    """

    model: Any
    laws: Any
    _: KW_ONLY
    reference: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) or isinstance(self.model, Accelerated):
            raise InputError(f"Accelerated wraps one plain model, such as GeneralPath(), not {self.model!r}.")
        laws = self.laws
        if not (laws and isinstance(laws, Mapping) and all(isinstance(law, Law) for law in laws.values())):
            raise InputError(
                f'Give a law for each stress column, as in {{"celsius": Arrhenius()}}, not {laws!r}.'
            )
        self.__dict__["laws"] = FrozenMap((str(column), law) for column, law in laws.items())
        if self.reference is not None:
            self.__dict__["reference"] = FrozenMap(self._one_level_each(self.reference, "reference")[0])

    def at(self, use: Mapping[str, Any]) -> Any:
        """The plain model at one level of each stress."""
        self._require_complete("a model at another stress", ignoring=["noise"])
        levels, warnings = self._one_level_each(use, "use")
        warn(warnings)
        plain = self.model._hastened(float(self._speed(levels)))
        numbers = {name: p.value for name, p in plain._parameters().items() if p.value is not None}
        return plain._filled({name: float(value) for name, value in numbers.items()})

    def simulate(
        self,
        units: int,
        times: ArrayLike | None = None,
        *,
        stress: Mapping[str, Any] | None = None,
        profile: Profile | None = None,
        duration: float | None = None,
        rng: Any = None,
    ) -> Readings | Lifetimes:
        """Draw a test with `units` units at each level in `stress`, or in each group of a `profile`.

        `stress={"celsius": [80, 100, 120]}` gives three cells. Readings need `times`; lifetimes are
        censored at `duration`, if one is given.
        """
        self._require_complete("a simulation")
        cells = {str(name): np.atleast_1d(levels) for name, levels in (stress or {}).items()}
        if profile is not None and profile._group is not None:
            cells.setdefault(GROUP, np.array(list(dict.fromkeys(profile._group)), dtype=object))
        try:
            cells = dict(zip(cells, np.broadcast_arrays(*cells.values()), strict=True))
        except ValueError:
            raise InputError("Give each stress one level, or as many levels as there are cells.") from None
        load, _ = self._checked_load(cells, profile)
        cells |= load.steady if isinstance(load, Load) else load
        profile = load.profile if isinstance(load, Load) else None
        if isinstance(self.model, Distribution):
            return simulate_lifetimes(self, units, duration, rng, cells, profile)
        return simulate_readings(self, units, [] if times is None else times, rng, cells, profile)

    @property
    def _plain(self) -> Any:
        return self.model

    def _around(self, plain: Any) -> Any:
        return self._with(model=plain)

    def _parameters(self, prefix: str = "") -> dict[str, Parameter]:
        found = self.model._parameters()
        for column, law in self.laws.items():
            found |= law._parameters(f"{column}.")
        return found

    def _filled(self, values: Mapping[str, Any], prefix: str = "") -> Self:
        laws = FrozenMap((column, law._filled(values, f"{column}.")) for column, law in self.laws.items())
        return self._with(model=self.model._filled(values), laws=laws)

    def _blanks(self) -> list[str]:
        return super()._blanks() + ["reference"] * (self.reference is None)

    def _speed(self, stress: Mapping[str, Any]) -> Array:
        """The acceleration factor of those stresses that are given."""
        laws = ((column, law) for column, law in self.laws.items() if column in stress)
        return np.exp(sum(law._log_factor(c, stress[c], self.reference[c]) for c, law in laws))

    def _damage(self, time: Array, load: Load | Mapping[str, Any]) -> tuple[Array, Array]:
        """The equivalent time at the reference stress, and how fast it is growing."""
        if isinstance(load, Load):
            return load.damage(time, self._speed)
        speed = self._speed(load)
        return time * speed, speed

    def _clock(self, time: Array, use: Any) -> Array:
        return self._damage(time, use)[0]

    def _checked_use(self, use: Any) -> tuple[Any, list[str]]:
        if isinstance(use, Profile):
            return self._checked_load({}, use)
        return self._one_level_each(use, "use")

    def _one_level_each(self, given: Any, role: str) -> tuple[dict[str, Any], list[str]]:
        example = ", ".join(f"{column!r}: ..." for column in self.laws)
        flags = " ".join(f"--use {shlex.quote(f'{column}=LEVEL')}" for column in self.laws)
        cure = f"Give {role}={{{example}}}" + (f", or {flags} on the command line." if role == "use" else ".")
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"This model's life depends on the stress. {cure}")
        for column, level in given.items():
            require.one_of("stress", column, self.laws)
            if np.ndim(level):
                raise InputError(f"Give one level of {column!r}, not {level!r}.")
        if missing := [column for column in self.laws if column not in given]:
            raise InputError(f"No level is given for {missing[0]!r}. {cure}")
        levels, warnings = self._checked_levels({column: np.array(given[column]) for column in self.laws})
        return {column: level.item() for column, level in levels.items()}, warnings

    def _checked_levels(self, stress: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], list[str]]:
        clean, warnings = {}, []
        for column in self.laws.keys() & stress.keys():
            clean[column], doubts = self.laws[column]._checked(column, stress[column])
            warnings += doubts
        return {column: clean[column] for column in self.laws if column in clean}, sorted(warnings)

    def _checked_load(
        self, stress: Mapping[str, np.ndarray], profile: Profile | None
    ) -> tuple[Any, list[str]]:
        """What `_clock` takes for rows of data with these stress columns, and warnings about it."""
        if profile is not None and not isinstance(profile, Profile):
            raise InputError(f"profile must be a Profile, not {type(profile).__name__}.")
        known = [*stress, *(profile._stress if profile else ())]
        for column in self.laws:
            if not known:
                raise InputError(f"The model needs the stress {column!r}, and there is no stress column.")
            require.one_of("stress column", column, known)
        if profile is None:
            return self._checked_levels(stress)
        load = profile._for_rows(stress)
        steady, warnings = self._checked_levels(load.steady)
        steps, more = self._checked_levels(profile._stress)
        clean = Profile.__new__(Profile)
        clean._keep(**(profile.__dict__ | {"_stress": steps}))
        return Load(clean, load.group, steady), warnings + more

    def _anchored(self, levels: Mapping[str, np.ndarray]) -> Self:
        """The model with its reference, and the loads of any blank `Factors`, taken from tested levels."""
        reference, laws = dict(self.reference or {}), dict(self.laws)
        for column, law in self.laws.items():
            tested = np.unique(levels[column]).tolist()
            if not isinstance(law, Factors):
                reference.setdefault(column, tested[len(tested) // 2])
                continue
            factors = dict(law.factors or dict.fromkeys(tested))
            fixed = [load for load, factor in factors.items() if factor is not None]
            base = reference.setdefault(column, (fixed or tested)[0])
            require.one_of(f"reference level of {column!r}", base, factors)
            laws[column] = Factors(factors if fixed else factors | {base: 1.0})
        return self._with(laws=FrozenMap(laws), reference=FrozenMap(reference))


def stress_text(stress: Mapping[str, Any]) -> str:
    """
    >>> stress_text({"celsius": 40.0, "load": "X"})
    'celsius = 40, load = X'
    """
    return ", ".join(f"{column} = {as_label(level)}" for column, level in stress.items())
