"""A posterior as an ArviZ DataTree."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from bayesrel.compiler.kernel import Array
from bayesrel.engine.binding import pointwise
from bayesrel.inference.draws import Draws
from bayesrel.likelihoods.schemes import MOST_UNITS
from bayesrel.parameters import defaults
from bayesrel.problem import Problem

MOST_VALUES = 20_000_000  # a larger pointwise log-likelihood is computed as it is read
_MOST_PREDICTED = 2_000_000


class _Pointwise(BackendArray):
    """The log-likelihood by chain, draw and unit."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.linked = problem, draws.linked
        self.shape, self.dtype = (
            (*self.linked.shape[:2], self.problem.likelihood.n_observations),
            np.dtype(float),
        )

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self.read
        )

    def read(self, key: tuple[Any, ...]) -> Array:
        linked, rows = self.linked[key[0], key[1]], self.problem.likelihood.unit_rows[key[2]]
        flat = linked.reshape(-1, linked.shape[-1])
        out, step = np.empty((len(flat), *rows.shape)), max(1, 1_000_000 // len(self.problem.data))
        for start in range(0, len(flat), step):
            out[start : start + step] = pointwise(self.problem, flat[start : start + step])[:, rows]
        return out.reshape(linked.shape[:-1] + rows.shape)


def _group(
    values: dict[str, Any], dims: tuple[str, ...] = ("chain", "draw"), **attrs: Any
) -> xr.Dataset:
    shape = next(iter(values.values())).shape
    coords = {dim: np.arange(size) for dim, size in zip(dims, shape)}
    return xr.Dataset({name: (dims, x) for name, x in values.items()}, coords, attrs)


def _by_unit(problem: Problem, draws: Draws, prior_rows: Array) -> dict[str, xr.Dataset]:
    name = problem.likelihood.observed_name
    terms, every = _Pointwise(problem, draws), ("chain", "draw", "observation")
    size = np.prod(terms.shape)
    values = (
        terms.read((slice(None),) * 3)
        if size <= MOST_VALUES
        else indexing.LazilyIndexedArray(terms)
    )
    groups = {
        "log_likelihood": _group({name: values}, every),
        "observed_data": _group({name: problem.likelihood.observed}, every[2:]),
    }
    failed = np.isin(problem.likelihood.unit_rows, problem.design.owner[problem.design.failures])
    groups["constant_data"] = _group({name: failed.astype(np.int8)}, every[2:])
    if size <= _MOST_PREDICTED:
        rng = np.random.default_rng([draws.settings["seed"], 2])
        prior = problem.with_new_effects(prior_rows.T, rng).T
        for group, linked in (("posterior", draws.linked), ("prior", prior[None])):
            if linked.size:
                times = _predicted(problem, problem.likelihood.predict_uncensored, linked, rng)
                groups[f"{group}_predictive"] = _group({name: times}, every)
    return groups


def _predicted(problem: Problem, predict: Any, linked: Array, rng: np.random.Generator) -> Array:
    """By chain, draw and observation."""
    with np.errstate(all="ignore"):
        found = predict(problem.by_row(linked.reshape(-1, linked.shape[-1]).T), rng)
    return np.asarray(found.reshape(*linked.shape[:2], -1))


def repeated_test(problem: Problem, draws: Draws, copies: int) -> xr.Dataset:
    """A `posterior_predictive` that is censored as the data were, for ArviZ's plain checks."""
    name, likelihood = problem.likelihood.observed_name, problem.likelihood
    rng = np.random.default_rng([draws.settings["seed"], 3])
    times = _predicted(problem, likelihood.predict, rng.choice(draws.rows, copies)[None], rng)
    return _group({name: times}, ("chain", "draw", "observation"))


def drawn_groups(problem: Problem, draws: Draws, prior_rows: Array) -> dict[str, Any]:
    """All but the log prior, which no picture needs and which takes a slow import."""
    space = problem.space
    prior = space.natural(prior_rows.T)
    groups: dict[str, Any] = {
        "posterior": _group(
            draws.by_name(space), inference_library="nutpie", tuning_steps=draws.settings["tune"]
        ),
        "sample_stats": _group(draws.statistics),
        "prior": _group({key: prior[key][None] for key in space.free}),
    }
    for one in problem.groupings:
        dimension = one.dimension(space.names)
        for name, rows in (("posterior", draws.linked), ("prior", prior_rows[None])):
            effects = (("chain", "draw", dimension), rows[..., one.effects])
            added = groups[name].assign_coords({dimension: list(one.labels)})
            groups[name] = added.assign({one.variable: effects})
    if problem.likelihood.n_observations <= MOST_UNITS:
        groups |= _by_unit(problem, draws, prior_rows)
    return groups


def build(problem: Problem, draws: Draws, prior_rows: Array) -> xr.DataTree:
    linked = np.moveaxis(draws.linked, -1, 0)
    log_prior = _group(defaults.log_densities(problem.space, problem.anchor, linked))
    groups = drawn_groups(problem, draws, prior_rows)
    return xr.DataTree.from_dict(groups | {"log_prior": log_prior})
