"""How often the two-lot tests reject at 5%, when they should not and when they should.

Run as `python -m tests.benchmarks.two_lots [RUNS]`.
"""

import sys

import numpy as np

from tests.papers.bluvband.lots import weibull_lots, worn_lots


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
]


def main(runs=1000):
    from degrep import InputError

    for number, (name, rejects, make, options) in enumerate(STUDIES):
        rng, found = np.random.default_rng(number), []
        for _ in range(runs):
            try:
                found.append(rejects(make(rng, **options), rng))
            except InputError:  # no constant links the lots
                found.append(np.nan)
        made = int(np.isfinite(found).sum())
        rate = np.nanmean(found)
        print(f"{name:45} {rate:6.1%} ± {np.sqrt(rate * (1 - rate) / made):.1%} of {made}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
