"""Point estimates: from a model and a method to a judged optimum with its covariance."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.objective import Objective, Terms
from bayesrel.families.life import Life
from bayesrel.inference import mdpde, search
from bayesrel.inference.information import Outcomes, covariance
from bayesrel.parameters.chart import Chart

if TYPE_CHECKING:
    from bayesrel.models.base import Model

_SWARM_ROWS = 150  # the swarm sees a subsample of about this many rows
_WALK_ROWS = 4000  # and so many decide where a walk along r is worth making
_SIMULATED_TESTS = 2000
_RUNS = ((0, 0.3), (0.35, 0.65), (0.7, 1))  # as shares of the sorted failures


@dataclass(frozen=True)
class Method:
    """What is maximised. `tuning` is None for the likelihood."""

    use_priors: bool = False
    information: str = "observed"
    tuning: float | None = None
    time_unit: float | None = None

    def objective(self, model: Model, near: Array | None = None, wide: bool = True) -> Objective:
        """A robust objective that needs quadrature puts its nodes to suit the values `near`."""
        chart, design = Chart.of(model._space, model._anchor, self.use_priors), model._design
        if self.tuning and self.time_unit:
            trial = model._trial()
            life = (
                None
                if near is None or mdpde.has_closed_form(model._family, trial)
                else Life(model._family, near)
            )
            design = mdpde.design(
                design, model._group, trial, self.tuning, self.time_unit, life, wide
            )
        return Objective(design, chart)


@dataclass(frozen=True)
class Estimate:
    """Linked values and their covariance. `others` has a row for each lower peak that was met."""

    linked: Array
    cov: Array
    status: str
    names: list[str] = field(default_factory=list)
    others: Array = field(default_factory=lambda: np.empty((0, 0)))
    other_status: list[str] = field(default_factory=list)


def _thinned(model: Model, objective: Objective, rows: int) -> Objective:
    design = replace(model._thinned(rows)._design, log_spread=objective.design.log_spread)
    return Objective(design, objective.chart)


def best_ends(model: Model, objective: Objective, seed: int) -> search.Ends:
    """The swarm, then Newton's method; on large data the swarm and first climbs see a subsample."""
    layout = objective.chart.layout
    plain = all(mode in ("free", "fixed") for mode in layout.modes[: len(model._family.names)])
    easy = model._family.single_peak and plain and not objective.design.tuning
    if len(model.data) > 2 * _SWARM_ROWS and not objective.design.tuning:
        small = _thinned(model, objective, _SWARM_ROWS)
        ends = search.polish(small, search.explore(small, seed, easy)).distinct()
        starts = ends.points[: 1 if easy else 3]
        if search.on_limit(objective.chart, starts[0], 2.0).any() or not easy:
            starts = np.vstack([starts, np.zeros(objective.free)])
    else:
        starts = search.explore(objective, seed, easy)
    if not plain:  # bounds may be far wider than the swarm can search: also start without them
        loose = Objective(
            model._design, Chart(model._space.unbounded(), model._anchor, False, False)
        )
        linked = loose.linked(best_ends(model, loose, seed).points[0])[0]
        starts = np.vstack([starts, np.nan_to_num(objective.coordinates(linked))])
    probes = search.probes_of(objective)
    if len(probes) and len(model.data) > 2 * _WALK_ROWS:
        probes = search.plausible_probes(_thinned(model, objective, _WALK_ROWS), starts[0], probes)
    return search.polish(objective, starts, probes).distinct()


def _judged(objective: Objective, ends: search.Ends) -> tuple[Estimate, search.Verdict]:
    verdicts = [search.judge(objective, *end) for end in zip(*ends.pick(slice(0, 12)))]
    # Climbs that stop at different places along one ridge are not separate peaks.
    kinds = [(v.status, *v.names) for v in verdicts]
    peaks = [
        k
        for k, v in enumerate(verdicts)
        if k and v.status != "failed" and (v.status != "no_maximum" or kinds[k] not in kinds[:k])
    ]
    best, linked = verdicts[0], objective.linked(ends.points[[0, *peaks]])
    statuses = [verdicts[k].status for k in peaks]
    return Estimate(linked[0], best.cov, best.status, best.names, linked[1:], statuses), best


def maximum(model: Model, method: Method, seed: int, start: Array | None = None) -> Estimate:
    objective = method.objective(model)
    if not objective.free:
        return given(model, model._space.linked({}))
    if start is None:
        ends = best_ends(model, objective, seed)
    else:
        ends = search.climb(objective, objective.coordinates(start))
    estimate, verdict = _judged(objective, ends)
    if method.information == "expected" and estimate.status in ("converged", "boundary"):
        return replace(
            estimate, cov=covariance(expected_information(model, estimate.linked), verdict.moving)
        )
    return estimate


def _clusters(model: Model, objective: Objective, near: Array) -> list[Array]:
    """Plain fits to runs of neighbouring failures, whose minima are too narrow for the swarm."""
    found, held = [], [objective.free - 1] if "slope" in model._space.free else None
    for part in model._runs(_RUNS):
        plain = Objective(part._design, objective.chart)
        start = np.append(np.zeros(objective.free - 1), near[-1] if held else 0.0)
        found.append(plain.linked(search.climb(plain, start, held=held).points)[0])
    return found


def robust(model: Model, method: Method, starts: Array | None = None) -> Estimate:
    """`starts` are linked values to climb from, in place of the swarm."""
    trial, tuning = model._trial(), method.tuning or 0.0
    by_nodes = tuning > 0 and not mdpde.has_closed_form(model._family, trial)
    pilot = maximum(model, Method(), 0).linked if by_nodes and starts is None else None
    objective = method.objective(model, pilot if starts is None else starts[0])
    if starts is None:
        ends = best_ends(model, objective, 0)
        more = [*_clusters(model, objective, ends.points[0]), *([] if pilot is None else [pilot])]
        ends = ends.joined(
            search.climb(objective, [objective.coordinates(x) for x in more])
        ).distinct()
    else:
        ends = search.climb(objective, [objective.coordinates(row) for row in starts]).distinct()
    for _ in range(2 if by_nodes else 0):
        objective = method.objective(model, objective.linked(ends.points[0])[0])
        ends = search.climb(objective, ends.points[:6]).distinct()
    estimate, verdict = _judged(objective, ends)
    if estimate.status not in ("converged", "boundary"):
        return estimate
    outcomes = Outcomes(trial, Life(model._family, estimate.linked), np.log(method.time_unit or 1))
    bread, meat = outcomes.sandwich_parts(estimate.linked, tuning)
    return replace(estimate, cov=covariance(bread, verdict.moving, meat))


def given(model: Model, linked: Array, information: str = "observed") -> Estimate:
    """Fixed parameters, and those on a bound, are held."""
    space = model._space
    values = space.values(linked)
    held = [name for name in space.free if values[name] in space.range(name)]
    moving = np.eye(len(linked))[
        :, [name in space.free and name not in held for name in space.names]
    ]
    matrix = (
        expected_information(model, linked)
        if information == "expected"
        else -model._terms.hessian(linked)
    )
    return Estimate(linked, covariance(matrix, moving), "given", held)


def expected_information(model: Model, linked: Array) -> Array:
    """By quadrature for complete and type I tests; else the mean over simulated tests."""
    if model._scheme in ("complete", "type1"):
        return np.asarray(
            Outcomes(model._trial(), Life(model._family, linked)).second_moment(linked)[0]
        )
    rng = np.random.default_rng(0)
    copies = max(20, min(_SIMULATED_TESTS, 200_000 // len(model.data)))
    tests = (model._with(data)._design for data in model._repeat(linked, rng, copies))
    return np.asarray(
        -np.mean([Terms(model._family, test).hessian(linked) for test in tests], axis=0)
    )
