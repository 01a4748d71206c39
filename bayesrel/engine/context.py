"""The array of integers through which compiled code finds a model's kernels and tables."""

# Counts and addresses.
LINKED, FREE, FORWARD, CLOCK_KERNEL, SETTINGS, N_SETTINGS, CONSTANTS = 0, 1, 2, 5, 6, 7, 8
CLOCK, NODES, N_NODES, POINTS, N_POINTS, REACHED, LOG_AGES, PACES = 9, 10, 11, 12, 13, 14, 15, 18
N_BLOCKS, BLOCKS = 19, 20
# Each block: its start, its size, whether it only checks the quadrature, and three kernels.
BLOCK_SIZE = 6
# The constants.
TUNING, LOG_UNIT, SHIFT, MASS, MIDDLE, TOP = range(6)
CLOCK_CODES = {"kijima1": 1, "kijima2": 2, "stress": 3}
MOST = 7  # parameters
JET = 1 + MOST + MOST * (MOST + 1) // 2
