import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from degrep.plots.probability import probability_plot

LAWS = {
    "normal": stats.norm(-3, 2),
    "lognormal": stats.lognorm(0.7, scale=50),
    "weibull": stats.weibull_min(2.5, scale=900),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("paper", LAWS)
@pytest.mark.parametrize("law", ["lognormal", "weibull"])
def test_a_law_is_straight_on_its_own_paper_alone(law, paper):
    fractions = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    ax = probability_plot(LAWS[law].ppf(fractions), fractions, family=paper)
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    slopes = np.diff(y) / np.diff(x)
    assert np.allclose(slopes, slopes[0]) == (law == paper)


def test_normal_paper_keeps_negative_values_and_drops_the_edges():
    ax = probability_plot([-9, -4, -2, 5], [0, 0.3, 0.7, 1])
    ax.figure.canvas.draw()
    assert ax.lines[0].get_xydata().tolist() == [[-4, 0.3], [-2, 0.7]]
    assert "50%" in [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("family", LAWS)
def test_paper_with_no_points_still_draws(family):
    ax = probability_plot([], [], family=family)
    ax.figure.canvas.draw()
    assert 0 < ax.get_ylim()[0] < 0.5 < ax.get_ylim()[1] < 1
