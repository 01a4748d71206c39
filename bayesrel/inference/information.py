"""Expected information, and the moments of the score that the sandwich covariance needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Terms
from bayesrel.families.life import Life
from bayesrel.likelihoods import terms
from bayesrel.likelihoods.design import Part, stack
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.space import Space


class Outcomes:
    """Every outcome of a trial as quadrature nodes, placed to suit the linked values `near`."""

    def __init__(
        self, trial: Trial, space: Space, near: Array, log_unit: float = 0.0, also: Any = ()
    ) -> None:
        group, dt, times = trial.nodes(Life(space.family, near), also)
        parts = [
            Part(terms.Failed(), group, dt / np.exp(log_unit), times),
            Part(terms.Survived(), *trial.survivors()),
        ]
        self.sizes = trial.sizes
        self.design = replace(trial.timed(stack(parts)), log_unit=log_unit)
        self.terms = Terms(space, self.design, (1,), each=True)

    def scores(self, linked: Array) -> tuple[Array, Array, Array]:
        """By row of `linked`: log-densities, scores, and whether the probabilities add to one."""
        expansions = self.terms.each(linked, 1)
        log_density = expansions[:, 0]
        mass = np.exp(log_density) @ (self.design.weight * self.sizes[self.design.owner])
        scores = np.where(log_density[:, None] > -700, expansions[:, 1:], 0.0)
        return log_density, scores, np.abs(mass / self.sizes.sum() - 1) < 1e-5

    def second_moment(self, linked: Array) -> Array:
        """The expected information, by row of `linked`."""
        return self._moment(*self.scores(linked), 0.0)

    def _moment(self, log_density: Array, scores: Array, accurate: Array, power: float) -> Array:
        """Σ over units of ∫ u uᵀ f^(1+power). NaN if it is not accurate."""
        weight = (
            np.exp((1 + power) * log_density) * self.design.weight * self.sizes[self.design.owner]
        )
        moment = (scores * weight[:, None]) @ scores.transpose(0, 2, 1)
        # An integral that outcomes of no probability still add to is infinite.
        remote = np.exp(log_density) * self.design.weight < 1e-13
        tail = (scores * scores * (weight * remote)[:, None]).sum(axis=2)
        finite = (tail <= 1e-3 * np.einsum("kii->ki", moment)).all(axis=1)
        return np.where((accurate & finite)[:, None, None], moment, np.nan)

    def sandwich_parts(self, linked: Array, tuning: float) -> tuple[Array, Array]:
        """J_b and J_2b − ξξᵀ, added over the units."""
        (log_density,), (scores,), _ = found = self.scores(linked)
        pulls = scores * np.exp((1 + tuning) * log_density) * self.design.weight
        xi = np.array([np.bincount(self.design.owner, row, len(self.sizes)) for row in pulls])
        bread, meat = (self._moment(*found, b)[0] for b in (tuning, 2 * tuning))
        return bread, meat - (xi * self.sizes) @ xi.T


def covariance(information: Array, moving: Array, meat: Array | None = None) -> Array:
    """The inverse within the directions `moving`, or the sandwich. NaN unless positive definite."""
    used = moving.any(axis=1)
    basis = moving[used]
    block = basis.T @ information[used][:, used] @ basis
    scale = np.sqrt(np.abs(np.diag(block)))
    if (
        not (np.isfinite(block).all() and scale.all())
        or (np.linalg.eigvalsh(block / scale / scale[:, None]) < 1e-13).any()
    ):
        return np.full(information.shape, np.nan)
    inverse = moving @ np.linalg.inv(block) @ moving.T
    return np.asarray(
        inverse if meat is None else inverse[:, used] @ meat[used][:, used] @ inverse[used]
    )
