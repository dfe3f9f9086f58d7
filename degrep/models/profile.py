"""Load that steps or cycles, during a test or in service."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from degrep.errors import InputError
from degrep.models.numerics import Array
from degrep.tables import columns

Speed = Callable[[Mapping[str, np.ndarray]], Array]
GROUP = "group"


def _own_name(heading: str) -> str:
    """`duration` for "Duration (h)", and so on. A stress keeps its heading."""
    plain = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", heading.strip().lower())
    return plain if plain in ("duration", GROUP) else heading


def _numbers_steps(heading: str) -> bool:
    return bool(re.fullmatch(r"((step|stage|segment)[ _]?)?(no\.?|nr\.?|number|#)?", heading.strip().lower()))


class Profile(columns.Immutable):
    """Steps of load, from a DataFrame or a mapping of columns: `duration`, and one for each stress.

    With `repeat=True` the steps cycle; otherwise the last one lasts for ever. A `group` column gives
    each group of units its own steps, and the data's rows then name their group too. A step includes
    its last instant.

    >>> Profile({"duration": [16, 8], "celsius": [25, 60]}, repeat=True)
    Profile({'duration': [16.0, 8.0], 'celsius': [25.0, 60.0]}, repeat=True)
    """

    repeat: bool
    _duration: np.ndarray
    _stress: columns.Stress
    _group: np.ndarray | None

    def __init__(self, steps: pd.DataFrame | Mapping[str, Any], *, repeat: bool = False) -> None:
        frame = columns.with_text_headers(steps)
        frame = columns.with_text_headers(frame.rename(columns=_own_name))
        if "duration" not in frame or frame.empty:
            raise InputError("A profile needs a 'duration' column, with a row for each step of the load.")
        duration = columns.numbers(frame["duration"])
        columns.refuse_any(~(duration > 0), frame["duration"], "is no duration. Give a time above 0.")
        stress = columns.stresses(frame, None, ["duration", GROUP, *filter(_numbers_steps, frame)])
        if not stress:
            raise InputError("A profile needs a column for each stress, beside 'duration'.")
        group = columns.labels_of(frame[GROUP]) if GROUP in frame else None
        self._keep(repeat=bool(repeat), _duration=duration, _stress=stress, _group=group)

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the steps."""
        group = {} if self._group is None else {GROUP: self._group}
        return columns.tidy({**group, "duration": self._duration}, self._stress)

    def __repr__(self) -> str:
        return f"Profile({self.frame.to_dict('list')}{', repeat=True' * self.repeat})"

    def _for_rows(self, stress: Mapping[str, np.ndarray]) -> "Load":
        """The load on rows of data. Stresses that the profile lacks are constant, and come from the rows."""
        group = None
        if self._group is not None:
            named = {name.strip().lower(): name for name in stress}
            if GROUP not in named:
                raise InputError(
                    "The profile has a 'group' column, so each unit must name its group too. "
                    "For conditions of use, give the steps of one group alone."
                )
            group = columns.labels_of(stress[named[GROUP]])
            if unknown := sorted(set(group) - set(self._group)):
                raise InputError(f"The profile has no steps for group {unknown[0]!r}. Add them.")
        return Load(self, group, {name: x for name, x in stress.items() if name not in self._stress})


@dataclass(frozen=True)
class Load:
    """A profile, with the group and the constant stresses of each row that it acts on."""

    profile: Profile
    group: np.ndarray | None
    steady: Mapping[str, np.ndarray]

    def rows(self, index: np.ndarray) -> "Load":
        group = None if self.group is None else self.group[index]
        return Load(self.profile, group, {name: levels[index] for name, levels in self.steady.items()})

    def damage(self, time: Array, speed: Speed) -> tuple[Array, Array]:
        """The equivalent time at the reference stress, and how fast it is growing, by `time`."""
        if self.group is None:
            total, now = self._follow(time, speed, slice(None))
        else:
            total = now = 0.0
            for name in dict.fromkeys(self.group):
                own_total, own_now = self._follow(time, speed, self.profile._group == name)
                total, now = (
                    np.where(self.group == name, own_total, total),
                    np.where(self.group == name, own_now, now),
                )
        steady = speed(self.steady)
        return total * steady, now * steady

    def _follow(self, time: Array, speed: Speed, steps: Any) -> tuple[Array, Array]:
        duration = self.profile._duration[steps]
        speeds = speed({name: x[steps] for name, x in self.profile._stress.items()}) + 0 * duration
        ends, done = np.cumsum(duration), np.cumsum(speeds * duration, axis=-1)
        slack = 1 - 1e-12  # so that rounding cannot push the last instant of a step into the next
        cycles = np.maximum(np.ceil(time * slack / ends[-1]) - 1, 0) if self.profile.repeat else 0.0
        within = np.clip(time - cycles * ends[-1], 0, ends[-1] if self.profile.repeat else np.inf)
        step = np.minimum(np.searchsorted(ends, within - 1e-12 * time), len(ends) - 1)

        def of(table: np.ndarray, index: Array) -> Array:
            return table[index] if table.ndim == 1 else table[np.arange(len(table))[:, None], index]

        before = of(done - speeds * duration, step) + cycles * of(done, -1)
        return before + of(speeds, step) * (within - (ends - duration)[step]), of(speeds, step)
