"""Formulas: from text to terms, and from terms and data to named columns of numbers."""
