"""Jang, Jang, Park and Lim: acceptance tests on degradation, with tightened critical values."""

from degrep.papers.jang.audit import plot_rules, simulated_acceptance, table_1_acceptance
from degrep.papers.jang.printed import equation_18, slopes

__all__ = ["equation_18", "plot_rules", "simulated_acceptance", "slopes", "table_1_acceptance"]
