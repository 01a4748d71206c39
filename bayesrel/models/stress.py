"""Accelerated life tests."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.likelihoods.stress import StressedLifetimes
from bayesrel.models.base import Model, problem_of
from bayesrel.models.formula import Formulas
from bayesrel.models.lifetime import LifetimeModel, checked


class StressModel(LifetimeModel, kind="stress"):
    """Cumulative exposure under stress that may change over time.

    The family describes life at `use_stress`. At stress s, time runs faster by
    exp(−slope·(g(s) − g(use_stress))). Beside the parameters, results know the papers' names:
    `"gamma0"` (log scale) and `"gamma1"` (−slope); `"a0"` (log scale − slope·g(use_stress))
    and `"a1"` (slope).

    Args:
        stress: One `StressProfile` or number for all units, or one per data row.
        law: `power` (g = log s), `loglinear` (g = s) or `arrhenius` (g = 11604.518/s, with s
            in kelvin and the slope in eV).
        use_stress: The stress in service.
        stress_unit: For the Arrhenius law: `"C"`, `"F"` or `"K"`, for every stress here and in
            quantities. By default it is the unit in the file's header, or else kelvin.
    """

    def __init__(
        self,
        data: LifeData,
        family: str,
        *,
        stress: Any,
        law: str,
        use_stress: float,
        stress_unit: str | None = None,
        formula: Formulas = None,
        use: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        likelihood = StressedLifetimes(checked(data, self), stress, law, use_stress, stress_unit)
        self.stress = np.asarray(stress) if np.ndim(stress) else stress
        self.law, self.use_stress, self.stress_unit = law, likelihood.use_stress, likelihood.unit
        Model.__init__(
            self,
            likelihood,
            family,
            formula=formula,
            use=use,
            fixed=fixed,
            bounds=bounds,
            priors=priors,
            stress=self.stress,
            law=law,
            use_stress=self.use_stress,
            stress_unit=self.stress_unit,
        )
        problem = problem_of(self)
        constant = isinstance(likelihood.profiles, np.ndarray)
        if problem.coding and constant and "slope" in problem.space.free:
            levels = likelihood.exposure.law.g(likelihood.profiles)[likelihood.group]
            problem.coding.check_distinct_from("the stress", levels)
