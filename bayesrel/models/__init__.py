"""The doors: each checks its arguments, builds a problem, and wraps what inference finds."""
