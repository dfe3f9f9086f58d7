# ruff: noqa: E501  # a sample file reads best on one line
"""Each way of saving the same nine readings gives the same nine readings."""

import pandas as pd
import pytest

import degrep

TIMES, VALUES = [0, 500, 1000], [[0.1, 0.47, 0.93], [0.2, 0.71, 1.22], [0.15, 0.36, 0.8]]
ROWS = [
    (unit, t, v) for unit, path in zip("ABC", VALUES, strict=True) for t, v in zip(TIMES, path, strict=True)
]


def long(heading="unit,time,value", line="{u},{t},{v}", end="\n"):
    lines = [line.format(u=u, t=t, v=v, c=str(v).replace(".", ","), n="ABC".index(u) + 1) for u, t, v in ROWS]
    return end.join([heading, *lines, ""])


DOWN = "0,0.1,0.2,0.15\n500,0.47,0.71,0.36\n1000,0.93,1.22,0.8\n"
ACROSS = "A,0.1,0.47,0.93\nB,0.2,0.71,1.22\nC,0.15,0.36,0.8\n"
NUMBERED = ACROSS.replace("A", "1").replace("B", "2").replace("C", "3")
FORMS = {
    "tidy": long(),
    "other order": long("Drift (%),Time (hrs),Serial No.", "{v},{t},{u}"),
    "tabs": long("unit\ttime\tvalue", "{u}\t{t}\t{v}", "\r\n"),
    "old Mac": long(end="\r"),
    "doubled line ends": long(end="\r\r\n"),
    "double spaced": long(end="\n\n"),
    "German": long("Prüfling;Zeit [h];Messwert", "{u};{t};{c}").replace("1000", "1.000"),
    "French": long("Échantillon;Durée (h);Valeur", "{u};{t};{c}").replace("1000", "1\u202f000"),
    "Chinese": long("样品,时间,测量值"),
    "quoted decimal commas": long(line='{u},{t},"{c}"'),
    "thousands": long(line='{u},"{t:,}",{v}'),
    "percent signs": long(line="{u},{t},{v}%"),
    "units in cells": long(line="{u},{t} h,{v} mm"),
    "clock": long(line="{u},{t}:00:00,{v}"),
    "worded times": long(line="{u},Week {t},{v}").replace("Week 0", "Initial"),
    "spaces": long("Unit Time (h) Drift (%)", "{u} {t} {v}"),
    "aligned": long("Unit no.   Test time   Rise in current", "{u:>8}   {t:>9}   {v:>15}"),
    "spaces and decimal commas": long("unit time value", "{n} {t} {c}"),
    "numpy comments": "# run 12, oven 3\n" + long("# unit time value", "{n} {t} {v}"),
    "R row names": '"unit" "time" "value"\n' + "".join(f'"{i}" "{u}" {t} {v}\n' for i, (u, t, v) in enumerate(ROWS, 1)),
    "pandas index": ",unit,time,value\n" + "".join(f"{i},{u},{t},{v}\n" for i, (u, t, v) in enumerate(ROWS)),
    "markdown": long("| unit | time | value |\n|---|---:|---|", "| {u} | {t} | {v} |"),
    "titles and notes": "Laser test, run 2\nOperator:,Jo\nTemperature:,80\n\n" + long() + "\nChecked on 2024-03-01\n",
    "details with no gap": "Lot,12\nDate,2024-01-05\n" + long(),
    "figure below": long() + "\nThreshold,10\n",
    "small table below": long() + "\nUnit,Slope\nA,0.00083\nB,0.00102\n",
    "comment among rows": long().replace("B,0,", "oven restarted\nB,0,"),
    "page break": long().replace("B,500", "unit,time,value\nB,500"),
    "units row": long("Unit,Time,Drift\n,h,%"),
    "group row": long("Specimen,Measurement,\nUnit,Hours,Drift"),
    "empty columns": long(",unit,,time,value,", ",{u},,{t},{v},"),
    "labels written once": "unit,time,value\n" + "".join(f"{u * (t == 0)},{t},{v}\n" for u, t, v in ROWS),
    "unnamed unit": long("Widget,Hours,Drift", "{n},{t},{v}"),
    "one-letter headings": long("u,t,y", "{n},{t},{v}"),
    "unit of measure column": long("Serial,Hours,Value,Unit", "{u},{t},{v},mV"),
    "voltage is the reading": long("Unit,Hours,Voltage (V)"),
    "verdict column": long("Unit,Hours,Drift,Result", "{u},{t},{v},Pass"),
    "date beside hours": long("Unit,Date,Hours,Drift", "{u},2024-01-05,{t},{v}"),
    "response time is the reading": long("Unit,Hours,Response time (ms)"),
    "mean rows": long() + "Mean,0,0.15\nMean,500,0.51\n",
    "a block for each unit": "".join(f"Unit {u}\nHours,Drift\n" + "".join(f"{t},{v}\n" for w, t, v in ROWS if w == u) + "\n" for u in "ABC"),
    "units across": "Hours,A,B,C\n" + DOWN,
    "row numbers": "No.,Hours,U1,U2,U3\n" + "".join(f"{n},{line}\n" for n, line in enumerate(DOWN.split(), 1)),
    "numbered units across": "Time (h),1,2,3\n" + DOWN,
    "serials across": "Hours,10432,10388,10417\n" + DOWN,
    "spaced units across": "Hours Unit 1 Unit 2 Unit 3\n" + DOWN.replace(",", " "),
    "empty corner, units across": ",1,2,3\n" + DOWN,
    "two heading rows": "Hours,Unit,,\n,1,2,3\n" + DOWN,
    "unit row over measure row": "Unit,A,B,C\nHours,%,%,%\n" + DOWN,
    "summary columns": "Hours,A,B,C,Mean,Std. dev.,n\n" + DOWN.replace("\n", ",0.5,0.1,3\n"),
    "unnamed mean": "Hours,U1,U2,U3,all\n0,0.1,0.2,0.15,0.15\n500,0.47,0.71,0.36,0.513\n1000,0.93,1.22,0.8,0.983\n",
    "side notes": "Hours,A,B,C,,\n" + DOWN.replace("0.15\n", "0.15,,Limit\n").replace("0.36\n", "0.36,,10\n"),
    "pairs": "Hours,A,Hours,B,Hours,C\n0,0.1,0,0.2,0,0.15\n500,0.47,500,0.71,500,0.36\n1000,0.93,1000,1.22,1000,0.8\n",
    "titled pairs": "Unit 1,,Unit 2,,Unit 3,\nHours,Drift,Hours,Drift,Hours,Drift\n0,0.1,0,0.2,0,0.15\n500,0.47,500,0.71,500,0.36\n1000,0.93,1000,1.22,1000,0.8\n",
    "no headings, units across": DOWN,
    "times across": "Unit,0,500,1000\n" + ACROSS,
    "numbered times across": "Specimen,0,500,1000\n" + NUMBERED,
    "hours in headings": 'Unit,0 h,500 h,"1,000 h"\n' + NUMBERED,
    "hours in brackets": "Unit,0 (hr),500 (hr),1000 (hr)\n" + ACROSS,
    "times in names": "Unit,h_0,h_500,h_1000\n" + ACROSS,
    "measure and time in names": "Unit,Drift at 0 h,Drift at 500 h,Drift at 1000 h\n" + ACROSS,
    "R names": "unit,X0,X500,X1000\n" + ACROSS,
    "initial": "Unit,Initial,500 h,1000 h\n" + ACROSS,
    "spaced hours": "Unit 0 h 500 h 1000 h\n" + ACROSS.replace(",", " "),
    "empty corner": ",0,500,1000\n" + ACROSS,
    "unknown corner": "Widget,0,500,1000\n" + ACROSS,
    "corner names the top row": "Hours,0,500,1000\n" + ACROSS,
    "corner names both": "Unit \\ Hours,0,500,1000\n" + NUMBERED,
    "spanning heading": "Unit,Hours,,\n,0,500,1000\n" + ACROSS,
    "spanning heading above": ",Time (h),,\nUnit,0,500,1000\n" + NUMBERED,
    "dates over hours": "Date,2024-01-01,2024-01-22,2024-02-12\nHours,0,500,1000\n" + ACROSS,
    "summary rows": "Unit,0,500,1000\n" + ACROSS + "\nAverage,0.15,0.51,0.98\nSD,0.05,0.18,0.21\nn,3,3,3\n",
    "continued below": "Unit,0 h,500 h\nA,0.1,0.47\nB,0.2,0.71\nC,0.15,0.36\n\nUnit,1000 h\nA,0.93\nB,1.22\nC,0.8\n",
}  # fmt: skip


def assert_the_nine(readings):
    frame = readings.frame
    assert list(frame) == ["unit", "time", "value"]
    paths = sorted(rows[["time", "value"]].to_numpy().tolist() for _, rows in frame.groupby("unit"))
    assert paths == sorted([list(pair) for pair in zip(TIMES, path, strict=True)] for path in VALUES)


@pytest.mark.parametrize("form", FORMS)
def test_form(read, form):
    assert_the_nine(read(FORMS[form]))


@pytest.mark.parametrize("form", ["tidy", "units across", "times across", "hours in headings", "German"])
def test_a_clean_file_has_no_notes(read, form):
    assert read(FORMS[form]).notes == ()


@pytest.mark.parametrize(
    ("form", "named"),
    [
        ("titles and notes", "rows 1, 2, 3 and 16"),
        ("summary columns", "'Mean', 'Std. dev.' and 'n'"),
        ("summary rows", "rows 6, 7 and 8"),
        ("unnamed mean", "'all', which is the mean"),
        ("small table below", "rows 13 to 14"),
        ("verdict column", "'Result'"),
        ("percent signs", "12.5% is 12.5"),
    ],
)
def test_what_is_left_out_is_noted_and_warned_of(read, form, named):
    with pytest.warns(degrep.DegrepWarning) as warned:
        notes = read(FORMS[form]).notes
    assert named in " ".join(notes)
    assert [str(warning.message) for warning in warned] == list(notes)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_western_encodings(read, encoding):
    frame = read(long("unit,time,value,Temp (°C)", "é{u},{t},{v},85").encode(encoding)).frame
    assert (frame["unit"][0], frame.columns[-1]) == ("éA", "Temp (°C)")


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [("gbk", "样品,时间,测量值"), ("cp932", "試料,時間,測定値"), ("cp1251", "Образец,Время,Значение")],
)
def test_other_encodings(read, encoding, heading):
    assert_the_nine(read(long(heading).encode(encoding)))


def test_data_frames():
    tidy = pd.DataFrame(ROWS, columns=["unit", "hours", "drift"])
    wide = tidy.pivot(index="hours", columns="unit", values="drift")
    nested = tidy.pivot(index="unit", columns="hours")
    spans = tidy.assign(hours=pd.to_timedelta(tidy["hours"], unit="h"))
    typed = tidy.astype({"unit": "category", "hours": "Int64", "drift": "Float64"})
    for frame in (
        tidy,
        tidy[::-1],
        tidy.set_index("unit"),
        wide,
        wide.T,
        nested,
        spans,
        typed,
        tidy.to_dict("list"),
    ):
        assert_the_nine(degrep.read(frame))


def test_a_data_frame_names_a_bad_cell_by_its_own_index():
    frame = pd.DataFrame({"unit": "A", "time": [0, 1, 2], "value": [1, "x2?", 3]}, index=[10, 20, 30])
    with pytest.raises(degrep.InputError, match="Row 20, column 'value'"):
        degrep.read(frame)


def test_columns_by_number_when_there_are_no_headings(read, refusal):
    text = long("", "{n},{t},{v}")
    assert "--unit-column 1" in refusal(text)
    assert_the_nine(read(text, unit_column=1, time_column=2, value_column=3))


def test_labels_stay_as_written(read):
    labels = ["001", "01", "1.1", "1.10", "1E3", "1A", "12345678901234567891", "12345678901234567892", "SD1"]
    text = "unit,time,value\n" + "".join(f"{label},{t},{t + 0.5}\n" for label in labels for t in (1, 2))
    assert set(read(text).frame["unit"]) == set(labels)


def test_every_letter_is_a_unit(read):
    letters = [chr(code) for code in range(65, 91)]
    rows = [[0.5 + step + n / 100 for n in range(26)] for step in range(3)]
    across = pd.DataFrame(rows, columns=letters, index=pd.Index(TIMES, name="Hours"))
    for frame in (across, across.T.rename_axis("Unit")):
        assert list(read(frame.to_csv()).frame["unit"].unique()) == letters
