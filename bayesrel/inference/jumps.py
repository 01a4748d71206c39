"""Gives the separate peaks of a posterior their right shares of the draws.

NUTS seldom crosses a valley. So each of its draws goes on by Metropolis steps whose proposals do
not depend on where it is: they come from a Student t at each peak, and one over each chain. Such
steps leave the posterior as it is (Tierney 1994). The same proposals, as importance samples, give
a second estimate of each peak's share, against which the draws are checked.
"""

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.inference.search import LEVEL, Ends
from bayesrel.inference.target import Target, with_compiled_priors
from bayesrel.problem import Problem

_SWEEPS = 12
_TAIL = 5.0  # the proposals' degrees of freedom
_FLATTEST = 0.1  # the least curvature that a peak is taken to have
_NEGLIGIBLE = 1e-4  # a peak's mass by Laplace's approximation, over that of the heaviest
_MOST_PEAKS = 8


class _Proposal:
    """A mixture of t distributions, each with its mirror images, centred on `centres`."""

    def __init__(self, centres: Array, covs: Array, weights: Array, mirrors: Array) -> None:
        self.centres, self.roots, self.mirrors = centres, np.linalg.cholesky(covs), mirrors
        self.weights = weights / weights.sum()

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Mirror images are the same distribution of life, so none need be drawn."""
        which = rng.choice(len(self.weights), count, p=self.weights)
        steps = rng.standard_normal((count, self.centres.shape[1]))
        steps /= np.sqrt(rng.chisquare(_TAIL, (count, 1)) / _TAIL)
        return np.asarray(self.centres[which] + np.einsum("nab,nb->na", self.roots[which], steps))

    def densities(self, points: Array) -> Array:
        """By component and point, with the component's weight, up to a constant."""
        images, found = points @ self.mirrors, []
        for centre, root, weight in zip(self.centres, self.roots, self.weights):
            distance = (((images - centre) @ np.linalg.inv(root).T) ** 2).sum(axis=-1)
            density = (1 + distance / _TAIL) ** (-(_TAIL + len(centre)) / 2)
            found.append(weight * density.sum(axis=0) / root.diagonal().prod() + 1e-300)
        return np.array(found)


def _peaks(objective: Objective, ends: Ends) -> tuple[Array, Array, Array]:
    """The centres, covariances and relative masses of the peaks that may matter."""
    ends = ends.pick(np.isfinite(ends.values) & (ends.gains < LEVEL))
    curvatures = np.nan_to_num([objective.curvature(u) for u in ends.points])
    heights, axes = np.linalg.eigh(curvatures.reshape(-1, objective.free, objective.free))
    heights = np.clip(heights, _FLATTEST, 1e12)
    log_masses = ends.values - np.log(heights).sum(axis=1) / 2
    masses = np.exp(log_masses - log_masses.max(initial=-np.inf))
    kept = [k for k in np.argsort(-masses)[:_MOST_PEAKS] if masses[k] > _NEGLIGIBLE]
    covs = (axes / heights[:, None]) @ axes.transpose(0, 2, 1)
    return ends.points[kept], covs[kept], masses[kept]


def beyond_main_peak(problem: Problem, seed: int) -> float:
    """Roughly, the share of the posterior that a sampler without jumps may miss."""
    plain = with_compiled_priors(problem.pooled if problem.groupings else problem)
    if not plain.space.free:
        return 0.0
    target = Target(plain, seed)
    masses = _peaks(target.objective, target.ends)[2]
    return float(masses[1:].sum() / max(masses.sum(), 1))


def rebalanced(target: Target, x: Array, seed: int) -> tuple[Array, float]:
    """The points `x`, by chain and draw, after jumps; and the greatest share that a peak lacks."""
    objective, chains = target.objective, target.coordinates(x)
    centres, covs, masses = _peaks(objective, target.ends)
    if (count := len(masses)) < 2:
        return x, 0.0
    spreads = [np.atleast_2d(np.cov(chain.T)) + 1e-9 * np.eye(objective.free) for chain in chains]
    proposal = _Proposal(
        np.vstack([centres, chains.mean(axis=1)]),
        np.concatenate([covs, spreads]),
        np.append(masses / masses.sum() + 1 / count, np.full(len(chains), 1 / len(chains))),
        objective.map.space.mirrors(),
    )

    def weighed(points: Array) -> tuple[Array, Array]:
        """The log importance weights, and the peak that each point is nearest to."""
        densities = proposal.densities(points)
        values = np.nan_to_num(objective.expansions(points, 0)[:, 0], nan=-np.inf, posinf=-np.inf)
        return values - np.log(densities.sum(axis=0)), densities[:count].argmax(axis=0)

    rng, points = np.random.default_rng([seed, 2]), chains.reshape(-1, objective.free).copy()
    (log_weights, nearest), tried = weighed(points), []
    for _ in range(_SWEEPS):
        new = proposal.draw(len(points), rng)
        tried.append(weighed(new))
        taken = tried[-1][0] > log_weights - rng.standard_exponential(len(points))
        for kept, offered in zip((points, log_weights, nearest), (new, *tried[-1])):
            kept[taken] = offered[taken]
    logs, peaks = (np.concatenate(column) for column in zip(*tried))
    # Truncated as in Ionides (2008), so that no one proposal decides the estimate.
    weights = np.minimum(np.exp(logs - np.logaddexp.reduce(logs)), len(logs) ** -0.5)
    lacking = np.bincount(peaks, weights, count) / weights.sum()
    lacking -= np.bincount(nearest, minlength=count) / len(points)
    moved = np.linalg.solve(target.root, (points - target.centre).T).T
    return moved.reshape(x.shape), float(lacking.max())
