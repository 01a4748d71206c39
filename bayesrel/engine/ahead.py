"""The compiled functions that a fit needs last, which a second process can compile meanwhile."""

import functools

import numpy as np

from bayesrel.compiler import ahead, cache
from bayesrel.engine import newton, objective, swarm


def _done() -> str:
    return f"compiled ahead {cache.sources_beside(newton.climb.py_func)}"


@functools.cache
def start() -> None:
    names = [ahead.name_of(x) for x in (swarm.fly, newton.climb, objective.at_points)]
    ahead.start("bayesrel.engine.ahead", names, _done())


def main() -> None:
    """Each is called with nothing to do."""
    values, rows, places = np.empty(0), np.empty((0, 0)), np.empty(0, dtype=np.int64)
    with ahead.without_collection():
        swarm.fly(0, 0, values, values, 0, np.zeros(1, dtype=np.uint64), rows, values)
        newton.climb(0, 0, values, values, rows, places, places, 0.0, rows)
        objective.at_points(0, 0, rows, 0, rows)
    cache.write(_done(), b"")


if __name__ == "__main__":
    main()
