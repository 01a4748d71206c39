"""Each kind of model as rows of likelihood terms with a clock, and its simulator."""
