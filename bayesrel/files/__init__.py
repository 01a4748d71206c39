"""Users' tables and model files in; saved results out."""
