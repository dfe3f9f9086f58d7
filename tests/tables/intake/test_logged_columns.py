import pytest

WANDER = [0.3, -0.4, 0.1]


def table(headings, conditions):
    """Four units read three times. `conditions` gives the cells for a unit and a wander."""
    rows = [
        f"{unit},{100 * (step + 1)},{(step + 1) * (1 + unit / 10):.2f},{conditions(unit, wander)}"
        for unit in range(1, 5)
        for step, wander in enumerate(WANDER)
    ]
    return "\n".join([f"DUT,Hours,Drift,{headings}", *rows])


def oven(unit):
    return 85 if unit < 3 else 105


def test_a_logged_temperature_becomes_its_settings(read):
    readings = read(table("Temp (C)", lambda unit, wander: oven(unit) + wander))
    assert readings.frame["Temp (C)"].tolist() == [85] * 6 + [105] * 6
    assert "averaged to 85 and 105" in " ".join(readings.notes)


def test_a_log_beside_the_set_point_is_left_out(read):
    readings = read(table("Set temp (C),Actual temp (C)", lambda u, wander: f"{oven(u)},{oven(u) + wander}"))
    assert list(readings.frame)[3:] == ["Set temp (C)"]
    assert "left out in favour of 'Set temp (C)'" in " ".join(readings.notes)


@pytest.mark.parametrize("size", [15, 50])
def test_real_steps_of_temperature_are_kept(read, size):
    readings = read(table("Temp (C)", lambda _, wander: 85 + round(size * wander)))
    assert readings.frame["Temp (C)"].nunique() == 3


def test_a_run_of_error_codes_is_pointed_out(read):
    text = table("Temp (C)", lambda *_: 85).replace("2.80", "-999").replace("4.20", "-999")
    assert "2 readings such as -999 (row 12" in " ".join(read(text).notes)
