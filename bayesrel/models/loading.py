"""Builds a saved result's model again."""

import os
from dataclasses import replace

from bayesrel.errors import DataError
from bayesrel.inference.draws import Draws
from bayesrel.models import competing, lifetime, renewal, stress  # noqa: F401 (they add to KINDS)
from bayesrel.models.base import KINDS
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.posterior import Posterior
from bayesrel.results.sampled import PosteriorAnswers
from bayesrel.storage import archive


def load(path: str | os.PathLike[str]) -> Fit | Posterior:
    """A fit or posterior that `save` wrote, with its data and model."""
    data, recipe, anchor, found = archive.read(path)
    if recipe.kind not in KINDS:
        raise DataError(
            f"{path} holds a model of the kind {recipe.kind!r}; first import what defines it."
        )
    model = KINDS[recipe.kind](data, recipe.family, **recipe.arguments)
    model._problem = problem = replace(model._problem, fixed_anchor=anchor)
    if isinstance(found, Draws):
        return Posterior(model, PosteriorAnswers(problem, found))
    return Fit(model, FitAnswers(problem, *found))
