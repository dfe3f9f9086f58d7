import pytest

MODEL = "WienerProcess(rate=Classes([1, 2.5], [0.9, 0.1]), diffusion=2, noise=4)"
PLAN = ("plan", "burn-in", "--model", MODEL, "--time-cost", 0.1, "--reading-cost", 0.2)
SORTING = ("--scrap-good-cost", 40, "--ship-weak-cost", 150)
FIELD = ("--threshold", 150, "--mission", 80, "--scrap-cost", 50, "--field-cost", 400)
KEYS = ("duration", "cutoff", "cost", "cost_without")


@pytest.mark.parametrize(
    ("costs", "expected"),
    [(SORTING, [30.1125, 55.3417, 4.42411, 15]), (FIELD, [19.7705, 34.7393, 14.0537, 39.9342])],
)
def test_the_two_cost_models(cli, costs, expected):
    plan = cli(*PLAN, *costs, "--json").json
    assert [float(f"{plan[key]:.6g}") for key in KEYS] == expected


def test_no_burn_in(cli, tmp_path):
    costs = ("--scrap-good-cost", 40, "--ship-weak-cost", 5)
    assert [cli(*PLAN, *costs, "--json").json[key] for key in KEYS] == [0, None, 0.5, 0.5]
    assert "does not pay" in cli(*PLAN, *costs, "--plot", tmp_path / "cost.png").out
    assert (tmp_path / "cost.png").stat().st_size > 5000


def test_unknown_costs(cli, tmp_path):
    run = cli(*PLAN[:4], "--duration", 20, "--plot", tmp_path / "curve.svg")
    assert "Weak units shipped" in run.out
    assert "Good units scrapped" in (tmp_path / "curve.svg").read_text()


def test_judging_a_file(cli, tmp_path):
    (tmp_path / "lot.csv").write_text("serial,hours,drift\n007,30,31.5\n[b]A2,30,76.0\nA3,30,54.0\n")
    flags = (*PLAN, *SORTING, "--judge", tmp_path / "lot.csv")
    assert cli(*flags, "--json").json["verdict"]["scrap"] == ["[b]A2"]
    assert "[b]A2" in cli(*flags).out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((*PLAN, *SORTING, *FIELD), "different cost models"),
        ((*PLAN[:3], MODEL.replace("0.9", "0.8"), *PLAN[4:], *SORTING), "sum to 0.9"),
    ],
)
def test_bad_input(cli, flags, message):
    run = cli(*flags)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
