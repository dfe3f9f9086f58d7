"""Bluvband and Peshes: accelerated life tests for products with no sequence effect."""

from degrep.papers.bluvband.procedure import TwoLots
from degrep.papers.bluvband.worked import example

__all__ = ["TwoLots", "example"]
