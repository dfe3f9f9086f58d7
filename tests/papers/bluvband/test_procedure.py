import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

import degrep as dg
from degrep.papers.bluvband import TwoLots, example
from degrep.papers.bluvband.lots import Cycle, Link, Lot
from tests.papers.bluvband.lots import TICKS, clock, lifetimes, weibull_lots, worn_lots

LIVES = np.array([12.0, 25.0, 40.0, 58.0, 75.0])


def exact_lots(**options):
    """Both lots have the same five lives at Z, and the factor is exactly 3."""
    return TwoLots(lifetimes(LIVES, np.interp(LIVES, clock(3), TICKS)), normal=30, overload=10, **options)


def one_unit(times, values, unit="new"):
    return dg.Readings(pd.DataFrame({"unit": unit, "time": times, "value": values}))


@pytest.mark.parametrize(("time", "expected"), [(0, 0), (15, 5), (30, 10), (35, 15), (40, 20), (95, 45)])
def test_equation_4_by_hand(time, expected):
    assert exact_lots().equivalent_time(time) == approx(expected)


@pytest.mark.parametrize("link", [Link("regular", 2.5), Link("log", 1.3), Link("log", 0.8)])
def test_elapsed_time_inverts_the_equivalent_time(link):
    times, cycle = np.array([3.0, 30, 33, 40, 41, 555, 40_000]), Cycle(30, 10)
    assert link.elapsed(cycle, link.equivalent(cycle, times)) == approx(times)


def test_a_constant_factor_is_found_at_every_quantile_and_on_the_regular_scale():
    lots = exact_lots()
    assert (lots.scale, lots.constant) == ("regular", approx(3))
    assert lots.by_quantile()["regular"].tolist() == approx([3] * 5)
    assert lots.by_quantile()["log"].tolist() == approx(np.log(3 * LIVES) / np.log(LIVES))
    assert lots.merged()["at_x"].tolist() == approx(np.repeat(3 * LIVES, 2))
    assert lots.life().mean == approx(3 * LIVES.mean())
    assert lots.life(age=100).remaining == approx((120 + 174 + 225) / 3 - 100)


def test_the_log_constant_depends_on_the_unit_of_time():
    rows = dg.load("piolc").frame.assign(time=lambda rows: 60 * rows.time)
    minutes = TwoLots(dg.Lifetimes(rows, failed="failed", count="count"), normal=1800, overload=600)
    assert minutes.by_quantile()["log"].agg(["min", "max"]).tolist() == approx([1.10, 1.12], abs=0.005)
    assert minutes.by_quantile()["regular"].tolist() == approx(example().by_quantile()["regular"].tolist())


def test_positions_by_hand_and_the_curve_against_statsmodels():
    lot = Lot.of(np.array([3.0, 1, 2, 4, 2]), np.array([True, True, False, True, True]))
    assert lot.positions == approx([1.5 / 6, 2.5 / 6, 1 - 3.5 / 6 * 1.5 / 2.5, 1 - 3.5 / 6 * 0.5 / 2.5])
    assert lot.surviving[1:] == approx(SurvfuncRight(lot.time, lot.failed).surv_prob)


def test_the_example_merges_as_table_5_and_maps_both_ways():
    lots = example()
    assert (lots.scale, lots.constant) == ("log", approx(1.2, abs=5e-4))
    table = lots.merged()
    assert table.index[table["failed"].isna()].tolist() == [32, 33, 34, 35]
    assert table.loc[1].tolist() == approx([0.037, 0.266, 74.6, 177], rel=0.012)
    assert lots.failed_at(0.577) == approx(0.671, abs=1e-3)
    assert lots.level_at(0.810) == approx(0.654, abs=1e-3)
    assert lots.level_at(lots.failed_at(0.3)) == approx(0.3)
    with pytest.raises(dg.InputError, match=r"only as far as 0\.97"):
        lots.level_at(0.999)


def test_a_new_load_from_early_failures():
    lots, law = exact_lots(), dg.Weibull(2, 50)
    life = lots.life(failed=0.1, age=200, distribution=law)
    truth = stats.weibull_min(2, scale=200 / np.sqrt(-np.log(0.9)))
    assert life.constant == approx(truth.kwds["scale"] / 150)
    assert [life.cdf(200), life.quantile(0.5), life.mean] == approx([0.1, truth.median(), truth.mean()])
    assert life.remaining == approx(truth.expect(lambda t: t - 200, lb=200, conditional=True), rel=1e-5)
    assert life.remaining_quantile(0.5) == approx(truth.ppf(0.55) - 200)
    assert lots.life(failed=0.5, age=200).quantile(0.5) == approx(200)


@pytest.mark.parametrize("falling", [False, True])
def test_a_new_load_from_readings_alone(falling):
    # The new load is 5 times gentler than Z. The mean of 1/life is exp(0.3² / 2) / 250.
    lots = worn_lots(np.random.default_rng(1), units=300, falling=falling)
    times = np.array([0.0, 200, 400])
    values = (10 + 90 * times / 5 * np.exp(0.045) / 250) * (-1 if falling else 1)
    life = lots.life(one_unit(times, values))
    assert life.age == 400
    assert life.quantile(0.5) == approx(5 * 250, rel=0.06)
    assert lots.by_level()["regular"][3:10].tolist() == approx([3] * 7, rel=0.2)
    assert lots.failed_at(0.1 + 0.9 * 150 * np.exp(0.045) / 250) == approx(0.044, abs=0.025)


def test_one_units_remaining_life_from_its_match():
    # A start of 13 is a score of 1, and so a life of 250 exp(-0.3) at Z, or 5 times that here.
    lots, life = worn_lots(np.random.default_rng(2), units=100), 5 * 250 * np.exp(-0.3)
    row = lots.remaining(one_unit([0, 400], [13, 13 + 87 * 400 / life])).iloc[0]
    assert row["remaining"] == approx(life - 400, rel=0.05)
    assert lots.remaining(one_unit([0, 400], [13, 101]))["remaining"].item() == 0


def test_destructive_readings_give_the_mean_at_each_time():
    times = np.repeat([20.0, 40, 60, 40, 80, 120], 2)
    ages = np.r_[times[:6], times[6:] / 2]
    frame = pd.DataFrame(
        {"time": times, "value": ages + [-1, 1] * 6, "group": ["first"] * 6 + ["second"] * 6}
    )
    lots = exact_lots(readings=dg.Readings(frame, unit=None), threshold=100)
    assert lots.by_level()["regular"].tolist() == approx([3] * 3)


def test_a_censored_tail_has_no_mean_until_a_law_is_given():
    frame = pd.DataFrame({"time": [10, 20, 30, 90, 25, 45, 65, 70], "failed": [1, 1, 1, 0] * 2})
    frame["group"] = [7] * 4 + [8] * 4
    lots = TwoLots(dg.Lifetimes(frame, failed="failed"), normal=30, overload=10, lots=(7, 8))
    with pytest.warns(dg.DegrepWarning, match="mean is unknown"):
        life = lots.life()
    assert np.isnan([life.mean, life.quantile(0.95)]).all()
    assert json.loads(json.dumps(life.to_dict(), allow_nan=False))["mean"] is None
    assert lots.life(distribution=dg.Exponential(40)).mean > 40


@pytest.mark.parametrize("law", [None, dg.Weibull(2, 50)])
def test_an_age_beyond_every_life_warns(law):
    with pytest.warns(dg.DegrepWarning, match="No unit is expected"):
        assert np.isnan(exact_lots().life(age=5000, distribution=law).remaining)


def test_the_three_hypotheses_part_the_three_kinds_of_product():
    def verdicts(**options):
        found = worn_lots(np.random.default_rng(3), units=30, **options).hypotheses(resamples=99, rng=1)
        return [found.lives.accepted, found.mean_path.accepted, found.unit_paths.accepted], repr(found)

    assert verdicts()[0] == [True, True, True]
    assert verdicts(reading_factor=1.3)[0] == [True, False, None]
    interlaced, text = verdicts(tied=False)
    assert interlaced == [True, True, None]
    assert "interlace" in text


def test_lots_of_unlike_spread_are_not_homogeneous():
    lots = weibull_lots(np.random.default_rng(4), units=60, shapes=(5, 1.8))
    assert lots.hypotheses(resamples=99, rng=1).lives.p_value == 0.01


def test_the_first_hypothesis_is_rejected_about_as_often_as_its_level():
    # At the 20% level, so that 120 runs can tell: three standard errors are 0.11.
    rng = np.random.default_rng(5)
    runs = [
        weibull_lots(rng, failures=16).hypotheses(confidence=0.8, resamples=19, rng=rng) for _ in range(120)
    ]
    assert np.mean([not run.lives.accepted for run in runs]) == approx(0.2, abs=0.11)


def test_the_example_passes_what_can_be_tested_and_repeats_for_a_seed():
    found = example().hypotheses(resamples=99, rng=1)
    assert [found.lives.accepted, found.mean_path.accepted, found.unit_paths.accepted] == [True, True, None]
    assert found.to_dict() == example().hypotheses(resamples=99, rng=1).to_dict()


def test_lots_in_the_wrong_order_warn():
    with pytest.warns(dg.DegrepWarning, match="order of `lots`"):
        exact_lots(lots=("second", "first"))


@pytest.mark.parametrize("law", [dg.Weibull(3, 40), dg.Lognormal(3, 0.6), dg.Exponential(20)])
def test_the_bootstrap_chooses_the_family_that_made_the_lives(law):
    lives = law.life().quantile((np.arange(60) + 0.5) / 60)
    lots = TwoLots(lifetimes(lives, np.interp(lives, clock(3), TICKS)), normal=30, overload=10)
    chosen = lots.distribution(resamples=200, rng=1)
    assert type(chosen.model) is type(law)
    assert chosen.model.life().quantile(0.5) == approx(law.life().quantile(0.5), rel=0.02)


def test_the_bootstraps_shares_are_those_of_refitting_with_scipy():
    lots, rng = exact_lots(), np.random.default_rng(6)
    lives, wins = lots.merged()["at_z"].to_numpy(), np.zeros(3)
    for counts in rng.multinomial(10, [0.1] * 10, 40):
        sample = np.repeat(lives, counts)
        families = [(stats.weibull_min, 2), (stats.lognorm, 2), (stats.expon, 1)]
        wins[np.argmin([law.nnlf(law.fit(sample, floc=0), sample) + size for law, size in families])] += 1
    assert lots.distribution(resamples=40, rng=6).shares == approx(wins / 40, abs=0.03)


def test_the_figures_draw_the_merged_sample():
    import matplotlib.pyplot as plt

    lots = example()
    table = lots.merged().dropna()
    assert lots.plot().lines[1].get_xdata() == approx(table["at_x"])
    assert lots.plot_map().lines[1].get_xydata() == approx(table[["level", "failed"]].to_numpy())
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TwoLots(dg.load("lasers"), normal=30, overload=10), "must be Lifetimes"),
        (lambda: TwoLots(dg.Weibull(2, 9).simulate(9, rng=1), normal=3, overload=1), "'group' column"),
        (lambda: exact_lots(lots=("a", "b")), "'first' and 'second', not 'a' and 'b'"),
        (lambda: exact_lots(lots=("first", "first")), "labels of the first and the second"),
        (lambda: TwoLots(lifetimes(LIVES, 9 * LIVES), normal=30, overload=10), "No constant links"),
        (lambda: exact_lots(scale="power"), "Unknown scale"),
        (lambda: TwoLots(lifetimes(LIVES, LIVES[:2]), normal=3, overload=1), "three different times"),
        (lambda: TwoLots(lifetimes(LIVES / 99, LIVES / 50), normal=3, overload=1, scale="log"), "above 1"),
        (lambda: exact_lots().by_level(), "needs the lots' readings"),
        (lambda: exact_lots().life(failed=0.1), "Give the `age`"),
        (lambda: exact_lots().life(failed=0.99, age=9), "more than the tested lots reached"),
        (lambda: exact_lots().life(distribution=dg.Weibull()), "blank"),
        (lambda: exact_lots().hypotheses(resamples=5), "20 or more"),
        (lambda: example().life(one_unit([0, 50], [10, 9])), "no damage yet"),
        (lambda: example().remaining(one_unit([0, 50], [10, 90])), "up to the threshold"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(dg.InputError, match=message):
        call()
