"""Fits and posteriors without their warnings."""

import warnings

import bayesrel as br


def _quietly(method, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.FitWarning)
        return method(**options)


def fit(model, seed=1):
    return _quietly(model.fit, seed=seed)


def sample(model, draws, tune=300, chains=2, seed=1):
    return _quietly(model.sample, draws=draws, tune=tune, chains=chains, seed=seed)
