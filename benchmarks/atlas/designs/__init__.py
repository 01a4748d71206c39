"""Each file here gives `cells(rng)`, a list of designs with their true values."""
