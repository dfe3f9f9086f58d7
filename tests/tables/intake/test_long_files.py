# ruff: noqa: E501  # a sample file reads best on one line
"""The middle of a long file goes through pandas, which must change nothing."""

import numpy as np
import pandas as pd
import pytest

from degrep.tables import limits

UNITS, TIMES = 200, 20


@pytest.fixture(scope="module")
def table():
    value = np.round(np.random.default_rng(1).uniform(0.5, 1, (UNITS, TIMES)).cumsum(axis=1), 4)
    unit, time = np.repeat(np.arange(1, UNITS + 1), TIMES), np.tile(np.arange(TIMES) * 250, UNITS)
    return pd.DataFrame({"unit": unit, "time": time, "value": value.ravel()})


def in_the_middle(text, line):
    lines = text.splitlines()
    return "\n".join([*lines[:2001], line, *lines[2001:]])


SAVED = {
    "plain": lambda t: t.to_csv(index=False),
    "Windows, with title and note": lambda t: "Test 4\r\n\r\n" + t.to_csv(index=False, lineterminator="\r\n") + "\r\nEnd",
    "decimal commas": lambda t: t.to_csv(index=False, sep=";", decimal=","),
    "thousands points": lambda t: t.assign(time=t["time"].map("{:,}".format).str.replace(",", ".")).to_csv(index=False, sep=";", decimal=","),
    "spaces": lambda t: t.to_csv(index=False, sep=" "),
    "shuffled": lambda t: t.sample(frac=1, random_state=2).to_csv(index=False),
    "padded labels": lambda t: t.assign(unit=t["unit"].map("{:04}".format)).to_csv(index=False),
    "labels such as 1.1 and 1.10": lambda t: t.assign(unit=t["unit"].map("1.{}".format)).to_csv(index=False),
    "headings again": lambda t: in_the_middle(t.to_csv(index=False), "unit,time,value"),
    "headings again, decimal commas": lambda t: in_the_middle(t.to_csv(index=False, sep=";", decimal=","), "unit;time;value"),
    "a gap": lambda t: in_the_middle(t.to_csv(index=False), ""),
    "a wide note": lambda t: in_the_middle(t.to_csv(index=False), "oven down, door open, see log, page four"),
}  # fmt: skip


@pytest.mark.parametrize("form", SAVED)
def test_same_readings(read, table, form):
    frame = read(SAVED[form](table)).frame
    assert frame["unit"].nunique() == UNITS
    np.testing.assert_allclose(frame[["time", "value"]], table[["time", "value"]], rtol=1e-14)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("7,9,abc", "Row 2002, column 'value': 'abc'"),
        ("7,9,0,5", "Row 2002 has 4 cells"),
        ("7,9,inf", "Row 2002"),
        ('"7,9,1', "Row 2002"),
    ],
)
def test_a_bad_cell_in_the_middle_is_named(refusal, table, line, message):
    assert message in refusal(in_the_middle(table.to_csv(index=False), line))


def test_a_gap_in_the_middle_is_noted(read, table):
    assert "(row 2002, column 'value')" in read(in_the_middle(table.to_csv(index=False), "7,9,NA")).notes[0]


def test_limits(refusal, monkeypatch, table, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    assert "more than 500 MB" in refusal(path)
    assert "more than 10,000,000 rows" in refusal(b"1\n" * 10_020_000)
    assert "more than 100,000 columns" in refusal("1," * 100_001 + "\n1,2\n")
    monkeypatch.setattr(limits, "MOST_READINGS", 3999)
    assert "more than 3,999 readings" in refusal(table.pivot(index="time", columns="unit", values="value"))
