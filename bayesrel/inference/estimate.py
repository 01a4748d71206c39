"""Point estimates: from a problem and a method to a judged optimum with its covariance."""

from dataclasses import dataclass, field, replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective, Terms, log_likelihood
from bayesrel.errors import unknown
from bayesrel.families.life import Life
from bayesrel.inference import mdpde, peaks, search
from bayesrel.inference.information import Outcomes, covariance
from bayesrel.inference.starts import MOST_PEAKS, best_ends
from bayesrel.parameters.coordinates import map_of
from bayesrel.parameters.space import Anchor
from bayesrel.problem import Problem

AT_PEAK = ("converged", "boundary")  # the statuses of a maximum
NO_ESTIMATES = ("failed", "no_maximum")  # and of values that only mark where a search stopped
_MOST_SPIKES = 3
_SIMULATED_TESTS = 2000
_CLUSTERS = ((0, 0.3), (0.35, 0.65), (0.7, 1))  # as shares of the sorted failures
_NOWHERE = Anchor(0.0)  # for coordinates that take nothing from the anchor


@dataclass(frozen=True)
class Method:
    """What is maximised. `tuning` is None for the likelihood."""

    use_priors: bool = False
    information: str = "observed"
    tuning: float | None = None
    time_unit: float | None = None

    def check(self, problem: Problem) -> None:
        if self.information not in ("observed", "expected"):
            raise ValueError(unknown("information", self.information, ["observed", "expected"]))
        if self.information == "expected" and problem.likelihood.scheme in ("random", "intervals"):
            raise ValueError(
                "Expected information needs a known censoring scheme, and these data have none. "
                'Build them with LifeData.type1, .type2 or .progressive, or use "observed".'
            )

    def objective(
        self, problem: Problem, near: Array | None = None, wide: bool = True
    ) -> Objective:
        """A robust objective that needs quadrature puts its nodes to suit the values `near`."""
        space, design = problem.space, problem.design
        anchored = self.use_priors or space.own or space.bounds
        coordinates = map_of(space, problem.anchor if anchored else _NOWHERE, self.use_priors)
        if self.tuning and self.time_unit:
            trial = problem.trial()
            life = (
                None
                if near is None or mdpde.has_closed_form(problem.family, trial)
                else Life(problem.family, near)
            )
            design = mdpde.design(design, trial, self.tuning, self.time_unit, life, wide)
        return Objective(design, coordinates)


@dataclass(frozen=True)
class Estimate:
    """Linked values and their covariance.

    Attributes:
        others: A row for each lower peak that was met, then for each higher spike.
        held: The free parameters that the data could not give; see `Likelihood.to_hold`.
    """

    linked: Array
    cov: Array
    status: str
    names: list[str] = field(default_factory=list)
    others: Array = field(default_factory=lambda: np.empty((0, 0)))
    other_status: list[str] = field(default_factory=list)
    held: list[str] = field(default_factory=list)


def _settled(objective: Objective, ends: search.Ends) -> tuple[Estimate, search.Verdict]:
    """The first of the ends, with the others that are peaks of their own."""
    points, space = ends.points[:MOST_PEAKS].copy(), objective.map.space
    if space.family.swaps:  # so that the verdict speaks of the parts in their fixed order
        points[0] = np.clip(
            objective.coordinates(objective.linked(points[0])[0]),
            objective.map.lower,
            objective.map.upper,
        )
    verdicts = [search.judge(objective, *end) for end in zip(points, ends.values, ends.gains)]
    # Climbs that stop at different places along one ridge are not separate peaks.
    kinds = [(v.status, *v.names) for v in verdicts]
    lower = [
        k
        for k, v in enumerate(verdicts)
        if k and v.status != "failed" and (v.status != "no_maximum" or kinds[k] not in kinds[:k])
    ]
    best, linked = verdicts[0], objective.linked(points[[0, *lower]])
    if space.plain:
        linked[0] = search.at_rest(objective, points[0])
    statuses = [verdicts[k].status for k in lower]
    return Estimate(linked[0], best.cov, best.status, best.names, linked[1:], statuses), best


def _judged(
    problem: Problem, objective: Objective, ends: search.Ends
) -> tuple[Estimate, search.Verdict]:
    """The best end that is no spike. If all are spikes there is no maximum."""
    ends, proper = peaks.spikes_last(problem, objective, ends)
    found, verdict = _settled(objective, ends.pick(slice(0, max(proper, 1))))
    if not proper and np.isfinite(ends.values[0]):
        names = found.names if found.status == "no_maximum" else problem.space.free
        return replace(found, status="no_maximum", names=names, cov=found.cov * np.nan), verdict
    spikes = ends.points[ends.values > ends.values[0]][:_MOST_SPIKES]
    if len(spikes):
        others = np.vstack([found.others, objective.linked(spikes)])
        statuses = [*found.other_status, *[peaks.SPIKE] * len(spikes)]
        found = replace(found, others=others, other_status=statuses)
    return found, verdict


def maximum(
    problem: Problem,
    method: Method,
    seed: int,
    start: Array | None = None,
    objective: Objective | None = None,
) -> Estimate:
    """`start` are linked values to climb from, in place of the swarm.

    `objective` is the method's own, for a caller that will use it again.
    """
    method.check(problem)
    if not method.use_priors:
        problem.need_failures()
    if start is not None and log_likelihood(problem, start[None])[0] == -np.inf:
        raise ValueError(
            "The likelihood is zero at start, so there is nothing to climb; choose other values."
        )
    objective = objective or method.objective(problem)
    if not objective.free:
        return given(problem, problem.space.linked({}))
    if start is None:
        ends = best_ends(problem, objective, seed)
    else:
        ends = search.climb(objective, objective.coordinates(start))
    estimate, verdict = _judged(problem, objective, ends)
    edge = peaks.edge(problem, estimate.linked)
    if edge and not problem.space.own:  # else the edge moves with the other parameters
        at_edge = problem.holding({edge: problem.space.values(estimate.linked)[edge]})
        rest = maximum(at_edge, replace(method, information="observed"), seed)
        if rest.status in (*AT_PEAK, "given"):
            names = [*(name for name in rest.names if name in at_edge.space.free), edge]
            return replace(rest, status="boundary", names=names)
    if estimate.status == "no_maximum" and (
        held := problem.likelihood.to_hold(problem.space, estimate.names)
    ):
        rest = maximum(problem.holding(held), method, seed)
        return replace(rest, held=[*held, *rest.held])
    if method.information == "expected" and estimate.status in AT_PEAK:
        return replace(
            estimate, cov=covariance(expected_information(problem, estimate.linked), verdict.moving)
        )
    return estimate


def _clusters(problem: Problem, objective: Objective, near: Array) -> list[Array]:
    """Plain fits to runs of neighbouring failures, whose minima are too narrow for the swarm."""
    found, first = [], objective.map.layout.free
    values = problem.space.values(objective.linked(near)[0])
    own = {parameter.name: values[parameter.name] for parameter in problem.space.own}
    others = {name: x for name, x in problem.space.priors.items() if name not in own}
    held = map_of(
        problem.space.changed(fixed=problem.space.fixed | own, priors=others), problem.anchor
    )
    for part in problem.likelihood.clusters(_CLUSTERS) if first else ():
        plain = Objective(problem.with_data(part).design, held)
        found.append(plain.linked(search.climb(plain, np.zeros(first)).points)[0])
    return found


def robust(problem: Problem, method: Method, starts: Array | None = None) -> Estimate:
    """`starts` are linked values to climb from, in place of the swarm."""
    trial, tuning = problem.trial(), method.tuning or 0.0
    by_nodes = tuning > 0 and not mdpde.has_closed_form(problem.family, trial)
    pilot = maximum(problem, Method(), 0).linked if by_nodes and starts is None else None
    objective = method.objective(problem, pilot if starts is None else starts[0])
    if starts is None:
        ends = best_ends(problem, objective, 0)
        more = [*_clusters(problem, objective, ends.points[0]), *([] if pilot is None else [pilot])]
        if more:
            again = search.climb(objective, [objective.coordinates(x) for x in more])
            ends = ends.joined(again).distinct()
    else:
        ends = search.climb(objective, [objective.coordinates(row) for row in starts]).distinct()
    for _ in range(2 if by_nodes else 0):
        objective = method.objective(problem, objective.linked(ends.points[0])[0])
        ends = search.climb(objective, ends.points[:6]).distinct()
    estimate, verdict = _judged(problem, objective, ends)
    if estimate.status not in AT_PEAK:
        return estimate
    outcomes = Outcomes(trial, problem.space, estimate.linked, np.log(method.time_unit or 1))
    bread, meat = outcomes.sandwich_parts(estimate.linked, tuning)
    return replace(estimate, cov=covariance(bread, verdict.moving, meat))


def given(problem: Problem, linked: Array, information: str = "observed") -> Estimate:
    """Fixed parameters, and those on a bound, are held."""
    space = problem.space
    values = space.values(linked)
    held = [name for name in space.free if values[name] in space.range(name)]
    moving = np.eye(len(linked))[
        :, [name in space.free and name not in held for name in space.names]
    ]
    matrix = (
        expected_information(problem, linked)
        if information == "expected"
        else -Terms(problem.space, problem.design).hessian(linked)
    )
    return Estimate(linked, covariance(matrix, moving), "given", held)


def expected_information(problem: Problem, linked: Array) -> Array:
    """By quadrature for complete and type I tests; else the mean over simulated tests."""
    if problem.likelihood.scheme in ("complete", "type1"):
        return np.asarray(Outcomes(problem.trial(), problem.space, linked).second_moment(linked)[0])
    rng = np.random.default_rng(0)
    copies = max(20, min(_SIMULATED_TESTS, 200_000 // len(problem.data)))
    tests = (repeat.design for repeat in problem.repeats(linked, rng, copies))
    return np.asarray(
        -np.mean([Terms(problem.space, test).hessian(linked) for test in tests], axis=0)
    )
