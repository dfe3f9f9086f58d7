"""What every model offers, whether it describes lifetimes, readings or either under stress."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from degrep.errors import InputError, warn
from degrep.models.life import FOREVER, Life
from degrep.models.numerics import Array, first_true
from degrep.models.value import Value

if TYPE_CHECKING:
    from degrep.models.profile import Profile


class Model(Value):
    """Any model of lifetimes or of readings. It cannot be changed; a fit returns a filled copy."""

    def life(self, threshold: float | None = None, *, use: Mapping[str, Any] | Profile | None = None) -> Life:
        """The distribution of the time at which a unit's true path first reaches `threshold`.

        A model of lifetimes takes no threshold. An accelerated model needs `use`: a level for each
        stress, or a `Profile` of them.
        """
        self._require_complete("a life distribution", ignoring=["noise"])
        life = Life.of(self, threshold, use)
        warn(life.warnings)
        return life

    @property
    def _plain(self) -> Any:
        """The model without its stress laws."""
        return self

    def _around(self, plain: Any) -> Any:
        """These stress laws, if any, around another plain model."""
        return plain

    def _clock(self, time: Array, use: Any) -> Array:
        """The time at the reference stress that does as much damage as `time` under `use`."""
        return time

    def _time_for(self, damage: Array, use: Any, tolerance: float = 1e-12) -> Array:
        """The inverse of `_clock`, by a search that suits a load in steps. `tolerance` is relative."""
        limit = np.log(FOREVER)
        return np.exp(first_true(lambda u: self._clock(np.exp(u), use) >= damage, -limit, limit, tolerance))

    def _checked_use(self, use: Any) -> tuple[Any, list[str]]:
        """The conditions of use in a clean form, and warnings about them."""
        if use:
            raise InputError(
                f"{self._as_text(4)} has no stress law, so conditions of use cannot change its life. "
                "Leave out `use`, or wrap the model in Accelerated(...). A fit needs a stress column with "
                "two or more levels, or the test's profile."
            )
        return None, []

    def _checked_threshold(self, threshold: float | None) -> tuple[float | None, list[str]]:
        """The threshold in a clean form, and warnings about the life that it defines."""
        raise NotImplementedError

    def _failed_by(self, time: Array, threshold: Any) -> Array:
        raise NotImplementedError

    def _always_fails(self) -> bool:
        """Whether every unit fails in the end, whatever the parameters' values."""
        return True

    def _exact_quantile(self, p: Array, threshold: Any) -> Array | None:
        """The quantile of life where it has a closed form."""
        return None

    def _exact_mean(self) -> Array | None:
        return None

    def _hastened(self, factor: Array) -> Self:
        """The same model on a clock that runs `factor` times as fast."""
        raise NotImplementedError
