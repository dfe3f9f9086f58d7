import numpy as np
import pytest
from pytest import approx

import degrep as dg
from degrep.papers.wu_chang import Example
from degrep.plan._design.search import Budget, Lab, Survey, Target
from tests.plan.design.examples import LAB, LASERS, PAPER, RESISTORS, precision_for


@pytest.mark.parametrize(
    ("budget", "noise"),
    [
        *((money, 1e-5) for money in (81, 2000, 3500, 4000, 5000, 8000, 50_000)),
        (2000, 1e-5**0.5),
        (7777, 2.4e-4),
    ],
)
def test_finds_what_the_papers_exhaustive_search_does(budget, noise):
    model = dg.GeneralPath(RESISTORS.curve, rate=RESISTORS.rate, noise=noise)
    plan = dg.plan.design(model, **PAPER, budget=budget, estimator="least-squares")
    assert (plan.spacing, plan.inspections, plan.units, plan.variance) == approx(
        Example(noise=noise).search(budget), rel=1e-6
    )
    assert plan.cost <= budget


@pytest.mark.parametrize("seed", range(16))
def test_random_problems_against_every_plan(seed):
    """The variance may rise again with the duration, so that the best test leaves money unspent."""
    rng = np.random.default_rng(seed)
    a, b, c, rise = np.exp(rng.uniform(-5, 1, 4)) * [20, 1, 1, seed % 2]

    def variance(k, time):
        return 1 + a / (k * time**1.5) + b / time + c / (k - 1) + rise * time / k**0.3

    low, spacing = rng.choice([0, rng.uniform(0, 2)]), rng.choice([0, rng.uniform(0, 0.05)])
    high, most = rng.choice([np.inf, low + rng.uniform(0.1, 5)]), rng.choice([1e9, rng.integers(2, 40)])
    lab = Lab(*np.exp(rng.uniform([1, -2, 0], [4, 2, 5])), (2, most), (2, 60), (low, high), spacing, 0)
    money = lab.least_cost * np.exp(rng.uniform(0.01, 4))

    k, n = np.arange(2, 61)[:, None], np.arange(2, min(most, money / lab.unit_cost) + 1)
    longest = np.minimum((money - n * (lab.unit_cost + k * lab.reading_cost)) / lab.time_cost, high)
    shortest = np.maximum(np.maximum(low, spacing * (k - 1)), 1e-9)
    grid = np.geomspace(1e-3, 1e4, 5001)
    times = np.maximum(np.minimum(longest, grid[variance(k, grid).argmin(axis=1)][:, None]), shortest)
    least = np.where(longest >= shortest, variance(k, times) / n, np.inf).min()

    best = Survey(variance, Budget(lab, money), 5).best()
    assert variance(*best[1:]) / best.units == approx(least, rel=2e-6)
    assert lab.cost(*best) <= money
    cheapest = Survey(variance, Target(lab, least * 1.00001), 5).best()
    assert lab.cost(*cheapest) <= lab.cost(*best) * (1 + 1e-7)
    assert variance(*cheapest[1:]) / cheapest.units <= least * 1.00001


def test_maximum_likelihood_against_every_plan():
    model = dg.WienerProcess(rate=dg.Normal(0.2, 0.04), diffusion=0.1, noise=0.2)
    plan, variance = dg.plan.design(model, **LAB, budget=900), precision_for(model, 10)
    pairs = [(n, k) for n in range(2, 18) for k in range(2, 30) if n * (50 + 4 * k) < 900]
    _, *best = min((variance(k, (900 - n * (50 + 4 * k)) / 30) / n, n, k) for n, k in pairs)
    assert [plan.units, plan.inspections] == best


def test_limits_bind_and_are_kept():
    free = dg.plan.design(LASERS, **LAB, budget=3000)
    assert dg.plan.design(LASERS, **LAB, budget=3000, max_units=free.units - 5).units == free.units - 5
    short = dg.plan.design(LASERS, **LAB, budget=3000, max_duration=free.duration / 3)
    long = dg.plan.design(LASERS, **LAB, budget=3000, min_duration=free.duration * 3)
    sparse = dg.plan.design(LASERS, **LAB, budget=3000, min_spacing=free.spacing * 2)
    assert short.duration == approx(free.duration / 3)
    assert long.duration >= free.duration * 3
    assert sparse.spacing >= free.spacing * 2 * (1 - 1e-12)
    assert all(free.variance < plan.variance and plan.cost <= 3000 for plan in (short, long, sparse))
    assert all(other.duration <= short.duration for other in short.alternatives)


def test_no_cheaper_test_reaches_the_precision():
    plan = dg.plan.design(LASERS, **LAB, precision=0.08, confidence=0.9)
    assert plan.precision == approx(0.08)
    assert plan.precision <= 0.08
    assert dg.plan.design(LASERS, **LAB, budget=plan.cost * 0.9999, confidence=0.9).precision > 0.08
    assert all(a.cost <= 1.05 * plan.cost and a.precision <= 0.08 for a in plan.alternatives)


def test_alternatives_span_the_plans_within_five_percent():
    plan = dg.plan.design(RESISTORS, **PAPER, budget=2000, estimator="least-squares")
    for other in plan.alternatives:
        assert other.variance == approx(Example().variance(other.spacing, other.inspections, other.units))
        assert plan.variance <= other.variance <= 1.05 * plan.variance
        assert other.cost <= 2000
    assert min(other.units for other in plan.alternatives) == 47  # 49 / 46 is over 1.05
    assert max(other.inspections for other in plan.alternatives) == 36  # 47 units cannot pay for 37


def test_other_units_of_time_and_reading_give_the_same_plan():
    hours = dg.GeneralPath(dg.Power(0.4626), rate=dg.Exponential(2100 / 1000**0.4626), start=0, noise=10)
    plan = dg.plan.design(hours, **PAPER | {"threshold": 20_000, "time_cost": 0.05}, budget=2000)
    same = dg.plan.design(RESISTORS, **PAPER, budget=2000)
    assert (plan.units, plan.inspections, plan.precision) == approx((49, same.inspections, same.precision))
