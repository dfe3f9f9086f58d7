"""Every cost and share against simulated paths, to within four standard errors."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import degrep as dg
from degrep.papers.zhai import simulate_paths
from tests.plan.burn_in.examples import CLASSES, FIELD, MODEL, SORTING

UNITS = 150_000


def near(sample):
    return approx(np.mean(sample), abs=4 * np.std(sample) / np.sqrt(len(sample)) + 3 / len(sample))


def assert_field_plan_matches(plan, reading, early, late):
    scrapped = early | (reading > plan.cutoff)
    assert plan.cost == near(0.1 * plan.duration + 0.2 + 50 * scrapped + 400 * (late & ~scrapped))
    assert plan.scrapped == near(scrapped)
    assert plan.field_failures_after == near(late[~scrapped])
    return scrapped


@pytest.mark.parametrize(
    ("model", "duration"),
    [
        (MODEL, None),
        (replace(MODEL, diffusion=5, noise=25), 55),  # many weak units fail in burn-in, some to fall back
        (replace(MODEL, noise=0), 18),
        (replace(MODEL, diffusion=1e-4), 15),
        (dg.WienerProcess(dg.Power(0.5), rate=dg.Classes([9, 20], [0.9, 0.1]), diffusion=5, noise=4), None),
        (dg.WienerProcess(dg.Saturating(60), rate=dg.Classes([120, 240], [0.9, 0.1]), diffusion=15), None),
        (dg.WienerProcess(dg.Logarithmic(2), rate=dg.Classes([25, 45], [0.9, 0.1]), diffusion=9), None),
        (replace(MODEL, rate=dg.Classes([2.5, 1, 1.6], [0.1, 0.7, 0.2])), 20),
        (replace(MODEL, rate=dg.Normal(1.1, 0.6)), 15),
        (replace(MODEL, rate=dg.Lognormal(0, 0.45)), None),
        (dg.GeneralPath(rate=dg.Exponential(0.8), noise=4), 15),
    ],
    ids=str,
)
def test_field_failure_plans(model, duration):
    plan = dg.plan.burn_in(model, duration=duration, **FIELD)
    assert plan.duration > 0
    units = simulate_paths(model, duration=plan.duration, threshold=150, mission=80, units=UNITS, rng=1)
    scrapped = assert_field_plan_matches(plan, units.reading, units.failed_in_burn_in, units.failed_in_field)
    if plan.weak_shipped is not None:
        assert plan.weak_shipped == near(~scrapped[units.weak])
        assert plan.good_scrapped == near(scrapped[~units.weak])
    untested = simulate_paths(model, duration=80, threshold=150, mission=1, units=UNITS // 4, rng=2)
    assert plan.cost_without == near(400 * untested.failed_in_burn_in)
    assert plan.field_failures_before == near(untested.failed_in_burn_in)


@pytest.mark.parametrize("repeats", [1, 4])
def test_misclassification_plan(repeats):
    plan = dg.plan.burn_in(MODEL, repeats=repeats, threshold=150, mission=80, **SORTING)
    units = simulate_paths(MODEL, duration=plan.duration, threshold=150, mission=80, units=UNITS, rng=3)
    over = units.level + np.random.default_rng(4).normal(0, 4, (repeats, UNITS)).mean(axis=0) > plan.cutoff
    wrong = 40 * (over & ~units.weak) + 150 * (~over & units.weak)
    assert plan.cost == near(0.1 * plan.duration + 0.2 * repeats + wrong)
    assert plan.cost_without == near(150 * units.weak)
    assert plan.scrapped == near(over)
    assert plan.weak_shipped == near(~over[units.weak])
    assert plan.field_failures_after == near(units.failed_in_field[~over])
    for point in plan.tradeoff.points if repeats == 1 else ():
        assert point.good_scrapped == near(units.reading[~units.weak] > point.cutoff)
        assert point.weak_shipped == near(units.reading[units.weak] <= point.cutoff)


def test_a_start_that_varies_with_the_rate():
    model = dg.GeneralPath(rate=dg.Normal(1.1, 0.5), start=dg.Normal(10, 6), correlation=-0.4, noise=4)
    plan = dg.plan.burn_in(model, duration=25, **FIELD)
    rng = np.random.default_rng(5)
    start, rate = rng.multivariate_normal([10, 1.1], [[36, -1.2], [-1.2, 0.25]], UNITS).T
    reading = start + 25 * rate + rng.normal(0, 4, UNITS)
    assert_field_plan_matches(plan, reading, start + 25 * rate >= 150, start + 105 * rate >= 150)


def test_a_start_that_varies_under_diffusion():
    model = dg.WienerProcess(rate=CLASSES, start=dg.Normal(0, 25), diffusion=6, noise=4)
    plan = dg.plan.burn_in(model, duration=45, cutoff=140, **FIELD)
    parts = []
    for seed, start in enumerate(np.random.default_rng(6).normal(0, 25, 400)):
        paths = simulate_paths(
            replace(model, start=0), duration=45, threshold=150 - start, mission=80, units=100, rng=seed
        )
        parts.append(np.mean(paths.failed_in_burn_in | (paths.reading + start > 140)))
    assert plan.scrapped == near(parts)


@pytest.mark.parametrize("process", [dg.GammaProcess, dg.InverseGaussianProcess])
@pytest.mark.parametrize(("rate", "duration"), [(CLASSES, 17), (dg.Lognormal(0, 0.45), 12), (CLASSES, 0.5)])
def test_monotone_processes(process, rate, duration):
    plan = dg.plan.burn_in(process(rate=rate, variation=1.5), duration=duration, **FIELD)
    rng = np.random.default_rng(7)
    rates = rng.choice([1, 2.5], UNITS, p=[0.9, 0.1]) if rate is CLASSES else rng.lognormal(0, 0.45, UNITS)
    first, second = (
        rates
        * (
            rng.gamma(t / 2.25, 2.25, UNITS)
            if process is dg.GammaProcess
            else rng.wald(t, t * t / 2.25, UNITS)
        )
        for t in (plan.duration, 80)
    )
    assert_field_plan_matches(plan, first, first >= 150, first + second >= 150)
    if rate is CLASSES:
        sorting = dg.plan.burn_in(process(rate=rate, variation=1.5), duration=plan.duration, **SORTING)
        wrong = np.where(first > sorting.cutoff, 40 * (rates == 1), 150 * (rates > 1))
        assert sorting.cost == near(0.1 * plan.duration + 0.2 + wrong)
