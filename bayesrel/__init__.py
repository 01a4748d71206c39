"""Bayesian reliability analysis for few, censored failures.

Names are imported on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesrel import datasets, distributions, plots
    from bayesrel.analysis.choice import compare_models, likelihood_ratio_test
    from bayesrel.analysis.compare import compare_intervals
    from bayesrel.analysis.contamination import Contamination
    from bayesrel.analysis.goodness import goodness_of_fit
    from bayesrel.analysis.performance import PerformanceTest, performance_table, performance_test
    from bayesrel.analysis.planning import Plan, plan_step_stress
    from bayesrel.analysis.study import coverage_study
    from bayesrel.data.life import LifeData
    from bayesrel.data.repair import RepairData
    from bayesrel.data.stress import StressProfile
    from bayesrel.errors import DataError, DataWarning, FitWarning
    from bayesrel.files.archive import load
    from bayesrel.models.lifetime import LifetimeModel
    from bayesrel.models.renewal import RenewalModel
    from bayesrel.models.stress import StressModel
    from bayesrel.parameters.priors import Prior
    from bayesrel.readers.readers import read_life, read_repairs
    from bayesrel.reporting.page import report
    from bayesrel.results.fit import Fit
    from bayesrel.results.intervals import Interval
    from bayesrel.results.posterior import Posterior
    from bayesrel.results.quantities import (
        AccelerationFactor,
        ExpectedFailures,
        Hazard,
        Mean,
        PerformanceIndex,
        Quantile,
        Reliability,
    )

__version__ = "0.1.0"

_HOMES = {
    "analysis.choice": "compare_models likelihood_ratio_test",
    "analysis.compare": "compare_intervals",
    "analysis.contamination": "Contamination",
    "analysis.goodness": "goodness_of_fit",
    "analysis.performance": "PerformanceTest performance_table performance_test",
    "analysis.planning": "Plan plan_step_stress",
    "analysis.study": "coverage_study",
    "data.life": "LifeData",
    "data.repair": "RepairData",
    "data.stress": "StressProfile",
    "errors": "DataError DataWarning FitWarning",
    "files.archive": "load",
    "readers.readers": "read_life read_repairs",
    "models.lifetime": "LifetimeModel",
    "models.renewal": "RenewalModel",
    "models.stress": "StressModel",
    "parameters.priors": "Prior",
    "reporting.page": "report",
    "results.fit": "Fit",
    "results.intervals": "Interval",
    "results.posterior": "Posterior",
    "results.quantities": (
        "AccelerationFactor ExpectedFailures Hazard Mean PerformanceIndex Quantile Reliability"
    ),
}
_HOME = {name: home for home, names in _HOMES.items() for name in names.split()}
_MODULES = ("datasets", "distributions", "plots")
__all__ = sorted([*_HOME, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"bayesrel.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'bayesrel' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"bayesrel.{_HOME[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
