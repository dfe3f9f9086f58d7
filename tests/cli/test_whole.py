"""What holds across the commands: help, tables at 80 columns, and a stored fit as a planner's model."""

import json
import math
import os

import pytest
from scipy.stats import binom, norm

import degrep as dg
from degrep.cli.files import Source
from degrep.result import Table, as_text


@pytest.mark.parametrize("group", [[], ["plan"]])
def test_no_summary_is_cut_short(cli, group):
    assert "..." not in cli(*group, "--help").out.partition("Commands:")[2]


def test_a_bad_picture_name_is_refused_before_any_work(cli):
    run = cli("fit", "absent.csv", "--plot", "paths.txt")
    assert run.status == 2 and ".png" in run.err


def test_a_crowded_table_wraps_between_words():
    headings = ["Test", "Units", "Stands", "Failures", "Duration", "Total time", "Precision", "Shape known"]
    row = ["Same stands, until all fail", 30, 6, 5, 154.6, 927.5, "×÷ 1.86", "×÷ 1.55"]
    text = as_text([Table([row], headings)], 80)
    assert max(map(len, text.splitlines())) <= 80
    assert all(piece in text for piece in ("Precision", "Same stands,", "×÷ 1.86"))


def test_a_fit_to_readings_gives_a_demonstration_its_true_design(cli, tmp_path):
    fit = dg.fit(dg.load("lasers"), dg.GeneralPath())
    (stored := tmp_path / "fit.json").write_text(json.dumps(fit.to_dict()))
    goal = ["plan", "demonstration", "--reliability", 0.9, "--mission", 3500, "--confidence", 0.9]
    plan = cli(*goal, "--model", stored, "--threshold", 10, "--json").json
    failed = norm.sf(10 / 3500, fit.model.rate.mean, fit.model.rate.sd)
    assert plan["units"] == math.ceil(math.log(0.1) / math.log(0.9))
    assert plan["producer_risk"] == pytest.approx(binom.sf(0, plan["units"], failed))
    for flags in (["--model", stored], ["--threshold", 10]):
        run = cli(*goal, *flags)
        assert run.status == 2 and "threshold" in run.err


def test_a_pipe_gives_both_its_bytes_and_its_table():
    table = b"unit,time,value\nA,1,0.5\nA,2,0.9\n"
    outlet, inlet = os.pipe()
    os.write(inlet, table)
    os.close(inlet)
    source = Source(f"/dev/fd/{outlet}")
    assert source.content() == table and len(source.read()) == 2
    os.close(outlet)
