"""A problem as a PyMC model."""
