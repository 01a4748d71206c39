"""Turns PyTensor formulas into cached machine code. Knows nothing about reliability."""
