"""Fits, posteriors, and the quantities and intervals that users ask of them."""
