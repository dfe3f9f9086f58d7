"""Zhai, Ye, Yang and Zhao (2016): burn-in by degradation, with measurement error."""

from degrep.papers.zhai.audit import ignoring_noise, plot_costs, plot_excess, plot_readings, until_failure
from degrep.papers.zhai.printed import passage_cdf
from degrep.papers.zhai.simulation import simulate_paths
from degrep.papers.zhai.third_model import compromise

__all__ = [
    "compromise",
    "ignoring_noise",
    "passage_cdf",
    "plot_costs",
    "plot_excess",
    "plot_readings",
    "simulate_paths",
    "until_failure",
]
