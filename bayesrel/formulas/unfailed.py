"""Finds the conditions at which no failure limits life, such as a supplier whose units all survive.

There the terms can lengthen some survivors' lives without end, and change no failure's. The
likelihood then has no maximum, and a posterior's upper bounds are its prior's.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array, Index
from bayesrel.errors import listed
from bayesrel.formulas import names
from bayesrel.formulas.coding import Coding, written
from bayesrel.formulas.terms import LIFE

_ZERO = 1e-7  # of columns scaled to a range of 1
_GLANCE = 500  # failures, which usually settle that there is no such condition
_SHOWN = 4


@dataclass(frozen=True)
class Unfailed:
    """
    Attributes:
        where: The conditions, in words.
        names: The coefficients that the failures leave open.
    """

    where: str
    names: list[str]

    @property
    def doubt(self) -> str:
        return (
            f"No unit failed where {self.where}, so the data put no upper limit on life there, and "
            f"cannot estimate {listed(self.names)}. Use only lower bounds on that life, or give a "
            "prior from engineering knowledge."
        )


def find_unfailed(
    coding: Coding, failed: Index, watched: Index, fixed: Collection[str]
) -> Unfailed | None:
    """`failed` and `watched` are the data rows with a failure, and with any observation."""
    own = [
        place
        for place, one in enumerate(coding.coefficients)
        if one.parameter == LIFE and one.name not in fixed
    ]
    if not own or not len(failed):
        return None

    def columns(rows: Index) -> Array:
        found = np.ones((1 + len(own), len(rows)))
        found[1:] = coding.matrix[:, coding.source(rows)][own]
        return found.T

    glance = columns(failed[:: 1 + len(failed) // _GLANCE])
    variances = np.linalg.eigvalsh(glance.T @ glance)
    if variances[0] > 1e-10 * variances[-1]:
        return None
    survived = np.setdiff1d(watched, failed)
    scale = np.abs(columns(watched)).max(axis=0)
    failures, survivors = columns(failed) / scale, columns(survived) / scale
    gaining = _can_gain(survivors @ _open_directions(failures))
    if not gaining.any():
        return None
    found = _open_directions(np.vstack([failures, survivors[~gaining]]))
    moved = np.abs(found[1:]).max(axis=1) > 1e-4
    return Unfailed(
        _described(coding, coding.source(survived[gaining]), coding.source(failed)),
        [coding.coefficients[place].name for place in np.array(own)[moved]],
    )


def _open_directions(rows: Array) -> Array:
    """A basis, in columns, of the directions that change none of these rows."""
    _, sizes, axes = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    return np.asarray(axes[(sizes > _ZERO * sizes[0]).sum() :].T)


def _can_gain(slopes: Array) -> NDArray[np.bool_]:
    """Which rows rise along some direction in which none falls."""
    from scipy import optimize, sparse

    if not slopes.size:
        return np.zeros(len(slopes), dtype=bool)
    distinct, which = np.unique(np.round(slopes, 9), axis=0, return_inverse=True)
    rows, size = distinct.shape
    best = optimize.linprog(  # the most rows whose gain, capped at 1, is above zero
        np.append(np.zeros(size), -np.ones(rows)),
        sparse.hstack([-distinct, sparse.eye(rows)]),
        np.zeros(rows),
        bounds=[(-1e4, 1e4)] * size + [(0, 1)] * rows,
    )
    gains = best.x[size:] if best.success else np.zeros(rows)
    return np.asarray(gains[which.ravel()] > 0.5)


def _described(coding: Coding, rows: Index, failed: Index) -> str:
    """By one column if that sets these rows apart from the failures, and otherwise by all."""
    headers = coding.covariates
    for header in headers:
        own, others = (set(map(names.label, coding.columns[header][x])) for x in (rows, failed))
        if not own & others:
            return f"{header} is {_some(names.in_order(own), ' or ')}"
    conditions = {written({h: coding.columns[h][row] for h in headers}) for row in rows[:1000]}
    return _some(sorted(conditions), "; or ")


def _some(texts: list[str], joint: str) -> str:
    more = [f"one of {len(texts) - _SHOWN} more"] if len(texts) > _SHOWN else []
    return joint.join([*texts[:_SHOWN], *more])
