"""What a sampler found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.parameters.space import Space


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
