"""What a sampler is asked for, and what it found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.parameters.space import Space

# nutpie's name for each statistic that is kept, and ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "logp": "lp",
}


@dataclass(frozen=True)
class Run:
    """One run of all the chains. If `shown`, a slow one has a progress bar with its `label`."""

    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    cores: int
    shown: bool = False
    label: str = "sampling"


@dataclass(frozen=True)
class Draws:
    """Linked values by chain, draw and parameter; the sampler's statistics; its settings."""

    linked: Array
    statistics: dict[str, Array]
    settings: dict[str, Any]

    @property
    def rows(self) -> Array:
        return self.linked.reshape(-1, self.linked.shape[-1])

    def by_name(self, space: Space) -> dict[str, Array]:
        """The free parameters, by chain and draw."""
        values = space.natural(np.moveaxis(self.linked, -1, 0))
        return {name: values[name] for name in space.free}
