"""Validated observations: lifetimes, repairs and stress profiles."""
