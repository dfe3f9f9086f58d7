import numpy as np
import pytest

import degrep


def far_off(frame):
    return [note for note in degrep.read(frame).notes if "It was kept" in note]


@pytest.mark.parametrize(
    ("row", "factor"), [(0, 100), (1, 10), (7, 100), (12, 0.1), (15, 10), (15, 0.1), (40, -1)]
)
def test_a_slip_is_pointed_out_and_not_changed(row, factor):
    frame = degrep.load("lasers").frame
    frame.loc[row, "value"] *= factor
    (note,) = far_off(frame)
    assert f"(row {row}, column 'value')" in note
    assert degrep.read(frame).frame["value"][row] == frame["value"][row]


def test_a_slip_in_a_wide_table_is_named_by_its_own_column(read):
    (note,) = read("Hours,A,B\n1,0.2,0.3\n2,0.4,0.5\n3,0.5,61\n4,0.8,0.9\n5,0.9,1.1").notes
    assert note.startswith(
        "The reading 61 (row 4, column 'B') is far off the path of unit 'B', beside 0.5 and 0.9"
    )


def test_a_slip_in_a_destructive_test():
    values = np.random.default_rng(3).normal(0.6, 0.05, 20).round(2)
    values[4] = 61
    (note,) = far_off({"weeks": np.repeat([1, 2, 4, 8], 5), "strength": values})
    assert "61 (row 4" in note


@pytest.mark.parametrize("model", ["line", "early drop", "runaway", "jumps"])
def test_honest_paths_are_left_alone(model):
    rng = np.random.default_rng(4)
    time, rate = np.arange(12.0), rng.lognormal(0, 0.4, (300, 1))
    paths = {
        "line": rate * time,
        "early drop": 100 - 20 * rate * time**0.1,
        "runaway": np.exp(0.3 * time) * rate,
        "jumps": rng.gamma(0.8, 1, (300, 12)).cumsum(axis=1),
    }[model] + rng.normal(0, 0.2, (300, 12))
    assert (
        far_off({"unit": np.repeat(np.arange(300), 12), "time": np.tile(time, 300), "value": paths.ravel()})
        == []
    )
