"""A few thousand weighted points that stand for very many, which makes sampling quick.

A term is smooth in log time. Within each narrow bin, Gauss's two-point rule for the bin's own
points therefore gives their sum almost exactly. The outermost points are kept as they are.
"""

from dataclasses import replace

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import Terms, log_likelihood
from bayesrel.likelihoods.design import Design, Part, stack
from bayesrel.problem import Problem

TOLERANCE = 1e-3  # in log-likelihood, so the posterior density is right to 0.1%
_WORTHWHILE, _BINS, _KEPT, _CHECKED = 20_000, 1000, 100, 30


def _gauss_points(y: Array, weight: Array) -> tuple[Array, Array]:
    """Two log times and weights for each bin, which keep its first three moments."""
    bins = np.minimum((y - y.min()) * (_BINS / (np.ptp(y) or 1.0)), _BINS - 1).astype(np.intp)
    total = np.bincount(bins, weight)
    mean = np.bincount(bins, weight * y) / np.maximum(total, 1e-300)
    gap, used = y - mean[bins], total > 0
    variance, third = (
        np.bincount(bins, x)[used] / total[used]
        for x in (weight * gap * gap, weight * gap**2 * gap)
    )
    sd = np.sqrt(variance)
    half_skew = 0.5 * third / np.maximum(sd**3, 1e-300)
    above = half_skew + np.hypot(1, half_skew)
    share = 1 / (1 + above**2)
    nodes = np.concatenate([mean[used] + sd * above, mean[used] - sd / above])
    return nodes, np.concatenate([total[used] * share, total[used] * (1 - share)])


def _distinct_pairs(part: Part, pair: Array) -> Part:
    """Rows with the same two times, as from shared inspections, become one."""
    first, second = (np.unique(x, return_inverse=True)[1] for x in (part.times, pair))
    _, rows, which = np.unique(first * len(pair) + second, return_index=True, return_inverse=True)
    weight = np.bincount(which, part.weight)
    return Part(part.term, part.owner[rows], weight, part.times[rows], pair[rows])


def _fewer(part: Part) -> Part:
    if part.pair is not None:
        return _distinct_pairs(part, part.pair)
    if len(part.times) < 4 * _BINS:
        return part
    low, high = np.partition(part.times, [_KEPT, -_KEPT])[[_KEPT, -_KEPT]]
    kept = (part.times < low) | (part.times > high)
    nodes, weight = _gauss_points(np.log(part.times[~kept]), part.weight[~kept])
    times, weight = np.append(part.times[kept], np.exp(nodes)), np.append(part.weight[kept], weight)
    return Part(part.term, np.zeros(len(times), dtype=np.intp), weight, times)


def condensed(design: Design) -> Design | None:
    """None unless there are many points, which differ only in their times."""
    if len(design.times) < _WORTHWHILE or design.clock or design.predictors or design.groupings:
        return None
    parts = []
    for term, start, size, _ in design.blocks:
        own, pairs = slice(start, start + size), slice(start + size, start + 2 * size)
        pair = design.times[pairs] if term.paired else None
        parts.append(Part(term, design.owner[own], design.weight[own], design.times[own], pair))
    fewer = stack([_fewer(part) for part in parts])
    if 2 * len(fewer.times) > len(design.times):
        return None
    return replace(fewer, log_spread=design.log_spread, borrowed=design.outline)


def error(problem: Problem, fewer: Design, rows: Array) -> float:
    """Its largest in log-likelihood, at the most extreme of these draws and at some others."""
    evenly = np.linspace(0, len(rows) - 1, _CHECKED).astype(int)
    linked = rows[np.concatenate([rows.argmin(axis=0), rows.argmax(axis=0), evenly])]
    near = Terms(problem.space, fewer, (0,)).expansions(linked, 0)[:, 0]
    return float(np.abs(near - log_likelihood(problem, linked)).max())
