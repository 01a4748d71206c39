"""How often the default intervals hold the truth, on designs drawn at random.

To add designs, put a file in `designs/` with a function `cells(rng)` that returns a list of
`Cell`. Each file has a random stream of its own, so a new one leaves the others as they were.
"""
