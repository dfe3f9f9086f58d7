"""Time `degrep.read` beside `pandas.read_csv` on a million readings. The target is 3 times at most."""

import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import degrep

TIMES, TARGET, REPEATS = 50, 3, 5


def long_table(readings):
    rng, units = np.random.default_rng(1), readings // TIMES
    hours = np.tile(250 * np.arange(1, TIMES + 1), units)
    value = np.repeat(rng.normal(0.002, 0.0004, units), TIMES) * hours + rng.normal(0, 0.2, readings)
    return pd.DataFrame(
        {"unit": np.repeat(np.arange(1, units + 1), TIMES), "time": hours, "value": value.round(4)}
    )


def forms(table):
    """Each form's name, its table, and the options with which pandas writes and reads it."""
    yield "tidy", table, {}
    yield (
        "text labels, a stress",
        table.assign(unit="U" + table["unit"].astype(str), celsius=85 + table["unit"] % 3 * 20),
        {},
    )
    yield "sorted by time", table.sort_values("time", kind="stable"), {}
    yield "semicolons, decimal commas", table, {"sep": ";", "decimal": ","}
    yield "times across", table.pivot(index="unit", columns="time", values="value").reset_index(), {}


def seconds(*tasks):
    """The least CPU time of each, taken in turn so that all meet the same load."""
    found = np.empty((REPEATS, len(tasks)))
    for repeat, index in np.ndindex(found.shape):
        start = time.process_time()
        tasks[index]()
        found[repeat, index] = time.process_time() - start
    return found.min(axis=0)


def main():
    warnings.simplefilter("ignore", degrep.DegrepWarning)
    worst = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings.csv")
        for name, table, options in forms(long_table(1_000_000)):
            table.to_csv(path, index=False, **options)
            assert len(degrep.read(path)) == 1_000_000
            ours, theirs = seconds(partial(degrep.read, path), partial(pd.read_csv, path, **options))
            worst = max(worst, ours / theirs)
            print(f"{name:28} degrep {ours:.3f} s, pandas {theirs:.3f} s: {ours / theirs:.1f} times")
        for readings in (250_000, 1_000_000, 4_000_000):
            long_table(readings).to_csv(path, index=False)
            (taken,) = seconds(partial(degrep.read, path))
            tracemalloc.start()
            degrep.read(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{readings:>9,} readings: {1e9 * taken / readings:.0f} ns and {peak / readings:.0f} bytes "
                "each"
            )
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
