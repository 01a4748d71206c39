"""Maxima, robust fits, posterior draws and intervals, on linked parameter values."""
