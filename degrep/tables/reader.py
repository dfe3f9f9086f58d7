"""Read readings or lifetimes from a file."""

import io
from typing import Any

import pandas as pd

from degrep.errors import InputError
from degrep.tables import sources
from degrep.tables.datasets import load
from degrep.tables.lifetimes import Lifetimes
from degrep.tables.readings import Readings


def read(source: Any, **options: Any) -> Readings | Lifetimes:
    """A data set, or a tidy CSV file with the columns that `degrep data` prints."""
    if options:
        raise InputError(f"{next(iter(options))} is not supported yet.")
    if sources.is_data_set(source):
        return load(source)
    frame = source if isinstance(source, pd.DataFrame) else read_table(source)[0]
    if "value" in frame:
        return Readings(frame, unit="unit" if "unit" in frame else None)
    return Lifetimes(frame, **{name: name for name in ("failed", "count", "until") if name in frame})


def read_table(source: sources.Origin) -> tuple[pd.DataFrame, list[str]]:
    return pd.read_csv(io.BytesIO(sources.content(source))), []
