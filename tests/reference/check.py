import warnings
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

import bayesrel as br
from bayesrel.models.base import problem_of

load = br.datasets.load


@dataclass(frozen=True)
class Check:
    """`published` is "same" where the paper prints the reference value."""

    label: str
    compute: Callable
    reference: str
    published: str = ""
    within: float | None = None
    at_most: bool = False

    def ours(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", br.FitWarning)
            found = self.compute()
        return [found] if isinstance(found, str) or not np.iterable(found) else list(found)

    def misses(self):
        wrong = []
        for ours, text in zip(self.ours(), self.reference.split(), strict=True):
            if isinstance(ours, str):
                good = ours == text
            else:
                unit = 10.0 ** Decimal(text).as_tuple().exponent if "." in text else 0.5
                slack = self.within or unit
                good = ours - float(text) <= slack and (self.at_most or float(text) - ours <= slack)
            if not good:
                wrong.append((ours, text))
        return wrong


def named(model, *values):
    return dict(zip(problem_of(model).space.free, values, strict=True))


def summary(fit):
    """The free parameters, the log-likelihood and the status."""
    return [
        *(fit.params[name] for name in problem_of(fit.model).space.free),
        fit.loglik,
        fit.status,
    ]


def errors(fit):
    return np.sqrt(np.diag(fit.cov))


def ends(interval):
    return [interval.lower, interval.upper]
