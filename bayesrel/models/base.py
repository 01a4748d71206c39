"""What every model can do."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesrel import display, families
from bayesrel.arguments import chosen_seed
from bayesrel.data.base import summary_of
from bayesrel.engine.binding import log_likelihood
from bayesrel.errors import warn
from bayesrel.families.base import Family
from bayesrel.inference import estimate
from bayesrel.inference.estimate import Method
from bayesrel.likelihoods.base import Likelihood
from bayesrel.models.formula import Formulas, coding_of
from bayesrel.parameters import defaults
from bayesrel.problem import Problem, Recipe
from bayesrel.progress import shown_as
from bayesrel.results.base import Result
from bayesrel.results.fit import Fit
from bayesrel.results.fitted import FitAnswers
from bayesrel.results.posterior import Posterior
from bayesrel.results.sampled import PosteriorAnswers

if TYPE_CHECKING:
    import pymc as pm

KINDS: dict[str, type[Model]] = {}  # by the name that saved files know them by


class Model:
    """
    Attributes:
        data: The data.
        family: The family's name.
        formula: As given, or None.
        use: As given, or None.
    """

    _kind: ClassVar[str]

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls._kind, KINDS[kind] = kind, cls

    def __init__(
        self,
        likelihood: Likelihood,
        family: Any,
        *,
        formula: Formulas = None,
        use: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, Any] | None = None,
        priors: Mapping[str, Any] | None = None,
        **arguments: Any,
    ) -> None:
        """`arguments` are the subclass's other keywords, which `load` passes to it again."""
        self.data, self.family = likelihood.data, family
        self.formula, self.use = copy.copy(formula), copy.copy(use)
        found = self._family(likelihood, family)
        coding = coding_of(likelihood, found, formula, use)
        problem = Problem.coded(
            likelihood, found, coding, fixed=fixed, bounds=bounds, priors=priors
        )
        if coding:
            given = formula if isinstance(formula, str) else coding.formulas
            arguments = {"formula": given, "use": coding.use or None} | arguments
        self._problem = replace(
            problem, recipe=Recipe(self._kind, family, copy.deepcopy(arguments))
        )

    def _family(self, likelihood: Any, given: Any) -> Family:
        return families.find(given)

    def loglik(self, params: Mapping[str, float]) -> float:
        """The log-likelihood at `params`, without combinatorial constants."""
        return float(log_likelihood(self._problem, self._problem.checked(params)[None])[0])

    def at(self, params: Mapping[str, float], *, information: str = "observed") -> Fit:
        """A `Fit` at the given values, without optimising."""
        problem, method = self._problem, Method(information=information)
        method.check(problem)
        found = estimate.given(problem, problem.checked(params), information)
        given = {name: float(value) for name, value in params.items()}
        return Fit(self, FitAnswers(problem, method, found, 0, given))

    def simulate(self, params: Mapping[str, float], *, seed: int | None = None) -> Any:
        """New data from `params`, observed and censored as this model's data were."""
        problem, rng = self._problem, np.random.default_rng(seed)
        return problem.for_users(problem.simulate(problem.space.linked(params), rng, 1)[0])

    @shown_as("fitting")
    def fit(
        self,
        *,
        use_priors: bool = False,
        start: Mapping[str, float] | None = None,
        information: str = "observed",
        seed: int | None = None,
    ) -> Fit:
        """Find the maximum with a particle swarm, then Newton's method from several starts.

        Args:
            use_priors: Maximise the posterior density. By default priors are flat, which
                gives the maximum likelihood estimate.
            start: Skip the swarm and climb from these values.
            information: `observed`, or `expected` if the censoring scheme is known.
        """
        problem, method = self._problem, Method(bool(use_priors), information)
        linked = None if start is None else problem.space.linked(start)
        return _announced(Fit(self, FitAnswers.maximum(problem, chosen_seed(seed), method, linked)))

    @shown_as("fitting")
    def fit_robust(self, tuning: float | str, *, time_unit: float | None = None) -> Fit:
        """Minimum density power divergence, which discounts failures that the model finds unlikely.

        Args:
            tuning: 0 is maximum likelihood; up to 1, larger values resist outliers more and
                are less precise. `"auto"` takes the least estimated mean squared error.
            time_unit: The unit, in the data's own, in which densities are measured. By default
                it is the test's length, or the median time of complete data, so that the
                data's unit does not matter.
        """
        return _announced(Fit(self, FitAnswers.robust(self._problem, tuning, time_unit)))

    def sample(
        self,
        *,
        draws: int = 1000,
        tune: int = 1000,
        chains: int = 4,
        seed: int | None = None,
        target_accept: float | None = None,
        backend: str = "auto",
    ) -> Posterior:
        """Draw from the posterior with NUTS.

        Args:
            target_accept: Giving it turns off two remedies. By default it is 0.95, and sampling
                starts again at 0.99, then 0.999, while there are divergences; and chains that
                have not mixed are run again four times as long, keeping every fourth draw.
            backend: `"kernels"` is the compiled code, and `"pymc"` the model of `to_pymc`, which
                takes some seconds to compile. `"auto"` takes the kernels wherever they can serve.
        """
        from bayesrel.inference import nuts

        found = nuts.sample(
            self._problem, draws, tune, chains, chosen_seed(seed), target_accept, backend=backend
        )
        return _announced(Posterior(self, PosteriorAnswers(self._problem, found)))

    def observe(self, name: str, *, observed: Any = None, dims: Any = None, **params: Any) -> Any:
        """Add the likelihood, as an observed variable, to the current `pm.Model`.

        Each parameter is a number or a PyMC variable: one for all, or one per system (renewal)
        or data row (otherwise). Fixed parameters may be left out.

        Args:
            observed: Times, or a `pm.Data`, in place of the model's own; each unit keeps its
                censoring. Only complete data may change their length.
            dims: The name of the observations' axis.
        """
        from bayesrel.pymc_model.observed import observe

        return observe(self._problem, name, params, observed, dims)

    def to_pymc(self) -> pm.Model:
        """The same priors and likelihood as a PyMC model, in coordinates that `pm.sample` suits."""
        from bayesrel.inference.pymc_chains import model_of

        return model_of(self._problem)

    def __repr__(self) -> str:
        return str(self._problem)

    def _repr_html_(self) -> str:
        import pandas as pd

        problem = self._problem
        priors = defaults.describe(problem.space, problem.anchor)
        table = pd.DataFrame({"prior": priors}, problem.space.shown)
        return display.card(problem.title, [f"{summary_of(self.data)}."], problem.doubts, table)


def problem_of(source: Model | Result) -> Problem:
    """What a model, or a result's model, stands for inside the package."""
    model: Model = source if isinstance(source, Model) else source.model
    return model._problem


def _announced[R: (Fit, Posterior)](result: R) -> R:
    for text in result.warnings:
        warn(text)
    return result
