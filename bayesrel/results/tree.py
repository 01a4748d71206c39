"""A posterior as an ArviZ DataTree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from bayesrel.compiler.kernel import Array
from bayesrel.likelihoods.schemes import MOST_UNITS
from bayesrel.parameters import defaults

if TYPE_CHECKING:
    from bayesrel.results.posterior import Posterior

MOST_VALUES = 20_000_000  # a larger pointwise log-likelihood is computed as it is read
_MOST_PREDICTED = 2_000_000


class _Pointwise(BackendArray):
    """The log-likelihood by chain, draw and unit."""

    def __init__(self, posterior: Posterior) -> None:
        self.model, self.linked = posterior.model, posterior._linked
        self.shape, self.dtype = (
            (*self.linked.shape[:2], self.model._n_observations),
            np.dtype(float),
        )

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self.read
        )

    def read(self, key: tuple[Any, ...]) -> Array:
        linked, rows = self.linked[key[0], key[1]], self.model._unit_rows[key[2]]
        flat = linked.reshape(-1, linked.shape[-1])
        out, step = np.empty((len(flat), *rows.shape)), max(1, 1_000_000 // len(self.model.data))
        for start in range(0, len(flat), step):
            out[start : start + step] = self.model._pointwise(flat[start : start + step])[:, rows]
        return out.reshape(linked.shape[:-1] + rows.shape)


def _group(
    values: dict[str, Any], dims: tuple[str, ...] = ("chain", "draw"), **attrs: Any
) -> xr.Dataset:
    shape = next(iter(values.values())).shape
    coords = {dim: np.arange(size) for dim, size in zip(dims, shape)}
    return xr.Dataset({name: (dims, x) for name, x in values.items()}, coords, attrs)


def _by_unit(posterior: Posterior) -> dict[str, xr.Dataset]:
    model, name = posterior.model, posterior.model._observed_name
    pointwise, every = _Pointwise(posterior), ("chain", "draw", "observation")
    size = np.prod(pointwise.shape)
    values = (
        pointwise.read((slice(None),) * 3)
        if size <= MOST_VALUES
        else indexing.LazilyIndexedArray(pointwise)
    )
    groups = {
        "log_likelihood": _group({name: values}, every),
        "observed_data": _group({name: model._observed}, every[2:]),
    }
    if size <= _MOST_PREDICTED:
        rng = np.random.default_rng([posterior.seed, 2])
        predicted = model._predict(posterior._rows.T[..., None], rng).reshape(pointwise.shape)
        groups["posterior_predictive"] = _group({name: predicted}, every)
    return groups


def build(posterior: Posterior) -> xr.DataTree:
    model, space = posterior.model, posterior.model._space
    prior = space.natural(posterior._prior_rows.T)
    log_prior = defaults.log_densities(space, model._anchor, np.moveaxis(posterior._linked, -1, 0))
    groups: dict[str, Any] = {
        "posterior": _group(
            posterior._draws, inference_library="nutpie", tuning_steps=posterior._settings["tune"]
        ),
        "sample_stats": _group(posterior._statistics),
        "log_prior": _group(log_prior),
        "prior": _group({key: prior[key][None] for key in space.free}),
    }
    if model._n_observations <= MOST_UNITS:
        groups |= _by_unit(posterior)
    return xr.DataTree.from_dict(groups)
