"""What every model can do."""

from __future__ import annotations

import functools
import secrets
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesrel import families
from bayesrel.arguments import check_count, check_level
from bayesrel.compiler.kernel import Array
from bayesrel.data.life import LifeData
from bayesrel.engine.objective import Terms
from bayesrel.errors import DataError, unknown, warn
from bayesrel.families.life import Life
from bayesrel.inference import estimate
from bayesrel.inference.estimate import Method
from bayesrel.likelihoods.design import Design, Index
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters import defaults
from bayesrel.parameters.space import Anchor, Space
from bayesrel.results.fit import Fit
from bayesrel.results.posterior import Posterior

if TYPE_CHECKING:
    import pymc as pm


def chosen_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(32)
    check_count("seed", seed, 0)
    return int(seed) % 2**63


class Model:
    """
    Attributes:
        data: The data.
        family: The family's name.
    """

    _clock: ClassVar[str | None] = None
    _observed_name: ClassVar[str] = "time"
    # What a copy for other data shares; the rest is computed from the data.
    _settings: ClassVar[tuple[str, ...]] = ("family", "_family", "_space")

    data: Any
    _design: Design
    _scheme: str
    _n_observations: int
    _unit_rows: Index  # the data row of each unit or gap
    _observed: Array  # each one's recorded time
    _group: Index  # each row's stress profile

    def __init__(self, data: Any, family: str, *choices: Mapping[str, Any] | None) -> None:
        self.data, self.family, self._family = data, family, families.find(family)
        self._space = Space(self._family, self._clock, *choices)

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in self.__dict__.items()
            if key not in ("_terms", "_each", "_design")
        }

    def _with(self, data: Any, same_priors: bool = True) -> Self:
        """The same model for other data."""
        model = object.__new__(type(self))
        model.__dict__ = {key: self.__dict__[key] for key in self._settings} | {"data": data}
        if same_priors:
            model._anchor = self._anchor
        return model

    def _like(self, changed: Any, data: Any) -> Any:
        """Check what a user's function made of simulated data, and keep each row's stress."""
        if type(changed) is not type(data):
            raise TypeError(f"contamination must return {type(data).__name__}; got {changed!r}.")
        if getattr(data, "_group", None) is not None:
            if len(changed) != len(data):
                raise ValueError(
                    "contamination must keep the rows, because each has its own stress."
                )
            changed.stress, changed._group = data.stress, data._group
        return changed

    @functools.cached_property
    def _anchor(self) -> Anchor:
        return Anchor(self._design.log_time)

    @functools.cached_property
    def _terms(self) -> Terms:
        return Terms(self._family, self._design)

    @functools.cached_property
    def _each(self) -> Terms:
        return Terms(self._family, self._design, (0,), each=True)

    def _loglik(self, rows: Array) -> Array:
        return np.nan_to_num(self._terms.total(rows), nan=-np.inf, neginf=-np.inf)

    def _pointwise(self, rows: Array) -> Array:
        """The log-likelihood of one unit of each data row, by row of linked values."""
        terms, out, done = self._each.each(rows)[:, 0], np.zeros((len(rows), len(self.data))), 0
        for _, start, size, _ in self._design.blocks:
            out[:, self._design.owner[start : start + size]] += terms[:, done : done + size]
            done += size
        return out

    @property
    def _title(self) -> str:
        raise NotImplementedError

    @property
    def _derived(self) -> dict[str, Callable[[Array], Array]]:
        """Other names for functions of the linked values."""
        return {}

    def _doubts(self) -> list[str]:
        """Reasons, in the data themselves, to doubt any result."""
        return []

    def _thinned(self, size: int) -> Self:
        raise NotImplementedError

    def _runs(self, shares: tuple[tuple[float, float], ...]) -> list[Self]:
        """Models of the failures between each pair of sample quantiles."""
        raise NotImplementedError

    def _lives(self, linked: Array) -> LifeData:
        """The data as lifetimes of the family: virtual ages, or ages at use stress."""
        raise NotImplementedError

    def _repeat(self, linked: Array, rng: np.random.Generator, copies: int) -> list[Any]:
        """New data sets, observed as these data were."""
        raise NotImplementedError

    def _resample(self, rng: np.random.Generator, copies: int) -> list[Any]:
        raise NotImplementedError

    def _predict(self, linked: Array, rng: np.random.Generator) -> Array:
        """New values of `_observed`. `linked` is by parameter, draw, and unit or one for all."""
        raise NotImplementedError

    def _trial(self) -> Trial:
        raise ValueError(
            "A robust fit needs independent units in a complete or type I test, because its "
            "objective integrates over the outcomes of one unit; the gaps of a repaired system "
            "depend on each other."
        )

    def _pace(self, linked: Any, stress: Any) -> Any:
        """The log of how much faster time runs at `stress` than at use stress."""
        if stress is not None:
            raise ValueError("stress= belongs to quantities of a StressModel.")
        return 0.0

    def _expected_failures(self, life: Life, pace: Any, t: float, onward: bool) -> Array:
        raise NotImplementedError

    def _counts(
        self, rows: Array, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> Array:
        raise ValueError(
            "forecast() is for renewal models; for units that fail once, use Reliability(t)."
        )

    def _method(self, information: str, **options: Any) -> Method:
        if information not in ("observed", "expected"):
            raise ValueError(unknown("information", information, ["observed", "expected"]))
        if information == "expected" and self._scheme in ("random", "intervals"):
            raise ValueError(
                "Expected information needs a known censoring scheme, and these data have none. "
                'Build them with LifeData.type1, .type2 or .progressive, or use "observed".'
            )
        return Method(information=information, **options)

    def _need_failures(self) -> None:
        if not self.data.n_failures:
            raise DataError(
                "There are no failures, so the likelihood rises without end as life gets longer "
                "and no point fit exists. model.sample() gives a lower bound on life, which leans "
                "on the prior."
            )

    @property
    def _design_for_any_values(self) -> Design:
        """`_design` may rely on the model's bounds, which a user's own priors need not keep."""
        return self._design

    def _evaluable(self, params: Mapping[str, float]) -> Array:
        """The linked values, if `_design` holds at them."""
        return self._space.linked(params)

    def loglik(self, params: Mapping[str, float]) -> float:
        """The log-likelihood at `params`, without combinatorial constants."""
        return float(self._loglik(self._evaluable(params)[None])[0])

    def at(self, params: Mapping[str, float], *, information: str = "observed") -> Fit:
        """A `Fit` at the given values, without optimising."""
        method = self._method(information)
        fit = Fit(self, method, estimate.given(self, self._evaluable(params), information), 0)
        fit.params |= {name: float(value) for name, value in params.items()}
        return fit

    def simulate(self, params: Mapping[str, float], *, seed: int | None = None) -> Any:
        """New data from `params`, observed and censored as this model's data were."""
        return self._repeat(self._space.linked(params), np.random.default_rng(seed), 1)[0]

    def _fit(
        self, seed: int, use_priors: bool = False, start: Any = None, information: str = "observed"
    ) -> Fit:
        """`fit` without its warnings."""
        method = self._method(information, use_priors=bool(use_priors))
        if not use_priors:
            self._need_failures()
        linked = None if start is None else self._space.linked(start)
        if linked is not None and self._loglik(linked[None])[0] == -np.inf:
            raise ValueError(
                "The likelihood is zero at start, so there is nothing to climb; choose other "
                "values."
            )
        return Fit(self, method, estimate.maximum(self, method, seed, linked), seed)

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
        return _announced(self._fit(chosen_seed(seed), use_priors, start, information))

    def fit_robust(self, tuning: float | str, *, time_unit: float | None = None) -> Fit:
        """Minimum density power divergence, which discounts failures that the model finds unlikely.

        Args:
            tuning: 0 is maximum likelihood; up to 1, larger values resist outliers more and
                are less precise. `"auto"` takes the least estimated mean squared error.
            time_unit: The unit, in the data's own, in which densities are measured. By default
                it is the test's length, or the median time of complete data, so that the
                data's unit does not matter.
        """
        from bayesrel.models.robust import fit_robust

        return _announced(fit_robust(self, tuning, time_unit))

    def _sample(
        self,
        draws: int,
        tune: int,
        chains: int,
        seed: int,
        target_accept: float | None = None,
        cores: int | None = None,
    ) -> Posterior:
        """`sample` without its warnings."""
        from bayesrel.inference import nuts

        for name, value, least in (("draws", draws, 10), ("tune", tune, 10), ("chains", chains, 1)):
            check_count(name, value, least)
        if target_accept is not None:
            check_level(target_accept, "target_accept")
        if not self._space.free:
            raise ValueError("Every parameter is fixed, so there is nothing to sample.")
        return Posterior(self, *nuts.sample(self, draws, tune, chains, seed, target_accept, cores))

    def sample(
        self,
        *,
        draws: int = 1000,
        tune: int = 1000,
        chains: int = 4,
        seed: int | None = None,
        target_accept: float | None = None,
    ) -> Posterior:
        """Draw from the posterior with NUTS.

        Args:
            target_accept: Giving it turns off two remedies. By default it is 0.95, and sampling
                starts again at 0.99, then 0.999, while there are divergences; and chains that
                have not mixed are run again four times as long, keeping every fourth draw.
        """
        return _announced(self._sample(draws, tune, chains, chosen_seed(seed), target_accept))

    def observe(self, name: str, **params: Any) -> Any:
        """Add the likelihood, as an observed variable, to the current `pm.Model`.

        Each parameter is a number or a PyMC variable: one for all, or one per system (renewal)
        or data row (otherwise). Fixed parameters may be left out.
        """
        from bayesrel.models.observed import observe

        return observe(self, name, params)

    def to_pymc(self) -> pm.Model:
        """The same priors and likelihood as a plain PyMC model."""
        import pymc as pm

        with pm.Model(model=None) as model:
            self.observe(self._observed_name, **defaults.variables(self._space, self._anchor))
        return model

    def __repr__(self) -> str:
        priors = "\n".join(f"  {line}" for line in defaults.describe(self._space, self._anchor))
        return f"{self._title}\nData: {self.data._summary()}\nPriors:\n{priors}"


def _announced[R: (Fit, Posterior)](result: R) -> R:
    for text in result.warnings:
        warn(text)
    return result
