import shlex

from pytest import approx

GOOD = shlex.split(
    "plan acceptance --good 'GeneralPath(rate=Normal(0.2, 0.046), noise=0.19)' "
    "--threshold 10 --duration 40 --inspections 4 --tightened"
)
BAD = ["--bad", "GeneralPath(rate=Normal(0.25, 0.046), noise=0.19)"]
RISKS = ["--producer-risk", 0.05, "--consumer-risk", 0.1]


def test_the_json_of_a_given_plan(cli):
    plan = cli(*GOOD, "--units", 3, "--json").json
    assert (plan["units"], plan["times"], plan["critical_values"]) == (3, [10, 20, 30, 40], [2.5, 5, 7.5, 10])
    assert plan["accept_good"] == approx(0.944982, abs=5e-7)
    assert "accept_bad" not in plan


def test_both_risks_and_the_picture(cli, tmp_path):
    plan = cli(*GOOD, *BAD, *RISKS, "--plot", tmp_path / "curve.png", "--json").json
    assert plan["units"] == 8 and plan["accept_bad"] <= 0.1
    assert plan["expected_time_bad"] < plan["expected_time_good"] < 40
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_the_warning_goes_to_standard_error(cli):
    run = cli(*GOOD, "--producer-risk", 0.05)
    assert "Put 4 units on test" in run.out and "protects no buyer" in run.err


def test_a_file_is_judged(cli, tmp_path):
    file = tmp_path / "lot.csv"
    file.write_text("unit,time,value\nA,10,2\nA,20,4\nB,10,2.2\nB,20,4.5\n")
    verdict = cli(*GOOD, "--units", 2, "--judge", file, "--plot", tmp_path / "lot.svg", "--json").json
    assert (verdict["verdict"], verdict["time"]) == ("continue", 30)
    assert [look["mean"] for look in verdict["inspections"]] == approx([2.1, 4.25])
    assert "due at time 30" in cli(*GOOD, "--units", 2, "--judge", file).out


def test_bad_input_exits_with_one_message(cli):
    run = cli(*GOOD, "--bad", GOOD[3], *RISKS, "--json")
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith("Error: The bad lot is no worse")
