"""Where the search starts: from the swarm, a subsample, a family's guesses or a simpler model."""

from dataclasses import replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Objective
from bayesrel.formulas.terms import LIFE
from bayesrel.inference import peaks, search
from bayesrel.parameters.coordinates import map_of
from bayesrel.problem import Problem

_SWARM_ROWS = 150  # the swarm sees a subsample of about this many rows
_SWARM_COEFFICIENTS = 12  # the most that the swarm searches
_FEW_COEFFICIENTS = 3  # the same, where there is one peak
_ROWS_A_PARAMETER = 40  # in the subsample that finds more of them
_STAGED_STARTS = 6
# So many rows decide where a walk along a parameter is worth making, by this much log-likelihood.
# Many short histories taken whole are a fair sample, and the start of one long history is not.
_WALK_FLEET, _WALK_ANY = (400, 15.0), (4000, 50.0)
_GUESS_ROWS = 1000  # and so many are climbed from each of a family's own guesses
MOST_PEAKS = 12
_SD_STARTS = (0.2, 0.8)  # for group effects, as shares of the spread of the log times


def _thinned(problem: Problem, objective: Objective, rows: int) -> Objective:
    design = replace(
        problem.with_data(problem.likelihood.thinned(rows), same_priors=False).design,
        log_spread=objective.design.log_spread,
    )
    return Objective(design, objective.map)


def _guessed(problem: Problem, objective: Objective, near: Array) -> Array:
    """Starting points from the family's own guesses, with the other parameters as at `near`."""
    guesses = peaks.guesses(problem, objective.linked(near)[0])
    starts = np.nan_to_num([objective.coordinates(row) for row in guesses]).reshape(-1, len(near))
    if len(starts) and len(problem.data) > 2 * _GUESS_ROWS:
        small = _thinned(problem, objective, _GUESS_ROWS)
        ends, _ = peaks.spikes_last(problem, small, search.climb(small, starts).distinct())
        return ends.points[:MOST_PEAKS]
    return starts


def best_ends(problem: Problem, objective: Objective, seed: int) -> search.Ends:
    """Where the search ended, best first. Some of the ends may be on spikes."""
    if problem.groupings:
        return _from_pooled(problem, objective, seed)
    ends = _swarmed(problem, objective, seed)
    if problem.family.several_peaks:
        near = np.zeros(objective.free)
        if problem.space.own:
            near = peaks.spikes_last(problem, objective, ends)[0].points[0]
        if len(starts := _guessed(problem, objective, near)):
            ends = ends.joined(search.polish(objective, starts)).distinct()
    return ends


def _from_pooled(problem: Problem, objective: Objective, seed: int) -> search.Ends:
    """Integrals cost too much for the swarm, so climb from the peaks with no group differences."""
    pooled, starts = problem.pooled, [np.zeros(objective.free)]
    plain = Objective(pooled.design, map_of(pooled.space, pooled.anchor, objective.map.use_priors))
    points = np.zeros((1, 0))
    if plain.free:
        points = peaks.spikes_last(pooled, plain, best_ends(pooled, plain, seed))[0].points[:3]
    for linked in plain.linked(points):
        for share in _SD_STARTS:
            linked[problem.groupings[0].sd] = share * np.exp(problem.design.log_spread)
            starts.append(np.nan_to_num(objective.coordinates(linked)))
    return search.polish(objective, starts[problem.family.single_peak :]).distinct()


def _coefficients(problem: Problem) -> dict[str, str]:
    """The free ones, each with the parameter that it moves."""
    terms = problem.coding.coefficients if problem.coding else ()
    return {one.name: one.parameter for one in terms if one.name in problem.space.free}


def _staged(problem: Problem, objective: Objective, seed: int, easy: bool) -> Array:
    """Starting points that need no swarm over the coefficients.

    A climb from no effects finds them. That is enough for terms on the life of a family with one
    peak: its log-likelihood is concave in the coefficients. Otherwise the swarm then searches the
    other parameters, with the coefficients held.
    """
    coefficients, rows = _coefficients(problem), _ROWS_A_PARAMETER * objective.free
    small = _thinned(problem, objective, rows) if len(problem.data) > 50 * rows else objective
    first = search.climb(small, np.zeros(objective.free)).points
    if easy and set(coefficients.values()) == {LIFE}:
        return first
    space, values = problem.space, problem.space.values(objective.linked(first)[0])
    held = space.changed(
        fixed=space.fixed | {name: values[name] for name in coefficients},
        priors={name: x for name, x in space.priors.items() if name not in coefficients},
    )
    if not held.free:
        return first
    rest = Objective(problem.design, map_of(held, problem.anchor, objective.map.use_priors))
    if len(problem.data) > 2 * _SWARM_ROWS:
        rest = _thinned(problem, rest, _SWARM_ROWS)
    ends = search.polish(rest, search.explore(rest, seed, easy)).distinct()
    found = [objective.coordinates(row) for row in rest.linked(ends.points[:_STAGED_STARTS])]
    return np.vstack([first, np.nan_to_num(found)])


def _swarmed(problem: Problem, objective: Objective, seed: int) -> search.Ends:
    """The swarm, then Newton's method; on large data the swarm and first climbs see a subsample."""
    layout = objective.map.layout
    plain = all(choice.mode in ("free", "fixed") for choice in layout.choices)
    easy = problem.family.single_peak and plain and not objective.design.tuning
    count = 0 if objective.design.tuning else len(_coefficients(problem))
    if count > (_FEW_COEFFICIENTS if easy else _SWARM_COEFFICIENTS):
        starts = _staged(problem, objective, seed, easy)
    elif len(problem.data) > 2 * _SWARM_ROWS and not objective.design.tuning:
        small = _thinned(problem, objective, _SWARM_ROWS)
        ends = search.polish(small, search.explore(small, seed, easy)).distinct()
        starts = ends.points[: 1 if easy else 3]
        if search.on_limit(objective.map, starts[0], 2.0).any() or not easy:
            starts = np.vstack([starts, np.zeros(objective.free)])
    else:
        starts = search.explore(objective, seed, easy)
    if not easy and 0 < count <= _SWARM_COEFFICIENTS:  # each finds peaks that the other misses
        starts = np.vstack([starts, _staged(problem, objective, seed, easy)])
    if not plain:  # bounds may be far wider than the swarm can search: also start without them
        loose = Objective(problem.design, map_of(problem.space.unbounded(), problem.anchor))
        linked = loose.linked(_swarmed(problem, loose, seed).points[0])[0]
        starts = np.vstack([starts, np.nan_to_num(objective.coordinates(linked))])
    return search.polish(objective, starts, _walks(problem, objective, starts[0])).distinct()


def _walks(problem: Problem, objective: Objective, start: Array) -> dict[int, Array]:
    """Without the stops that a part of large data rules out."""
    if not (walks := objective.map.walks()) or len(problem.data) < 2 * _WALK_FLEET[0]:
        return walks
    sizes = np.bincount(problem.likelihood.members[1])
    fleet = sizes.max() <= _WALK_FLEET[0] / 10 and not problem.predictors
    rows, ruled_out = _WALK_FLEET if fleet else _WALK_ANY
    if len(problem.data) <= 2 * rows:
        return walks
    part = _thinned(problem, objective, rows)
    return {k: search.plausible_stops(part, start, k, x, ruled_out) for k, x in walks.items()}
