"""Readings and lifetimes: holding them, reading them from files, and loading data sets."""
