"""A posterior as the compiled sampler sees it."""

from dataclasses import replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import Packed
from bayesrel.engine import sampler
from bayesrel.engine.binding import Objective
from bayesrel.inference.grouped import GroupedTarget
from bayesrel.inference.starts import best_ends
from bayesrel.likelihoods.design import Design
from bayesrel.parameters.coordinates import map_of
from bayesrel.parameters.priors import is_compiled
from bayesrel.problem import Problem


class Target:
    """The posterior density in x, where u = centre + root·x is near standard normal.

    Attributes:
        size: How many values x has.
        log_density: The address of the C function that the sampler calls with `record`.
        ends: Where the search for the peak ended, best first.
    """

    def __init__(self, problem: Problem, seed: int, design: Design | None = None) -> None:
        """`design` stands in for the problem's own."""
        coordinates = map_of(problem.space, problem.anchor, use_priors=True, sampling=True)
        self.objective = objective = Objective(design or problem.design, coordinates, (0, 1, 2))
        self.ends = best_ends(problem, objective, seed)
        self.centre, self.size = self.ends.points[0], objective.free
        heights, axes = np.linalg.eigh(np.nan_to_num(objective.curvature(self.centre)))
        self.root = (axes / np.sqrt(np.maximum(heights, 0.3))) @ axes.T
        self.log_density = sampler.log_density()
        self.record = Packed(
            sampler.Whitened(objective.function, objective.address, self.centre, self.root)
        )

    def coordinates(self, points: Array) -> Array:
        """The u of each row of x."""
        return np.asarray(self.centre + points @ self.root.T)

    def heights(self, points: Array) -> Array:
        return self.objective.expansions(self.coordinates(points), 0)[:, 0]

    def linked(self, points: Array) -> Array:
        return self.objective.linked(self.coordinates(points))


type AnyTarget = Target | GroupedTarget


def with_compiled_priors(problem: Problem) -> Problem:
    """It has the same coordinates: a default within its support stands in for any other prior."""
    space = problem.space
    others = [name for name, prior in space.priors.items() if not is_compiled(prior)]
    if not others:
        return problem
    bounds = space.bounds | {name: space.range(name, with_priors=True) for name in others}
    priors = {name: prior for name, prior in space.priors.items() if name not in others}
    return replace(problem, space=space.changed(bounds=bounds, priors=priors))


def target_of(problem: Problem, seed: int, design: Design | None = None) -> AnyTarget:
    target = GroupedTarget(problem, seed) if problem.groupings else Target(problem, seed, design)
    if not np.isfinite(target.heights(np.zeros((1, target.size)))[0]):
        raise ValueError(
            "The posterior is zero everywhere that was tried. Check that the priors, bounds "
            "and fixed values allow the data."
        )
    return target


def start(target: AnyTarget, seed: int) -> Array:
    """Chains start up to two standard deviations apart, so that R-hat can see trouble."""
    x = np.random.default_rng(seed).uniform(-2, 2, target.size)
    lowest = target.heights(0 * x[None])[0] - max(50, target.size)
    while not target.heights(x[None])[0] > lowest:
        x /= 2
    return x
