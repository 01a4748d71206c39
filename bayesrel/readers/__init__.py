"""Users' tables in, as lifetimes and repair histories."""
