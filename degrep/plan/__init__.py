"""Planners: from a model, typed or fitted, to the test worth running."""

from importlib import import_module
from typing import Any

__all__ = ["acceptance", "burn_in", "demonstration", "design", "sudden_death"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"degrep.plan._{name}"), name)
    raise AttributeError(f"module 'degrep.plan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
