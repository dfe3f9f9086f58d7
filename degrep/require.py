"""Checks of single arguments. Each returns the clean value, or says what is wrong with it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real

from degrep.errors import InputError


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not abs(value) < 1e300:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not {str(value)[:20]}.")
    return float(value)


def positive(name: str, value: object) -> float:
    if (clean := number(name, value)) <= 0:
        raise InputError(f"{name} must be above 0, not {clean:g}.")
    return clean


def not_negative(name: str, value: object) -> float:
    if (clean := number(name, value)) < 0:
        raise InputError(f"{name} must be 0 or more, not {clean:g}.")
    return clean


def probability(name: str, value: object) -> float:
    """A fraction strictly between 0 and 1."""
    if not 0 < (clean := number(name, value)) < 1:
        hint = f" For {clean:.10g}%, give {clean / 100:.10g}." if 1 < clean < 100 else ""
        raise InputError(f"{name} must be a fraction above 0 and below 1, not {clean:.10g}.{hint}")
    return clean


def confidence(value: object) -> float:
    """The confidence of an interval, where a small one is a significance level typed in its place."""
    if (clean := probability("confidence", value)) < 0.5:
        raise InputError(f"confidence must be 0.5 or more. For a risk of {clean:g}, give {1 - clean:.10g}.")
    return clean


def precision(value: object) -> float:
    """How far an interval may reach, where 0.2 is from life / 1.2 to life × 1.2."""
    if (clean := positive("precision", value)) >= 5:
        raise InputError(
            f"precision is a fraction of the life, below 5. For {clean:g}%, give {clean / 100:g}."
        )
    return clean


def count(name: str, value: object, *, least: int = 1, most: float = math.inf) -> int:
    clean = number(name, value)
    if not clean.is_integer() or clean < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {clean:g}.")
    if clean > most:
        raise InputError(f"{name} can be {most:,.0f} at most, not {clean:,.0f}.")
    return int(clean)


def one_of(name: str, value: object, known: Iterable[str]) -> str:
    choices = list(known)
    if not isinstance(value, str) or value not in choices:
        near = difflib.get_close_matches(str(value), choices, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(choices)}.")
    return value
