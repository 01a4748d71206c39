"""True lifetime distributions, written apart from the package so that they also check it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

import bayesrel as br
from benchmarks.atlas.cells import Question, log_uniform

USUAL = ("weibull", "lognormal")
SIMPLE = (*USUAL, "exponential", "loglogistic", "gamma")  # at most one shape
FLEXIBLE = ("qweibull", "stacy", "burr12", "ellogw", "llogw", "elloge", "lloge", "gamma_dagum")
_LOG_AGES = 0.3 * np.sinh(np.linspace(-7.5, 7.5, 30_001))


def _gamma_hazard(shape: float, x: Any) -> Any:
    failed = special.gammainc(shape, x)
    return np.where(failed < 0.5, -np.log1p(-failed), -np.log(special.gammaincc(shape, x)))


def _raised(hazard: Any, power: float) -> Any:
    """The cumulative hazard once the distribution function is raised to a power."""
    log_cdf = power * np.where(hazard < 1, np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))
    return -np.where(log_cdf < -1, np.log1p(-np.exp(log_cdf)), np.log(-np.expm1(log_cdf)))


def _two_risks(t: Any, c: float, alpha: float, beta: float = 1, delta: float = 1) -> Any:
    return _raised(alpha * t**beta + np.log1p(t**c), delta)


def _gamma_dagum(t: Any, delta: float, beta: float, alpha: float, theta: float) -> Any:
    return _gamma_hazard(alpha, _raised(np.log1p(t**delta), beta) / theta)


# Each family's cumulative hazard at a scale of 1, and the names of its shapes, the main one first.
_FAMILIES: dict[str, tuple[Callable[..., Any], str]] = {
    "exponential": (lambda t: t, ""),
    "weibull": (lambda t, beta: t**beta, "beta"),
    "lognormal": (lambda t, sigma: -special.log_ndtr(-np.log(t) / sigma), "sigma"),
    "loglogistic": (lambda t, c: np.log1p(t**c), "c"),
    "gamma": (lambda t, alpha: _gamma_hazard(alpha, t), "alpha"),
    "qweibull": (lambda t, beta, q: (2 - q) / (q - 1) * np.log1p((q - 1) * t**beta), "beta q"),
    "stacy": (lambda t, beta, alpha: _gamma_hazard(alpha, t**beta), "beta alpha"),
    "burr12": (lambda t, c, k: k * np.log1p(t**c), "c k"),
    "ellogw": (_two_risks, "c alpha beta delta"),
    "llogw": (_two_risks, "c alpha beta"),
    "elloge": (_two_risks, "c alpha delta"),
    "lloge": (_two_risks, "c alpha"),
    "gamma_dagum": (_gamma_dagum, "delta beta alpha theta"),
}


@dataclass(frozen=True)
class Truth:
    """A distribution as a fine table of log cumulative hazard against log age."""

    family: str
    shapes: dict[str, float]
    log_ages: np.ndarray
    log_hazards: np.ndarray

    def stretched(self, factor: float) -> "Truth":
        return replace(self, log_ages=self.log_ages + np.log(factor))

    def hazard(self, age: Any) -> Any:
        """The cumulative hazard."""
        with np.errstate(divide="ignore"):
            return np.exp(np.interp(np.log(age), self.log_ages, self.log_hazards, left=-np.inf))

    def age(self, hazard: Any) -> Any:
        return np.exp(np.interp(np.log(hazard), self.log_hazards, self.log_ages))

    def failed(self, age: Any) -> Any:
        return -np.expm1(-self.hazard(age))

    def quantile(self, share: float) -> float:
        return float(self.age(-np.log1p(-share)))

    def questions(self, seen: tuple[float, float]) -> list[Question]:
        """The main shape, B1, B10 and the median. Failures are `seen` between two shares."""
        found = [Question("shape", *shape) for shape in list(self.shapes.items())[:1]]
        for topic, share in (("B1", 0.01), ("B10", 0.1), ("median", 0.5)):
            beyond = not seen[0] <= share <= seen[1]
            found.append(Question(topic, br.Quantile(share), self.quantile(share), beyond))
        return found

    def __str__(self) -> str:
        return ", ".join(f"{name} {value:.2g}" for name, value in self.shapes.items())


def random_truth(rng: np.random.Generator, family: str, lowest_q: float = 0.5) -> Truth:
    """A power of time is between 0.4 and 8, and any other shape between 1/3 and 3."""
    hazard, names = _FAMILIES[family]
    shapes = {}
    for position, name in enumerate(names.split()):
        if name == "q":
            shapes[name] = rng.uniform(lowest_q, 1.6)
        elif position == 0 or (name == "beta" and hazard is _two_risks):
            power = log_uniform(rng, 0.4, 8)
            shapes[name] = 1 / power if name == "sigma" else power
        else:
            shapes[name] = log_uniform(rng, 1 / 3, 3)
    with np.errstate(all="ignore"):
        log_hazards = np.log(hazard(np.exp(_LOG_AGES), **shapes))
    kept = np.abs(log_hazards) < 40
    return Truth(family, shapes, _LOG_AGES[kept], log_hazards[kept])


def random_families(rng: np.random.Generator, count: int) -> list[str]:
    """Half are Weibull or lognormal, and the other families share the rest."""
    others = rng.permutation([*SIMPLE[2:], *FLEXIBLE])
    names = [*np.resize(USUAL, count // 2), *np.resize(others, count - count // 2)]
    return [str(name) for name in rng.permutation(names)]


def replicates_for(family: str) -> int:
    """Fewer where a replicate is slow."""
    return 60 if family in USUAL else 30 if family in SIMPLE else 6
