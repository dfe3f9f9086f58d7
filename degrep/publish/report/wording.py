"""The report's two pieces of prose: the answer in a plain sentence, and the method in a paragraph."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from degrep import __version__
from degrep.estimate import Estimate
from degrep.inference.acceleration import _described
from degrep.inference.checks.verdict import LEVEL
from degrep.inference.summary import Summary
from degrep.models.distributions import Distribution
from degrep.result import digits, percent
from degrep.tables.columns import counted, listed
from degrep.tables.lifetimes import Lifetimes

_FAMILIES = {
    "GeneralPath": "a general path model",
    "WienerProcess": "a Wiener process",
    "GammaProcess": "a gamma process",
    "InverseGaussianProcess": "an inverse Gaussian process",
    "CrackGrowth": "the Paris law of crack growth",
}
_CURVES = {
    "Linear": "a straight mean path",
    "Power": "a mean path that follows a power of time",
    "Logarithmic": "a mean path that follows the logarithm of time",
    "Saturating": "a mean path that levels off",
}
_DISTRIBUTIONS = {
    "Normal": "a normal distribution",
    "Lognormal": "a lognormal distribution",
    "Weibull": "a Weibull distribution",
    "Exponential": "an exponential distribution",
    "Gamma": "a gamma distribution",
    "Classes": "a few discrete classes",
}
_LAWS = {
    "Arrhenius": "the Arrhenius law",
    "InversePower": "an inverse power law",
    "LogLinear": "a log-linear law",
    "Factors": "a free factor for each level",
}
_TIME_UNITS = {"h": "hours", "hr": "hours", "hrs": "hours", "s": "seconds", "min": "minutes", "d": "days"} | {
    word: word
    for word in "seconds minutes hours days weeks months years cycles km kilometres miles revolutions".split()  # noqa: SIM905
}


def _time(value: float, name: str, significant: int = 4) -> str:
    """A time with its unit, where the column's heading is one or ends in one.

    >>> _time(3829.4, "Time (hrs)"), _time(2.5, "time"), _time(40, "kilocycles")
    ('3,829 hours', 'time 2.5', 'time 40 (kilocycles)')
    """
    number = digits(value, significant)
    bare = name.casefold().removeprefix("elapsed").strip().removeprefix("time").strip(" ()[]_,/")
    if unit := _TIME_UNITS.get(bare):
        return f"{number} {unit}"
    return f"time {number}" + f" ({name})" * bool(bare)


def _interval(found: Estimate, show: Any = digits) -> str:
    level = percent(found.confidence)
    if math.isnan(found.lower) or math.isnan(found.upper):
        return "no interval can be given"
    if math.isinf(found.upper):
        return f"{level} interval from {show(found.lower)}, with no upper limit"
    return f"{level} interval {show(found.lower)} to {show(found.upper)}"


def conditions(use: Any) -> str:
    return _described(use) if isinstance(use, Mapping) else ""


def answer(summary: Summary) -> str:
    """The first question that was asked, answered."""
    asked, data = summary.questions, summary.fit._data
    lifetimes = isinstance(data, Lifetimes)
    fail = "failed" if lifetimes else f"reached the threshold of {digits(asked.threshold, 8)}"
    units = f"of units at {conditions(asked.use)}" if asked.use else "of units"
    sure = f"with {percent(asked.confidence)} confidence"
    if not summary.quantiles:
        time, found = next(iter(summary.failed_by.items()))
        by = f"{units} will have {fail} by {_time(time, data._time_name, 8)}"
        if lifetimes and not np.isfinite(data._upper).any():
            return f"No unit failed: {sure}, at most {percent(found.upper)} {by}."
        return f"An estimated {percent(found.value)} {by} ({_interval(found, percent)})."
    probability, found = next(iter(summary.quantiles.items()))
    share = f"{percent(probability)} {units}"
    if math.isfinite(found.value):
        return f"An estimated {share} will have {fail} by {_time(found.value, data._time_name)} ({_interval(found)})."
    least = _time(found.lower, data._time_name)
    if lifetimes and not np.isfinite(data._upper).any():
        return f"No unit failed: {sure}, at most {share} will have failed by {least}."
    return f"By the fitted model, fewer than {share} will ever have {fail} ({_interval(found)})."


def _data_sentence(summary: Summary) -> str:
    data = summary.fit._data
    if isinstance(data, Lifetimes):
        failed = np.isfinite(data._upper)
        survivors = int(data._count[~failed].sum())
        between = int(data._count[failed & (data._upper > data._lower)].sum())
        censored = [f"{survivors:,} had not failed and counted as right-censored"] * bool(survivors)
        censored += [f"{between:,} failed between inspections and counted as interval-censored"] * bool(
            between
        )
        return f"The data were the lives of {counted(data._count.sum(), 'unit')}" + (
            f", of which {' and '.join(censored)}." if censored else ", all of which failed."
        )
    return (
        f"The data were {data!r}, the last at {_time(float(data._time.max()), data._time_name, 6)}. A unit "
        f"was taken to fail when its true path first reached {digits(summary.questions.threshold, 8)}."
    )


def _model_sentences(model: Any, profiled: bool) -> list[str]:
    plain = model._plain
    if isinstance(plain, Distribution):
        sentences = [f"Life was described by {_DISTRIBUTIONS[type(plain).__name__]}."]
    else:
        subject = "The logarithm of the readings was" if plain.transform else "The readings were"
        curve = _CURVES.get(type(getattr(plain, "curve", None)).__name__)
        shaped = type(plain).__name__ != "CrackGrowth"
        parts = [curve] * shaped + ["normal measurement error"] * bool(plain.noise)
        having = f" with {' and '.join(map(str, parts))}" * bool(parts)
        varying = [
            f"the {name.removeprefix('curve.').replace('_', ' ')} ({_DISTRIBUTIONS[type(effect).__name__]})"
            for name, effect in plain._effects().items()
        ]
        sentences = [
            f"{subject} described by {_FAMILIES[type(plain).__name__]}{having}.",
            f"Units differed in {listed(varying)}." if varying else "All units had the same parameters.",
        ]
    if laws := getattr(model, "laws", None):
        named = listed(f"{_LAWS[type(law).__name__]} in {column}" for column, law in laws.items())
        adding = ", and damage added up over the steps of the load" * profiled
        sentences.append(f"Stress changed the speed of ageing by {named}{adding}.")
    return sentences


def method(summary: Summary) -> str:
    fit, asked = summary.fit, summary.questions
    sentences = [
        _data_sentence(summary),
        *_model_sentences(fit.model, getattr(fit, "_profile", None) is not None),
    ]
    methods = listed(
        dict.fromkeys(e.method for e in (*summary.quantiles.values(), *summary.failed_by.values()))
    )
    level = percent(asked.confidence)
    if "checks" not in summary.extras:
        sentences.append(f"With no failure to estimate from, life has a one-sided {level} bound ({methods}).")
    else:
        if "comparison" in summary.extras:
            sentences.append(
                "The model was chosen from several by Akaike's criterion (AIC) and checks of fit."
            )
        sentences.append(
            f"It was fitted by maximum likelihood. Intervals are two-sided at {level} confidence ({methods}), "
            "and take the model to be true."
        )
        made = [check for check in summary.extras["checks"].checks if check.passed is not None]  # type: ignore[attr-defined]
        if made:
            failed = listed((check.name for check in made if not check.passed), len(made))
            outcome = f"failed: {failed}" if failed else "failed none"
            sentences.append(
                f"The model was put to {counted(len(made), 'check')} at the {percent(LEVEL)} level, and {outcome}."
            )
    return " ".join([*sentences, f"All calculations were made with degrep {__version__}."])
