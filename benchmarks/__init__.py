"""Timings and long studies. Run each with `python -m benchmarks.NAME`."""
