"""How often the two-lot tests reject at 5%, when they should not and when they should.

The last study is of the interval for the acceleration factor, which should miss as seldom.

Run as `python -m tests.benchmarks.two_lots [RUNS] [WORD]`, where WORD picks studies by name.
"""

import sys

import numpy as np

import degrep as dg
from tests.papers.bluvband.lots import TICKS, clock, lifetimes, weibull_lots, worn_lots


def fitted_factor(rng, *, failures):
    """Maximum likelihood's estimate from two lots of 20 whose true factor is 3."""
    first, second = 250 * rng.weibull(3, (2, 20))
    data = lifetimes(first, np.interp(second, clock(3), TICKS), failures=failures)
    steps = {"group": ["first", "second", "second"], "duration": [40, 30, 10], "load": ["Z", "X", "Z"]}
    model = dg.Accelerated(dg.Weibull(), {"load": dg.Factors()}, reference={"load": "X"})
    return dg.fit(data, model, profile=dg.Profile(steps, repeat=True)).parameters["load.Z"]


def misses(factor, rng):
    return not factor.lower <= 3 <= factor.upper


def hypothesis(name):
    return lambda lots, rng: not getattr(lots.hypotheses(resamples=99, rng=rng), name).accepted


def mean_path(lots, rng):
    tested = lots.hypotheses(resamples=99, rng=rng).mean_path.accepted
    return np.nan if tested is None else not tested


def sequence(lots, rng):
    return lots.sequence_effect(resamples=39, rng=rng).rejected


STUDIES = [
    ("lives; true; stopped at 16 of 20", hypothesis("lives"), weibull_lots, {"failures": 16}),
    ("lives; true; 10 a lot", hypothesis("lives"), weibull_lots, {"units": 10}),
    ("lives; true; 40 a lot, stopped at 500", hypothesis("lives"), weibull_lots, {"units": 40, "end": 500}),
    ("lives; false: shapes 4 and 2", hypothesis("lives"), weibull_lots, {"shapes": (4, 2)}),
    ("mean path; true", mean_path, worn_lots, {}),
    ("mean path; false: factor 1.5 for 3", mean_path, worn_lots, {"reading_factor": 1.5}),
    ("unit paths not accepted; true", hypothesis("unit_paths"), worn_lots, {}),
    ("unit paths not accepted; false", hypothesis("unit_paths"), worn_lots, {"tied": False}),
    ("sequence effect; none; stopped at 16 of 20", sequence, weibull_lots, {"failures": 16}),
    ("sequence effect; none; 10 a lot", sequence, weibull_lots, {"units": 10, "shapes": (1.5, 1.5)}),
    ("the factor's 95% interval misses", misses, fitted_factor, {"failures": 16}),
]


def main(runs=1000, word=""):
    for number, (name, rejects, make, options) in enumerate(STUDIES):
        if word not in name:
            continue
        rng, found = np.random.default_rng(number), []
        for _ in range(int(runs)):
            try:
                found.append(rejects(make(rng, **options), rng))
            except dg.InputError:  # no constant links the lots
                found.append(np.nan)
        made = int(np.isfinite(found).sum())
        rate = np.nanmean(found)
        print(f"{name:45} {rate:6.1%} ± {np.sqrt(rate * (1 - rate) / made):.1%} of {made}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
