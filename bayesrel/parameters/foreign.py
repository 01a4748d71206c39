"""Priors that only PyMC can evaluate, with the few methods of a SciPy law that results need."""

import functools
import inspect
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.errors import unknown

_STEPS = np.logspace(-12, 12, 1201)
_NEAR = 3.0  # an end of the support counts within this many ranges of the draws


class Tabulated:
    """A law whose log density is known at `knots`. It is all that a file can keep of some."""

    def __init__(self, knots: Array, heights: Array, support: tuple[float, float]) -> None:
        self.knots, self.heights, self.support = knots, heights, support
        density = np.exp(heights - heights.max())
        mass = np.cumsum(np.diff(knots) * (density[1:] + density[:-1]))
        self._shares = np.append(0, mass / mass[-1])

    def logpdf(self, x: Any) -> Array:
        return np.asarray(np.interp(x, self.knots, self.heights))

    def cdf(self, x: Any) -> Array:
        return np.asarray(np.interp(x, self.knots, self._shares))

    def ppf(self, share: Any) -> Array:
        return np.asarray(np.interp(share, self._shares, self.knots))


class PyMCLaw(Tabulated):
    """A scalar random variable, or a function of one whose density PyMC can derive."""

    def __init__(self, variable: Tensor) -> None:
        import pymc as pm

        self.variable = variable
        try:
            with np.errstate(all="ignore"):
                draws = np.sort(pm.draw(variable, 500, random_seed=0, mode="FAST_COMPILE"))
        except NotImplementedError:  # a flat prior
            draws = np.array([0.5, 1.0])
        low, high, width = draws[0], draws[-1], np.ptp(draws)
        ends = self._end(low, low - _NEAR * width), self._end(high, high + _NEAR * width)
        within = np.interp(np.linspace(0, 1, 2000), np.linspace(0, 1, len(draws)), draws)
        beside = [x + side * width * _STEPS for x in (low, high, *ends) for side in (-1, 1)]
        knots = np.unique(np.concatenate([within, *beside]))
        knots = knots[(ends[0] < knots) & (knots < ends[1])]
        heights = self.logpdf(knots)
        super().__init__(knots[np.isfinite(heights)], heights[np.isfinite(heights)], ends)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "_density"}

    @functools.cached_property
    def _density(self) -> Any:
        import pymc as pm
        from pytensor.graph.replace import vectorize_graph

        one, many = pt.dscalar(), pt.dvector()
        density = vectorize_graph(pm.logp(self.variable, one), {one: many})
        return pm.compile([many], density, mode="FAST_COMPILE")

    def logpdf(self, x: Any) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._density(np.ravel(x).astype(float)).reshape(np.shape(x)))

    def _end(self, inside: float, outside: float) -> float:
        """Where the density stops, by bisection; infinite if it goes on past `outside`."""
        reach = outside - inside
        if self.logpdf(outside) > -np.inf:
            return float(np.copysign(np.inf, reach))
        for _ in range(70):
            middle = (inside + outside) / 2
            inside, outside = (
                (middle, outside) if self.logpdf(middle) > -np.inf else (inside, middle)
            )
        return 0.0 if abs(inside) < 1e-15 * abs(reach) else float(f"{inside:.13g}")


def _continuous() -> dict[str, Any]:
    from pymc.distributions import continuous

    return {name: getattr(continuous, name) for name in continuous.__all__}


def _argument_names(kind: Any) -> list[str]:
    listed = inspect.signature(kind.dist).parameters.values()
    return [x.name for x in listed if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]


def named_variable(distribution: str, arguments: Mapping[str, float]) -> Tensor:
    """One of PyMC's continuous distributions."""
    if distribution not in (kinds := _continuous()):
        raise ValueError(unknown("prior", distribution, kinds))
    names = _argument_names(kinds[distribution])
    for name in arguments.keys() - set(names):
        raise ValueError(unknown(f"{distribution} argument", name, names))
    try:
        return kinds[distribution].dist(**{name: np.float64(x) for name, x in arguments.items()})
    except (TypeError, ValueError) as error:
        raise ValueError(f"A {distribution} prior cannot have these arguments: {error}") from None


def constants_of(variable: Tensor) -> tuple[float, ...] | None:
    """A distribution's own parameters, if they are all numbers."""
    from pymc.pytensorf import constant_fold

    try:
        return tuple(map(float, constant_fold(variable.owner.op.dist_params(variable.owner))))
    except (AttributeError, TypeError, ValueError):
        return None


def name_of(law: PyMCLaw) -> tuple[str, dict[str, float]] | None:
    """The distribution and arguments that give this law again, if there are any."""
    if (values := constants_of(law.variable)) is None:
        return None
    for name, kind in _continuous().items():
        if type(law.variable.owner.op) is not getattr(kind, "rv_type", None):
            continue
        # A variable need not keep its parameters in the order of the distribution's arguments.
        for names in itertools.permutations(_argument_names(kind), len(values)):
            arguments = dict(zip(names, values))
            try:
                with np.errstate(all="ignore"):
                    again = constants_of(named_variable(name, arguments))
            except ValueError:
                continue
            if again is not None and np.allclose(again, values, rtol=1e-12, atol=0):
                return name, arguments
    return None


def law_of(label: str, variable: Any) -> PyMCLaw:
    """`label` names the prior in a message."""
    if getattr(variable, "owner", None) is None:
        raise ValueError(
            f'{label} must be a distribution, such as bayesrel.Prior("LogNormal", mu=0, sigma=1) '
            f"or pm.LogNormal.dist(0, 1); got {variable!r}."
        )
    if variable.ndim or not variable.dtype.startswith("float"):
        raise ValueError(f"{label} must be a continuous distribution of one number.")
    if _depends_on_others(variable):
        raise ValueError(
            f"{label} depends on other random variables. For that, call model.observe() inside "
            "your own pm.Model."
        )
    try:
        return PyMCLaw(variable)
    except (ValueError, RuntimeError, IndexError) as error:
        raise ValueError(f"{label} has no density that PyMC can evaluate: {error}") from None


def _depends_on_others(variable: Tensor) -> bool:
    import pymc as pm
    from pymc.pytensorf import rvs_in_graph

    try:
        return bool(rvs_in_graph(pm.logp(variable, pt.dscalar(), warn_rvs=False)))
    except (NotImplementedError, RuntimeError):
        return True
