"""Carries out a job: the contents of a model file, which `fit` and `demo` also build."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import bayesrel as br
from bayesrel.arguments import as_list
from bayesrel.cli import building
from bayesrel.errors import DataError, warn
from bayesrel.files import atomic
from bayesrel.reporting.answers import interval_table
from bayesrel.results.intervals import tail
from bayesrel.results.quantities import measure

type Job = dict[str, Any]


@dataclass
class Outcome:
    """`extras` are tables, plans and tests, by their name in the JSON output."""

    model: Any = None
    fit: Any = None
    posterior: Any = None
    intervals: Any = None
    extras: dict[str, Any] = field(default_factory=dict)

    @property
    def results(self) -> list[Any]:
        return [result for result in (self.fit, self.posterior) if result is not None]


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _options(job: Job, name: str) -> dict[str, Any]:
    options = {key: value for key, value in job.get(name, {}).items() if key != "enabled"}
    if "quantities" in options:
        options["quantities"] = [building.quantity(text) for text in as_list(options["quantities"])]
    return options


def _enabled(job: Job, name: str) -> bool:
    return bool(job.get(name, {}).get("enabled", True))


def _fitted(job: Job, model: Any) -> Any:
    options = _options(job, "fit")
    if "robust" in job:
        if options:
            raise DataError("[robust] takes the place of [fit]; keep one of them.")
        return model.fit_robust(**job["robust"])
    if "at" in options:
        if options.keys() - {"at", "information"}:
            raise DataError(
                "In [fit], at gives the values outright, so it cannot go with start or use_priors."
            )
        return model.at(options.pop("at"), **options)
    return model.fit(seed=job["seed"], **options)


def _choose(job: Job, data: Any, outcome: Outcome) -> Any:
    """With several families, the best one that has a maximum."""
    table, families = job["model"], list(dict.fromkeys(as_list(job["model"]["family"])))
    models = {name: building.model_of(table, data, name, len(families) > 1) for name in families}
    if not models:
        raise DataError("family needs at least one name.")
    if len(models) == 1:
        return models[families[0]]
    ranking = br.compare_models(models, criterion=table.get("criterion", "aic"), seed=job["seed"])
    outcome.extras["ranking"] = ranking.rename_axis("family").reset_index()
    sound = ranking.index[
        ranking["status"].isin(["converged", "boundary"]) & (ranking["note"] == "")
    ]
    best = [*sound, *ranking.index][0]
    tell(f"Going on with {best}, the best family{' with a sound fit' * bool(len(sound))}.")
    return models[best]


def _analyse(job: Job, outcome: Outcome) -> None:
    kind = building.kind_of(job["model"])
    data = building.data_of(job["data"], kind)
    tell(data.description)
    if kind == "lifetime" and np.ndim(data.stress):
        warn(
            "The stress column is ignored: all units are fitted as one group. To use it, see "
            "`bayesrel template stress`."
        )
    outcome.model = model = _choose(job, data, outcome)
    options, sampling = _options(job, "intervals"), _enabled(job, "posterior")
    tail(options.get("level", 0.95), options.get("side", "two-sided"))
    for quantity in options.get("quantities", ()):
        measure(model, quantity)
    if _enabled(job, "fit") and (data.n_failures or not sampling or job.get("fit")):
        outcome.fit = _fitted(job, model)
    if sampling:
        tell("Sampling the posterior.")
        outcome.posterior = model.sample(seed=job["seed"], **_options(job, "posterior"))
    if outcome.results:
        tell("Finding the intervals.")
        outcome.intervals = interval_table(outcome.results, seed=job["seed"], **options)


def _needed(result: Any, user: str, what: str) -> Any:
    if result is None:
        raise DataError(f"{user} needs {what}, and this job makes none.")
    return result


def _follow_up(job: Job, outcome: Outcome) -> None:
    fit, extras, best = outcome.fit, outcome.extras, outcome.posterior or outcome.fit
    if "performance" in job:
        _needed(best, "[performance]", "a fit or a posterior")
        for name, result in (("performance", fit), ("posterior_performance", outcome.posterior)):
            if result is not None:
                options = job["performance"] | ({} if result is fit else {"method": None})
                extras[name] = br.performance_test(result, **options)
    if "goodness" in job:
        table = br.goodness_of_fit(_needed(fit, "[goodness]", "a fit"), **job["goodness"])
        extras["goodness"] = table.rename_axis("statistic").reset_index()
    if "likelihood_ratio" in job:
        table = (
            job["model"] | {"family": outcome.model.family, "priors": {}} | job["likelihood_ratio"]
        )
        other = building.model_of(table, outcome.model.data, table["family"]).fit(seed=job["seed"])
        test = br.likelihood_ratio_test(other, _needed(fit, "[likelihood_ratio]", "a fit"))
        extras["likelihood_ratio"] = test.to_frame().T.infer_objects()
    if "forecast" in job:
        extras["forecast"] = _needed(best, "[forecast]", "a fit or a posterior").forecast(
            **job["forecast"]
        )
    if "study" in job:
        options = _options(job, "study")
        params = (
            options.pop("params", None) or _needed(fit, "[study] without params", "a fit").params
        )
        if "contamination" in options:
            options["contamination"] = br.Contamination(**options["contamination"])
        extras["study"] = br.coverage_study(outcome.model, params, seed=job["seed"], **options)
    if "plan" in job:
        options = dict(job["plan"])
        changes, proposal = options.pop("sensitivity", None), options.pop("proposal", None)
        options["params"] = options.get("params") or _needed(
            best, "[plan] without params", "a pilot result"
        )
        extras["plan"] = plan = br.plan_step_stress(**options)
        if proposal:
            extras["proposal"] = plan.score(**proposal)
        if changes:
            extras["sensitivity"] = plan.sensitivity(changes)


def _check_outputs(job: Job, source: Path | None) -> None:
    """Before the long work, and so that no output lands on an input."""
    inputs = (source, job.get("data", {}).get("file"), job.get("study", {}).get("checkpoint"))
    taken = {Path(path).resolve() for path in inputs if path}
    for name, path in job.get("output", {}).items():
        if (target := atomic.check_target(path)) in taken:
            raise DataError(f"The {name} would overwrite {path}; give it another name.")
        taken.add(target)


def compute(job: Job, source: Path | None) -> Outcome:
    _check_outputs(job, source)
    outcome = Outcome()
    if "model" in job:
        _analyse(job, outcome)
    _follow_up(job, outcome)
    return outcome


def write(job: Job, outcome: Outcome) -> None:
    outputs = job.get("output", {})
    for name in ("fit", "posterior"):
        if name in outputs:
            _needed(getattr(outcome, name), f"output.{name}", f"a {name}").save(outputs[name])
            tell(f"Saved the {name} as {outputs[name]}")
    if "report" in outputs:
        from bayesrel.reporting import page

        tell("Drawing the report.")
        level = job.get("intervals", {}).get("level", 0.95)
        page.write(
            [*outcome.results, *outcome.extras.values()],
            outcome.intervals,
            outputs["report"],
            job.get("title"),
            level,
        )
        tell(f"Wrote {outputs['report']}")
