"""Priors, fixed values and bounds, and the coordinates in which parameters are searched."""
