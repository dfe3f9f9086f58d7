"""Johnson (1998): shorter life tests from small samples, with no overload."""

from degrep.papers.johnson.audit import (
    pass_probability,
    plot_rules,
    plot_samples,
    sound_plans,
    typical_confidence,
)
from degrep.papers.johnson.printed import median_ranks, median_values

__all__ = [
    "median_ranks",
    "median_values",
    "pass_probability",
    "plot_rules",
    "plot_samples",
    "sound_plans",
    "typical_confidence",
]
