"""What can be found wrong in a job's later tables from its model alone, before the long work."""

from collections.abc import Callable
from typing import Any

from bayesrel.arguments import check_level, checked_times
from bayesrel.cli.outcome import Job
from bayesrel.cli.steps import Table
from bayesrel.likelihoods.laws import find_law
from bayesrel.models.base import problem_of
from bayesrel.results.conditions import LifeAt, forecast_at


def _forecast(options: Table, model: Any) -> None:
    problem, onward = problem_of(model), options.get("onward", False)
    checked_times(options["times"])
    forecast_at(problem, options.get("at"), onward)
    problem.likelihood.check_forecast(onward, options.get("system"))


def _replacement(options: Table, model: Any) -> None:
    from bayesrel.decisions.replacement import check_costs

    LifeAt(problem := problem_of(model), options.pop("at", None))
    options.pop("level", None)
    check_costs(**options)
    problem.likelihood.check_upkeep()


def _demonstration(options: Table, model: Any) -> None:
    from bayesrel.decisions.demonstration import check_test, plan_demonstration

    if options.get("prior"):
        LifeAt(problem_of(model), options.pop("at", None))
        check_test(**options)
    else:
        options["prior"] = None
        plan_demonstration(**options)


def _plan(options: Table, model: Any) -> None:
    from bayesrel.analysis import planning

    pilot_unit = None if options.get("params") else getattr(model, "stress_unit", None)
    rule = find_law(options["law"], options.get("stress_unit"), pilot_unit)
    ramps = ("use_stress", "high_stress", "ramp_rate", "duration", "n")
    planning.check_ramps(rule, *(options[name] for name in ramps))
    planning.checked_aims(options["quantiles"], options.get("weights"))


_CHECKS: dict[str, Callable[[Table, Any], None]] = {
    "forecast": _forecast,
    "replacement": _replacement,
    "demonstration": _demonstration,
    "plan": _plan,
}


def check_tables(job: Job, model: Any) -> None:
    for name, check in _CHECKS.items():
        if name in job:
            check_level(job[name].get("level", 0.9))
            check(dict(job[name]), model)
