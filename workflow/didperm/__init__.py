"""Permutation tests for difference-in-differences."""
