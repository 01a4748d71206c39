"""A problem's log-likelihood in PyTensor."""

from collections.abc import Sequence

import numpy as np
import pytensor.tensor as pt

from bayesrel.compiler.tensor import Tensor
from bayesrel.likelihoods.design import Design
from bayesrel.likelihoods.predictors import Predictor
from bayesrel.likelihoods.terms import Row
from bayesrel.problem import Problem


def offsets(predictors: Sequence[Predictor], linked: Sequence[Tensor]) -> dict[int, Tensor]:
    """By target, how far the coefficients among `linked` move it for each of their rows."""
    found: dict[int, Tensor] = {}
    for predictor in predictors:
        move = linked[predictor.parameter] * predictor.values
        found[predictor.target] = found.get(predictor.target, 0.0) + move
    return found


def log_ages(design: Design, own: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
    """By point, with the log of the rate at which age runs."""
    clock, ages, log_rate = design.clock, pt.as_tensor(design.times), pt.zeros(len(design.times))
    if clock is not None:
        # A node moves the age of its descendants' points, which all have the same parameters.
        row = np.zeros(len(clock.parent), dtype=np.intp)
        row[clock.node] = design.owner
        by_node = [p[row] if p.ndim else p for p in own[: clock.count]]
        chosen = sum(p * (clock.parameter == k) for k, p in enumerate(by_node))
        ages = clock.ages(chosen)[clock.node] + clock.extra
        if clock.rate is not None:
            ages, log_rate = ages * pt.exp(own[0] * clock.shift), -own[0] * clock.rate
    return _log(ages), log_rate


def _log(ages: Tensor) -> Tensor:
    return pt.switch(ages <= 0, -np.inf, pt.log(pt.switch(ages <= 0, 1.0, ages)))


def pointwise(
    problem: Problem, design: Design, linked: Sequence[Tensor], times: Tensor = None
) -> Tensor:
    """By data row. Each linked value is a scalar or has a value per row.

    `times` take the place of those of a design that has no clock.
    """
    space, family, count = problem.space, problem.family, len(problem.family.parameters)
    moved = offsets(problem.predictors, linked)
    values = [
        p.link.back(linked[k] + moved[k] if k in moved else linked[k], pt)
        for k, p in enumerate(family.parameters)
    ]
    own = linked[count : count + space.term_inputs]
    (ages, log_rate), total = log_ages(design, own), pt.zeros(len(problem.data))
    ages, times = (ages, design.times) if times is None else (_log(times), times)
    for term, start, size, _ in design.blocks:
        points, rows = slice(start, start + size), design.owner[start : start + size]
        picked = [x[rows] if x.ndim else x for x in (*values, *own)]
        pair = [ages[points], ages[start + size : start + 2 * size]][: 1 + term.paired]
        named = dict(zip(family.names, picked))
        row = Row(family, named, picked[count:], pair, log_rate[points], times[points])
        total = total[rows].inc(term.value(row))
    return pt.switch(pt.isnan(total), -np.inf, total)
