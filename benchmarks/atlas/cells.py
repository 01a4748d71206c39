"""What a file of designs provides."""

import importlib
import pkgutil
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.atlas import designs

SEED = 2026


@dataclass(frozen=True)
class Question:
    """One interval to ask for. Subclass it to ask for something other than `interval`.

    Attributes:
        topic: What the tables call it, such as `shape` or `B10`. It is unique within a cell.
        extrapolated: Whether it lies beyond the ages or stresses at which failures are expected.
    """

    topic: str
    quantity: Any
    truth: float
    extrapolated: bool = False

    def answer(self, result: Any) -> tuple[float, float, str]:
        """The default 95% interval of a fit or a posterior, and its note."""
        found = result.interval(self.quantity)
        return found.lower, found.upper, found.note


@dataclass(frozen=True)
class Cell:
    """A design with true values.

    Attributes:
        name: Unique, and stable from run to run. It starts with the file's name.
        model: With `scheme`, it says which cells are alike.
        failures: How many are expected.
        draw: Simulates one replicate; gives its model and the questions to put to it.
        detail: The true values and whatever else tells the cell from its like.
        predicts: Whether its questions are about future counts, which have a table of their own.
    """

    name: str
    model: str
    scheme: str
    family: str
    failures: float
    units: int
    draw: Callable[[np.random.Generator], tuple[Any, list[Question]]]
    detail: str = ""
    replicates: int = 40
    predicts: bool = False


def stream(name: str, *numbers: int) -> np.random.Generator:
    return np.random.default_rng([SEED, zlib.crc32(name.encode()), *numbers])


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def every_cell() -> list[Cell]:
    found: list[Cell] = []
    for file in pkgutil.iter_modules(designs.__path__):
        found += importlib.import_module(f"{designs.__name__}.{file.name}").cells(stream(file.name))
    if len({cell.name for cell in found}) < len(found):
        raise ValueError("Two cells of the atlas share a name.")
    return found
