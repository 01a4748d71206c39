"""Comparisons, tests, plans and studies built on fits and posteriors."""
