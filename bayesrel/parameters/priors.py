"""Priors under PyMC's names and arguments, and the densities of those that the kernels know."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.parameters import foreign

MOST_ARGUMENTS = 4
_INF = math.inf


@dataclass(frozen=True)
class _Kind:
    """`density(x, log x, *arguments)` is a log-density up to a constant."""

    arguments: dict[str, float | None]
    density: Callable[..., Tensor]
    scipy: Callable[..., Any]
    support: tuple[float, float] = (-_INF, _INF)
    positive: tuple[str, ...] = field(default=("sigma", "alpha", "beta", "lam", "nu"))


def _normal(x: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
    z = (x - mu) / sigma
    return -0.5 * z * z


def _student(x: Tensor, nu: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
    return -0.5 * (nu + 1) * pt.log1p(-2 * _normal(x, mu, sigma) / nu)


KINDS = {
    "Normal": _Kind(
        {"mu": 0, "sigma": 1}, lambda x, _, m, s: _normal(x, m, s), lambda d, m, s: d.norm(m, s)
    ),
    "TruncatedNormal": _Kind(
        {"mu": 0, "sigma": 1, "lower": -_INF, "upper": _INF},
        lambda x, _, m, s, *__: _normal(x, m, s),
        lambda d, m, s, a, b: d.truncnorm((a - m) / s, (b - m) / s, m, s),
    ),
    "HalfNormal": _Kind(
        {"sigma": 1}, lambda x, _, s: _normal(x, 0, s), lambda d, s: d.halfnorm(0, s), (0, _INF)
    ),
    "LogNormal": _Kind(
        {"mu": 0, "sigma": 1},
        lambda _, y, m, s: _normal(y, m, s) - y,
        lambda d, m, s: d.lognorm(s, 0, math.exp(m)),
        (0, _INF),
    ),
    "StudentT": _Kind(
        {"nu": None, "mu": 0, "sigma": 1},
        lambda x, _, n, m, s: _student(x, n, m, s),
        lambda d, n, m, s: d.t(n, m, s),
    ),
    "Cauchy": _Kind(
        {"alpha": None, "beta": None},
        lambda x, _, a, b: _student(x, 1, a, b),
        lambda d, a, b: d.cauchy(a, b),
        positive=("beta",),
    ),
    "HalfCauchy": _Kind(
        {"beta": None},
        lambda x, _, b: _student(x, 1, 0, b),
        lambda d, b: d.halfcauchy(0, b),
        (0, _INF),
    ),
    "Exponential": _Kind(
        {"lam": None}, lambda x, _, rate: -rate * x, lambda d, rate: d.expon(0, 1 / rate), (0, _INF)
    ),
    "Gamma": _Kind(
        {"alpha": None, "beta": None},
        lambda x, y, a, b: (a - 1) * y - b * x,
        lambda d, a, b: d.gamma(a, 0, 1 / b),
        (0, _INF),
    ),
    "InverseGamma": _Kind(
        {"alpha": None, "beta": None},
        lambda x, y, a, b: -(a + 1) * y - b / x,
        lambda d, a, b: d.invgamma(a, 0, b),
        (0, _INF),
    ),
    "Weibull": _Kind(
        {"alpha": None, "beta": None},
        lambda _, y, a, b: (a - 1) * y - pt.exp(a * (y - pt.log(b))),
        lambda d, a, b: d.weibull_min(a, 0, b),
        (0, _INF),
    ),
    "Beta": _Kind(
        {"alpha": None, "beta": None},
        lambda x, y, a, b: _times(a - 1, y) + _times(b - 1, pt.log1p(-x)),
        lambda d, a, b: d.beta(a, b),
        (0, 1),
    ),
    "Uniform": _Kind(
        {"lower": 0, "upper": 1}, lambda x, *_: 0 * x, lambda d, a, b: d.uniform(a, b - a)
    ),
}

# PyTensor's name for each random variable, and our arguments from its parameters.
_FROM_PYMC: dict[str, tuple[str, Callable[..., tuple[float, ...]] | None]] = {
    "normal": ("Normal", None),
    "truncated_normal": ("TruncatedNormal", None),
    "halfnormal": ("HalfNormal", lambda _, sigma: (sigma,)),
    "lognormal": ("LogNormal", None),
    "t": ("StudentT", None),
    "cauchy": ("Cauchy", None),
    "halfcauchy": ("HalfCauchy", None),
    "exponential": ("Exponential", lambda scale: (1 / scale,)),
    "gamma": ("Gamma", lambda alpha, scale: (alpha, 1 / scale)),
    "invgamma": ("InverseGamma", None),
    "weibull": ("Weibull", None),
    "beta": ("Beta", None),
    "uniform": ("Uniform", None),
}


def _times(factor: Tensor, log: Tensor) -> Tensor:
    """Zero times the log of zero is zero."""
    return pt.switch(pt.abs(factor) > 0, factor * log, 0.0)


class Prior:
    """A prior for one parameter, such as `Prior("LogNormal", mu=0.7, sigma=0.3)`.

    It takes any of PyMC's continuous distributions, with PyMC's arguments. These are the fastest,
    because the compiled sampler knows them: Normal, TruncatedNormal, HalfNormal, LogNormal,
    StudentT, Cauchy, HalfCauchy, Exponential, Gamma, InverseGamma, Weibull, Beta and Uniform.
    """

    _law: foreign.Tabulated | None = None  # if the kernels do not know it

    def __init__(self, distribution: str, **arguments: float) -> None:
        for name, value in arguments.items():
            if not isinstance(value, int | float | np.number):
                raise ValueError(f"A {distribution} prior needs a number for {name}.")
        self.distribution = distribution
        self.arguments = {name: float(value) for name, value in arguments.items()}
        if distribution in KINDS and arguments.keys() <= KINDS[distribution].arguments.keys():
            self._complete()
            return
        variable = foreign.named_variable(distribution, self.arguments)
        if known := _known(variable):
            self.distribution, self.arguments = known.distribution, known.arguments
        else:
            self._law = foreign.law_of(f"The prior {self}", variable)

    def _complete(self) -> None:
        distribution, kind = self.distribution, KINDS[self.distribution]
        given, self.arguments = kind.arguments | self.arguments, {}
        for name, value in given.items():
            if value is None:
                raise ValueError(f"A {distribution} prior needs a number for {name}.")
            may_be_open = distribution == "TruncatedNormal" and name in ("lower", "upper")
            if not (may_be_open or math.isfinite(value)) or (name in kind.positive and value <= 0):
                raise ValueError(f"A {distribution} prior cannot have {name} = {value:g}.")
            self.arguments[name] = float(value)
        if not support_of(self)[0] < support_of(self)[1]:
            raise ValueError(f"A {distribution} prior needs lower below upper.")

    def __repr__(self) -> str:
        return (
            f"{self.distribution}({', '.join(f'{k}={v:.4g}' for k, v in self.arguments.items())})"
        )


class UnnamedPrior(Prior):
    """One that no distribution's name and numbers describe, such as a mixture."""

    def __init__(self, text: str, law: foreign.Tabulated) -> None:
        self.distribution, self.arguments, self._law = text, {}, law

    def __repr__(self) -> str:
        return self.distribution


def is_compiled(prior: Prior) -> bool:
    """Whether the kernels know it."""
    return prior._law is None


def support_of(prior: Prior) -> tuple[float, float]:
    if prior._law is not None:
        return prior._law.support
    low, high = KINDS[prior.distribution].support
    return prior.arguments.get("lower", low), prior.arguments.get("upper", high)


def scipy_law(prior: Prior) -> Any:
    if prior._law is not None:
        return prior._law
    from scipy import stats

    return KINDS[prior.distribution].scipy(stats, *prior.arguments.values())


# The default priors are drawn without SciPy's distributions, which are slow to import.
_DRAWS: dict[str, Callable[..., Array]] = {
    "Normal": lambda rng, size, mu, sigma: rng.normal(mu, sigma, size),
    "HalfNormal": lambda rng, size, sigma: np.abs(rng.normal(0, sigma, size)),
    "StudentT": lambda rng, size, nu, mu, sigma: mu + sigma * rng.standard_t(nu, size),
    "Exponential": lambda rng, size, lam: rng.exponential(1 / lam, size),
    "Uniform": lambda rng, size, lower, upper: rng.uniform(lower, upper, size),
}


def drawn(prior: Prior, size: int, rng: np.random.Generator, within: Any = (-_INF, _INF)) -> Array:
    """From the prior, truncated to `within`."""
    low, high = support_of(prior)
    if prior.distribution in _DRAWS and within[0] <= low and high <= within[1]:
        return _DRAWS[prior.distribution](rng, size, **prior.arguments)
    law = scipy_law(prior)
    least, most = law.cdf(within)
    return np.asarray(law.ppf(rng.uniform(least, most, size)))


@formula("map")
def _density(graph: Graph, distribution: str) -> list[Node]:
    x, *arguments = map(graph.column, range(1 + len(KINDS[distribution].arguments)))
    return [graph.read(KINDS[distribution].density(x, pt.log(x), *arguments))]


def log_weight(prior: Prior, x: Array) -> Array:
    """The log density within the prior's support, up to a constant."""
    if prior._law is not None:
        return prior._law.logpdf(x)
    return np.asarray(_density(prior.distribution).map([x, *prior.arguments.values()])[0])


def pymc_variable(name: str, prior: Prior) -> Tensor:
    if prior._law is None:
        return foreign.named_variable(prior.distribution, prior.arguments)
    if not isinstance(prior._law, foreign.PyMCLaw):
        raise ValueError(
            f"The saved file could keep only a table of the prior for {name}, {prior}. To sample "
            "again, build the model with that prior."
        )
    return prior._law.variable


def _known(variable: Any) -> Prior | None:
    """The same prior, if the kernels know it."""
    op = getattr(getattr(variable, "owner", None), "op", None)
    if getattr(op, "name", None) not in _FROM_PYMC or variable.ndim:
        return None
    if (values := foreign.constants_of(variable)) is None:
        return None
    kind, convert = _FROM_PYMC[variable.owner.op.name]
    return Prior(kind, **dict(zip(KINDS[kind].arguments, convert(*values) if convert else values)))


def as_prior(name: str, given: Any) -> Prior:
    """From a `Prior`, a `pm.X.dist(...)`, or an object with `create_variable`."""
    if isinstance(given, Prior):
        return given
    variable, text = given, ""
    if hasattr(given, "create_variable"):
        import pymc as pm

        if getattr(given, "dims", None):
            raise ValueError(
                f"The prior for {name} is of one number, so it takes no dims. For several, call "
                "model.observe() inside your own pm.Model."
            )
        with pm.Model(model=None):
            variable, text = given.create_variable(name), str(given)
    if known := _known(variable):
        return known
    law = foreign.law_of(f"The prior for {name}", variable)
    if named := foreign.name_of(law):
        return Prior(named[0], **named[1])
    kind = getattr(variable.owner.op, "name", None) or "derived"
    return UnnamedPrior(text or f"the {kind} distribution from PyMC", law)
