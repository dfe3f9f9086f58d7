"""What the planners of life tests take: a Weibull model, and a finished test's results."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from degrep import require
from degrep.errors import InputError
from degrep.models.distributions import Exponential, Weibull
from degrep.plan._basis import basis
from degrep.tables.lifetimes import Lifetimes

Lives: TypeAlias = Lifetimes | Sequence[float] | np.ndarray | pd.Series
SHAPES = (0.1, 100)


def checked_shape(shape: float) -> float:
    if not SHAPES[0] <= (shape := require.positive("shape", shape)) <= SHAPES[1]:
        raise InputError(f"shape must be from {SHAPES[0]} to {SHAPES[1]}, not {shape:g}. Most are 0.5 to 5.")
    return shape


def weibull_of(model: Any, use: Mapping[str, Any] | None) -> tuple[float, float, list[str]]:
    """The shape and scale of a model or a fit, and warnings."""
    source = basis(model, use)
    if not isinstance(source.model, Weibull | Exponential):
        raise InputError(
            f"This plan needs Weibull or exponential lives, not {type(source.model).__name__}. "
            "Give a model such as Weibull(1.5, 1000), or fit one to lifetimes."
        )
    shape, scale = map(float, source.model._shape_and_scale())
    estimated = ["The fit's estimates are taken as true: the plan does not allow for their error."]
    return checked_shape(shape), scale, estimated if source.pilot else []


def as_lifetimes(lives: Lives) -> Lifetimes:
    """Lifetimes as they are, or a plain list of the times at which units failed."""
    if isinstance(lives, Lifetimes):
        return lives
    listed = isinstance(lives, list | tuple | np.ndarray | pd.Series)
    if not listed or np.asarray(lives, dtype=object).ndim != 1:
        raise InputError(
            f"A life test is judged from Lifetimes or a list of failure times, not {type(lives).__name__}. "
            "Use degrep.read or degrep.Lifetimes on a table with a time and a status for each unit."
        )
    return Lifetimes(pd.DataFrame({"time": list(lives)}))
