"""`fit`: from data and a model with blanks to the model with its blanks filled."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import chdtrc

from degrep import require
from degrep.errors import InputError, warn
from degrep.inference.censored import CensoredLikelihood
from degrep.inference.fit import Fit
from degrep.inference.sample import sample_of, under_load
from degrep.inference.solution import Solution, likelihood_of, solve
from degrep.inference.starts import lifetime_space, reading_spaces
from degrep.inference.stored import names_a_file, open_fit
from degrep.inference.suitability import suited
from degrep.models.base import Model
from degrep.models.distributions import Classes, Distribution
from degrep.models.profile import Profile
from degrep.models.text import parse
from degrep.tables.lifetimes import Lifetimes
from degrep.tables.readings import Readings

ESTIMATORS = ("ml", "two-step", "least-squares")
FAMILIES = ("auto", "path", "wiener", "gamma", "inverse-gaussian", "weibull", "lognormal")
_FEW_UNITS = 5


def fit(
    data: Readings | Lifetimes,
    model: Model | str | None = None,
    *,
    estimator: str = "ml",
    profile: Profile | None = None,
) -> Any:
    """Estimate a model's blank parameters from readings or lifetimes.

    With no model, fit the sensible candidates, check them and choose one. A word ("path", "wiener",
    "gamma", "inverse-gaussian", "weibull" or "lognormal") makes that choice within one family. The
    `estimator` is "ml" (maximum likelihood), "two-step" or "least-squares". `profile` gives a load
    that changed during the test.

    >>> import degrep as dg
    >>> lasers = dg.fit(dg.load("lasers"), dg.GeneralPath())
    >>> print(f"{lasers.life(threshold=10).quantile(0.1).value:.1f}")
    3817.6
    """
    if not isinstance(data, Readings | Lifetimes):
        raise InputError(
            f"fit needs Readings or Lifetimes, not {type(data).__name__}. "
            "Make them with degrep.read(file or DataFrame) or degrep.load(name)."
        )
    wanted = _specification(model)
    if require.one_of("estimator", estimator, ESTIMATORS) != "ml":
        found = _by_other_estimator(data, wanted, estimator, profile)
    elif isinstance(wanted, str):
        from degrep.inference.choice import choose

        found = choose(data, wanted, profile)
    else:
        found = maximum_likelihood(data, wanted, profile)
    warn(found.warnings)
    return found


def _specification(model: Any) -> Model | str:
    if isinstance(model, str) and model.strip().lower() in FAMILIES:
        return model.strip().lower()
    if isinstance(model, Path) or (isinstance(model, str) and names_a_file(model)):
        return open_fit(Path(model)).specification
    if isinstance(model, str):
        return (
            parse(model) if "(" in model or model[:1].isupper() else require.one_of("model", model, FAMILIES)
        )
    if model is not None and not isinstance(model, Model):
        raise InputError(f"fit needs a model, such as GeneralPath(), not {model!r}.")
    return model or "auto"


def _by_other_estimator(data: Any, model: Model | str, estimator: str, profile: Profile | None) -> Any:
    if isinstance(data, Lifetimes) or profile is not None:
        raise InputError(
            f"The {estimator} estimator needs readings under a constant load. Use the default, ml."
        )
    if estimator == "two-step":
        from degrep.inference.two_step import fit_two_step

        return fit_two_step(data, model)
    from degrep.inference.least_squares import fit_least_squares

    if isinstance(model, str):
        raise InputError(
            "The least-squares estimator needs a model, such as GeneralPath(Power(), rate=Exponential())."
        )
    return fit_least_squares(data, model)


def maximum_likelihood(data: Readings | Lifetimes, model: Any, profile: Profile | None = None) -> Fit:
    """Fit one model, keeping its warnings in the result and raising none."""
    if isinstance(data, Lifetimes) != isinstance(model._plain, Distribution):
        kind, example = (
            ("lifetimes", "Weibull()") if isinstance(data, Lifetimes) else ("readings", "GeneralPath()")
        )
        raise InputError(
            f"These data are {kind}, which {model._as_text(4)} does not describe. Try {example}."
        )
    with np.errstate(all="ignore"):
        if isinstance(data, Lifetimes):
            return _fit_lifetimes(data, model, profile)
        return _fit_readings(data, model, profile)


def _fit_readings(readings: Readings, specification: Any, profile: Profile | None) -> Fit:
    sample, model, warnings = sample_of(readings, specification, profile)

    def describe(row: int) -> str:
        label = readings._labels[sample.source[sample.unit[row]]]
        return f"unit {label!r} at time {sample.time[row] + sample.origin_time:g}"

    model = model._around(suited(model._plain, sample, describe))
    likelihood = likelihood_of(sample, model)
    solution = solve(likelihood, reading_spaces(model, likelihood))
    warnings += _doubts(solution)
    if sample.units < _FEW_UNITS and model._plain._effects():
        warnings.append(
            f"With only {sample.units} units, the spread between units is barely known. The intervals are "
            "wide, and rest on the assumed distribution. Test more units."
        )
    if len(sample.time) == sample.units and "noise" in solution.space.blanks:
        warnings.append(
            "With one reading a unit, noise cannot be told from differences between units, and only those "
            "shorten life. Give the scatter to the units with noise=0, and start=Normal() or a random rate."
        )
    value = solution.optimum.value
    return Fit(
        specification,
        solution.model,
        sample.units,
        len(sample.time),
        value,
        tuple(warnings),
        readings,
        solution,
        profile,
    )


def _fit_lifetimes(lifetimes: Lifetimes, specification: Any, profile: Profile | None) -> Fit:
    from degrep.inference.few_failures import no_failures, require_failures

    if isinstance(specification._plain, Classes):
        raise InputError("Classes describes rates, not lifetimes. Try Weibull() or Lognormal().")
    model, load, warnings = under_load(specification, lifetimes._stress, profile)
    likelihood = CensoredLikelihood(lifetimes._lower, lifetimes._upper, lifetimes._count, load)
    warnings += require_failures(model, likelihood)
    units = int(lifetimes._count.sum())
    space = lifetime_space(model, likelihood)
    if not likelihood.information_units() and space.blanks:
        unsolved = no_failures(likelihood, space)
        return replace(
            unsolved,
            specification=specification,
            units=units,
            warnings=(*warnings, *unsolved.warnings),
            _data=lifetimes,
        )
    solution = solve(likelihood, [space])
    warnings += _doubts(solution)
    return Fit(
        specification,
        solution.model,
        units,
        units,
        solution.optimum.value,
        tuple(warnings),
        lifetimes,
        solution,
        profile,
    )


def _doubts(solution: Solution) -> list[str]:
    warnings = []
    for name in np.array(solution.space.names)[solution.bound].tolist() if solution.space.names else ():
        if name in solution.space.floors:
            warnings.append(
                f"The readings have no scatter about their paths, so {name} is set next to 0 and the "
                "log-likelihood means little. Check that they are measurements, not smoothed values."
            )
        elif "." in name and not name.startswith("correlation"):
            warnings.append(
                f"{name} was estimated as 0: these units look alike in {name.rpartition('.')[0]}. If others "
                "differ more, early lives are overstated. Trust the interval more than the estimate."
            )
    if _rates_differ(solution):
        warnings.append(
            "The units' rates differ more than this model allows, as it gives them all one rate. Early "
            "failures are then understated, and the intervals are too short. Use rate=Lognormal() or Normal()."
        )
    if solution.undetermined:
        warnings.append(
            f"The data do not determine {' and '.join(solution.undetermined)}: other values fit as well. Trust "
            "no estimate that depends on them. Give one a number, or use a simpler model."
        )
    return warnings


def _rates_differ(solution: Solution) -> bool:
    """A score test, at the 1% level, of one common rate against a rate for each unit."""
    if "rate" not in solution.space.names or solution.model._plain._effects():
        return False
    top, place = solution.optimum, solution.space.names.index("rate")
    step = np.outer([-1, 0, 1], 0.1 * top.scale * np.eye(len(top.x))[place])
    below, middle, above = solution.likelihood.by_unit(solution.space, top.x + step)
    information = 2 * middle - below - above
    told = information > 1e-6 * information.mean()
    squares = np.sum(((above - below) / 2)[told] ** 2 / information[told])
    return told.sum() > 1 and chdtrc(told.sum() - 1, squares) < 0.01
