"""Curves, distributions, degradation models, stress, and their text form. No fitting."""
