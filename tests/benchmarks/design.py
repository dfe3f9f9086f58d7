"""Test design: the planner's speed, and its variance against simulated scores and against refits.

Run `python -m tests.benchmarks.design [speed] [information] [refits]`; the last takes some minutes.
"""

import sys
import time
import warnings

import numpy as np

import degrep as dg
from degrep.papers.wu_chang import Example
from tests.plan.design.examples import MODELS, PAPER, RESISTORS, precision_for, simulated_scores

# Where the information is approximate and a unit's own readings say little.
STRAINED = [
    ("InverseGaussianProcess(Power(0.6), rate=Weibull(2, 1), variation=1)", 10, 6, 1),
    ("GeneralPath(Power(0.7), rate=Lognormal(0.1, 0.5), start=Normal(1, 0.3), noise=0.8)", 10, 4, 3),
]


def _timed(function, *args, **keywords):
    began = time.process_time()
    return function(*args, **keywords), time.process_time() - began


def speed():
    """The targets are 1 s for each budget of Table 1, and 5 s for a budget of 1,000,000."""
    design = dg.plan.design
    for budget in (2000, 3500, 5000, 8000, 200_000, 1_000_000):
        plan, squares = _timed(design, RESISTORS, **PAPER, budget=budget, estimator="least-squares")
        likelihood = _timed(design, RESISTORS, **PAPER, budget=budget)[1]
        line = f"{budget:>9,}: {plan.units} units, {plan.inspections} inspections in {squares:.2f} s"
        line += f" ({likelihood:.2f} s for maximum likelihood)"
        if budget <= 200_000:
            paper, seconds = _timed(Example().search, budget)
            same = (paper.units, paper.inspections) == (plan.units, plan.inspections)
            line += f"; the paper's search in closed form takes {seconds:.2f} s, same plan: {same}"
        print(line)


def information(units=20_000):
    """The life's variance from the scores of simulated units, over the planner's, with its standard error."""
    for model, threshold, inspections, duration in MODELS + STRAINED:
        precision = precision_for(model, threshold)
        times = precision.times(inspections, duration)
        scores = simulated_scores(precision, times, units, rng=1)
        weights = np.linalg.solve(scores @ scores.T / units, precision.gradient)
        squares = (weights @ scores) ** 2 / precision.at(times)
        print(f"{squares.mean():.3f} ± {squares.std() / units**0.5:.3f}  {model}", flush=True)


def refits(runs=400):
    """The best plan for each model, run and refitted: the spread of ln(life), over the promised one."""
    print(f"The ratio's standard error is {(2 * runs) ** -0.5:.3f}; the promised share inside is 95%.")
    for model, threshold, _, duration in (MODELS[i] for i in (0, 2, 5, 6, 11, 15)):
        costs = {"unit_cost": 50, "reading_cost": 1, "time_cost": 300 / duration}
        plan = dg.plan.design(model, threshold=threshold, budget=5000, **costs, simulate=runs, rng=1)
        found = plan.simulation
        ratio = np.log1p(found.precision) / np.log1p(plan.precision)
        outcome = f"{ratio:.3f}, {found.within:.1%} inside, {found.failed} failed"
        print(f"{outcome}  ({plan.units} units, {plan.inspections} inspections)  {model}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dg.DegrepWarning)
    studies = {study.__name__: study for study in (speed, information, refits)}
    for name in sys.argv[1:] or studies:
        print(f"\n{name}: {studies[name].__doc__}")
        studies[name]()
