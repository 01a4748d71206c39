"""What a model file may ask for after the fit: a function for each of its tables.

Each takes that table's contents and the outcome so far, and gives its results by their names in
the JSON output. `reporting.findings` says what a result needs in order to be shown.
"""

from collections.abc import Callable
from typing import Any

import bayesrel as br
from bayesrel.arguments import as_list
from bayesrel.cli import asking, model_table
from bayesrel.cli.outcome import Outcome
from bayesrel.formulas.names import find_column
from bayesrel.models.base import problem_of

type Table = dict[str, Any]


def _performance(options: Table, outcome: Outcome) -> Table:
    outcome.best("[performance]")
    fit, posterior, tests = outcome.digest.fit, outcome.digest.posterior, {}
    if fit is not None:
        tests["performance"] = br.performance_test(fit, **options)
    if posterior is not None:
        options.pop("method", None)
        tests["posterior_performance"] = br.performance_test(posterior, **options)
    return tests


def _trend(options: Table, outcome: Outcome) -> Table:
    data = outcome.best("[trend]").model.data
    if not isinstance(data, br.RepairData):
        raise ValueError("[trend] is for a renewal model.")
    table = br.trend_test(data).rename_axis("test").reset_index()
    del table.attrs["verdict"]  # the output opens with it already
    return {"trend": table}


def _goodness(options: Table, outcome: Outcome) -> Table:
    table = br.goodness_of_fit(outcome.needed("fit", "[goodness]"), **options)
    return {"goodness": table.rename_axis("statistic").reset_index()}


def _use_within(table: Table, data: Any) -> Table:
    """The use condition, without the columns that a smaller formula leaves out."""
    coding = problem_of(model_table.model_of(table | {"use": {}}, data, table["family"])).coding
    return {
        name: value
        for name, value in table.get("use", {}).items()
        if coding and find_column(name, coding.columns) in coding.headers
    }


def _likelihood_ratio(options: Table, outcome: Outcome) -> Table:
    fit, resamples = outcome.needed("fit", "[likelihood_ratio]"), options.pop("resamples", None)
    family = problem_of(outcome.model).recipe.family
    table = outcome.job["model"] | {"family": family, "priors": {}} | options
    table["use"] = _use_within(table, outcome.model.data)
    other = model_table.model_of(table, outcome.model.data, table["family"])
    test = br.likelihood_ratio_test(other.fit(seed=outcome.job["seed"]), fit, resamples=resamples)
    row = test.to_frame().T.infer_objects()
    row.attrs["title"] = "Likelihood ratio test"
    return {"likelihood_ratio": row}


def _forecast(options: Table, outcome: Outcome) -> Table:
    return {"forecast": outcome.best("[forecast]").forecast(**options)}


def _replacement(options: Table, outcome: Outcome) -> Table:
    return {"replacement": br.plan_replacement(outcome.best("[replacement]"), **options)}


def _demonstration(options: Table, outcome: Outcome) -> Table:
    if options.pop("prior", False):
        options["prior"] = outcome.needed("posterior", "[demonstration] with prior = true")
    return {"demonstration": br.plan_demonstration(**options)}


def _study(options: Table, outcome: Outcome) -> Table:
    params = options.pop("params", None) or outcome.needed("fit", "[study] without params").params
    if "quantities" in options:
        options["quantities"] = [asking.quantity(x, params) for x in as_list(options["quantities"])]
    if "contamination" in options:
        options["contamination"] = br.Contamination(**options["contamination"])
    return {"study": br.coverage_study(outcome.model, params, seed=outcome.job["seed"], **options)}


def _plan(options: Table, outcome: Outcome) -> Table:
    changes, proposal = options.pop("sensitivity", None), options.pop("proposal", None)
    options["params"] = options.get("params") or outcome.best("[plan] without params")
    plan = br.plan_step_stress(**options)
    found: Table = {"plan": plan}
    if proposal:
        found["proposal"] = plan.score(**proposal)
    if changes:
        found["sensitivity"] = plan.sensitivity(changes)
    return found


STEPS: dict[str, Callable[[Table, Outcome], Table]] = {
    "performance": _performance,
    "trend": _trend,
    "goodness": _goodness,
    "likelihood_ratio": _likelihood_ratio,
    "forecast": _forecast,
    "replacement": _replacement,
    "demonstration": _demonstration,
    "study": _study,
    "plan": _plan,
}
