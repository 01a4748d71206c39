"""The three models: a family and the way it was observed."""
