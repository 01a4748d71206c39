"""Units in lots, and fleets whose systems each have their own pace."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, log_uniform
from benchmarks.atlas.truths import SIMPLE, USUAL, Truth, random_truth

COUNT = 24
_Z = np.linspace(-7, 7, 701)
_WEIGHTS = stats.norm.pdf(_Z) / stats.norm.pdf(_Z).sum()
_SCHEMES = ("lots", "lots with a covariate", "fleet with paces")


@dataclass(frozen=True)
class _Groups:
    """`truth` is a typical group's. `sizes` are their units, or in a fleet each is one system."""

    truth: Truth
    sd: float
    sizes: Any
    end: float
    slope: float = 0.0

    def population_quantile(self, share: float) -> float:
        def surplus(log_age: float) -> float:
            return _WEIGHTS @ self.truth.failed(np.exp(log_age - self.sd * _Z)) - share

        return float(np.exp(optimize.brentq(surplus, -200, 200)))

    def questions(self, name: str, effects: Any, rng: np.random.Generator) -> list[Question]:
        """A known or a new group's true value is drawn anew with each replicate."""
        b10, median = self.truth.quantile(0.1), self.population_quantile(0.5)
        new = b10 * np.exp(rng.normal(0, self.sd))
        return [
            *(Question("shape", *shape) for shape in list(self.truth.shapes.items())[:1]),
            Question("sd of groups", f"sd({name})", self.sd),
            Question("B10", br.Quantile(0.1), self.population_quantile(0.1)),
            Question("median", br.Quantile(0.5), median, median > self.end),
            Question("B10 of a group", br.Quantile(0.1, at={name: 0}), b10 * np.exp(effects[0])),
            Question("B10 of a new group", br.Quantile(0.1, at={name: None}), new),
        ]


def _lots(groups: _Groups, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    lot = np.repeat(np.arange(len(groups.sizes)), groups.sizes)
    effects, x = rng.normal(0, groups.sd, len(groups.sizes)), rng.uniform(-1, 1, len(lot))
    life = groups.truth.age(rng.standard_exponential(len(lot)))
    life *= np.exp(effects[lot] + groups.slope * x)
    columns, formula, use = {"lot": lot}, "(1 | lot)", None
    questions = groups.questions("lot", effects, rng)
    if groups.slope:
        columns, formula, use = {"lot": lot, "x": x}, "x + (1 | lot)", {"x": 0}
        questions.append(Question("coefficient", "x", groups.slope))
    data = br.LifeData(np.minimum(life, groups.end), life <= groups.end, covariates=columns)
    return br.LifetimeModel(data, groups.truth.family, formula=formula, use=use), questions


def _fleet(groups: _Groups, rng: np.random.Generator) -> tuple[Any, list[Question]]:
    """Repairs are minimal, so a system's failures are spread evenly over its cumulative hazard."""
    effects = rng.normal(0, groups.sd, len(groups.sizes))
    hazards = groups.truth.hazard(groups.end / np.exp(effects))
    system = np.repeat(np.arange(len(effects)), rng.poisson(hazards))
    ages = groups.truth.age(hazards[system] * rng.random(len(system))) * np.exp(effects[system])
    order, ends = np.lexsort((ages, system)), dict.fromkeys(range(len(effects)), groups.end)
    data = br.RepairData(ages[order], system=system[order].tolist(), end=ends)
    model = br.RenewalModel(data, groups.truth.family, formula="(1 | system)", fixed={"r": 1})
    return model, groups.questions("system", effects, rng)


def cells(rng: np.random.Generator) -> list[Cell]:
    """The groups' sd is 0.2 to 2 times that of log life within one; in a fleet, at most 0.8."""
    found = []
    for number in range(COUNT):
        scheme = _SCHEMES[number % 3]
        in_fleet = scheme == _SCHEMES[2]
        family = "weibull" if in_fleet else str(rng.choice([*USUAL, *USUAL, *SIMPLE[2:]]))
        truth = random_truth(rng, family).stretched(log_uniform(rng, 0.01, 1e6))
        within = np.log(truth.quantile(0.84) / truth.quantile(0.16)) / 2
        count, each = round(log_uniform(rng, 3, 40)), log_uniform(rng, 2, 20)
        sd = within * log_uniform(rng, 0.2, 0.8 if in_fleet else 2)
        if in_fleet:
            groups = _Groups(truth, sd, np.ones(count, dtype=int), float(truth.age(each / 2)))
            failures = count * _WEIGHTS @ truth.hazard(groups.end * np.exp(sd * _Z))
        else:
            sizes, end = 2 + rng.poisson(each - 2, count), truth.quantile(rng.uniform(0.3, 0.99))
            groups = _Groups(truth, sd, sizes, end, within * (scheme == _SCHEMES[1]))
            failures = sizes.sum() * _WEIGHTS @ truth.failed(end * np.exp(sd * _Z))
        found.append(
            Cell(
                f"groups-{number:03}",
                "groups",
                scheme,
                family,
                round(failures),
                int(groups.sizes.sum()),
                functools.partial(_fleet if in_fleet else _lots, groups),
                ", ".join(filter(None, [str(truth), f"{count} groups, sd {sd:.2g}"])),
                replicates=20,
            )
        )
    return found
