"""Curves, distributions, degradation models and stress, as immutable values. No fitting."""
