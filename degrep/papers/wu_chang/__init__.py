"""Wu and Chang (2000): the degradation test that a fixed budget buys best."""

from degrep.papers.wu_chang.audit import (
    MODEL,
    PROBLEM,
    pilot,
    plot_estimates,
    plot_noise,
    plot_rates,
    plot_search,
    side_by_side,
)
from degrep.papers.wu_chang.printed import Example

__all__ = [
    "MODEL",
    "PROBLEM",
    "Example",
    "pilot",
    "plot_estimates",
    "plot_noise",
    "plot_rates",
    "plot_search",
    "side_by_side",
]
