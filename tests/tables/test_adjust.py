# ruff: noqa: E501  # a sample file reads best on one line
import pytest

import degrep

TEXT = "Serial,Hours,Lumens,Temp (°C),mA\nA,0,200,85,30\nA,5,150,85,30\nB,0,400,85,40\nB,5,280,85,40\nC,0,100,130,40\nC,5,50,130,40\n"


@pytest.mark.parametrize(
    ("exclude", "values"),
    [
        ("Serial=A", [400, 280, 100, 50]),
        ("unit=a,unit=C", [400, 280]),
        ("temp=85.0,mA=40", [200, 150, 100, 50]),
        (["Temp (°C)=130", "time=0"], [150, 280]),
        ({"unit": ["A", "B"], "Hours": 5}, [200, 400, 100, 50]),
    ],
)
def test_exclude(read, exclude, values):
    readings = read(TEXT, exclude=exclude)
    assert list(readings.frame["value"]) == values
    assert " where " in readings.notes[0]


def test_excluded_rows_may_hold_bad_cells(read):
    assert len(read(TEXT + "D,0,burnt,85,30\n", exclude="unit=D")) == 6


def test_exclude_by_the_tidy_label_or_a_wide_heading(read):
    text = ",85 °C,,105 °C,\nHours,1,2,1,2\n10,0.1,0.3,1.1,1.3\n20,0.2,0.4,1.2,1.4\n"
    assert list(read(text, exclude="unit=85/2").frame["unit"].unique()) == ["85/1", "105/1", "105/2"]
    assert list(read(text, exclude=["celsius=105", "time=20"]).frame["value"]) == [0.1, 0.3]


@pytest.mark.parametrize(
    ("exclude", "message"),
    [("Serial", "COLUMN=VALUE"), ("oven=3", "no column 'oven'"), ("unit=Z", "unit has A, B and C"),
     ("unit=A,unit=Z", "matches no row"), ("unit=A,mA=40", "matches no row"), (["time=0", "time=5"], "no rows")],
)  # fmt: skip
def test_an_exclusion_that_does_nothing_is_refused(refusal, exclude, message):
    assert message in refusal(TEXT, exclude=exclude)


def test_relative(read):
    assert list(read(TEXT, relative=True).frame["value"]) == [1, 0.75, 1, 0.7, 1, 0.5]
    assert "not at time 0" in read(TEXT.replace("C,0", "C,1"), relative=True).notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("400", "0"), "0 for unit 'B'"),
        ("Hours\n5\n7", "lifetimes"),
        ("Weeks,Strength\n1,5.5\n1,5.7", "only once"),
    ],
)
def test_relative_needs_a_first_reading(refusal, text, message):
    assert message in refusal(text, relative=True)


def test_data_sets_take_the_same_changes():
    assert len(degrep.read("lasers", exclude="unit=3,unit=10")) == 13 * 16
    assert repr(degrep.read("piolc", exclude="group=first")) == "20 lifetimes"
    assert list(degrep.read("piolc", stress_column="none").frame) == ["time", "failed", "count"]
    with pytest.raises(degrep.InputError, match="tidy already"):
        degrep.read("lasers", layout="long")
