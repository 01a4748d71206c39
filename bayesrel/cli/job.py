"""Carries out a job: the contents of a model file, which `fit` and `demo` also build."""

import contextlib
import os
from pathlib import Path
from typing import Any

import bayesrel as br
from bayesrel.arguments import as_list
from bayesrel.cli import asking, background, checks, data_table, model_table, spreadsheet
from bayesrel.cli.outcome import Job, Outcome, show_progress, tell
from bayesrel.cli.steps import STEPS
from bayesrel.errors import DataError, listed
from bayesrel.inference.estimate import AT_PEAK
from bayesrel.models.base import problem_of
from bayesrel.reporting import answers, wording
from bayesrel.reporting.findings import finding_of
from bayesrel.reporting.questions import default_quantities
from bayesrel.reporting.target import check_page
from bayesrel.results.intervals import tail
from bayesrel.results.measures import measure
from bayesrel.storage import atomic

_TOO_CLOSE = 2  # in an information criterion


def _options(job: Job, name: str) -> dict[str, Any]:
    return {key: value for key, value in job.get(name, {}).items() if key != "enabled"}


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
    table = job["model"]
    if isinstance(table["family"], dict):  # one for each failure mode
        return model_table.model_of(table, data, table["family"])
    families = list(dict.fromkeys(as_list(table["family"])))
    models = {name: model_table.model_of(table, data, name, len(families) > 1) for name in families}
    if not models:
        raise DataError("family needs at least one name.")
    if len(models) == 1:
        return models[families[0]]
    criterion = table.get("criterion", "aic")
    ranking = br.compare_models(models, criterion=criterion, seed=job["seed"])
    sound = ranking.index[ranking["status"].isin(AT_PEAK) & (ranking["note"] == "")]
    best = [*sound, *ranking.index][0]
    outcome.extras["ranking"] = ranking = ranking.rename_axis("family").reset_index()
    ranking.attrs["verdict"] = (
        f"Of {len(models)} families, {best} is the best by {criterion.upper()}"
        f"{' that has a sound fit' * (best != ranking['family'][0])}, and gives these answers."
    )
    others = ranking[ranking["family"].isin(sound) & (ranking["family"] != best)]
    lead = ranking.loc[ranking["family"] == best, criterion].item()
    if close := list(others["family"][others[criterion] < lead + _TOO_CLOSE]):
        ranking.attrs["verdict"] += (
            f" The data hardly tell it from {listed(close)}; beyond the data's ages they may "
            "differ far more than the intervals show."
        )
    return models[best]


def _questions(job: Job, outcome: Outcome) -> dict[str, Any]:
    """Checks what is asked, before the long work. Returns the options of the intervals."""
    model, digest, options = outcome.model, outcome.digest, _options(job, "intervals")
    texts = as_list(options.pop("quantities", []))
    digest.asked = [asking.quantity(text, problem_of(model).space.shown) for text in texts]
    digest.quantities = digest.asked or default_quantities(model)
    digest.level, digest.side = options.get("level", 0.95), options.get("side", "two-sided")
    tail(digest.level, digest.side)
    for quantity in digest.quantities:
        try:
            measure(problem_of(model), quantity)
        except ValueError as error:
            if not isinstance(quantity, str):
                raise
            raise ValueError(f"{error} Or ask for a quantity, as B10, MTTF or R(1000).") from None
    return options


def _analyse(job: Job, outcome: Outcome, start_drawing: Any) -> None:
    kind, digest = model_table.kind_of(job["model"]), outcome.digest
    data = data_table.data_of(job["data"], kind)
    tell(wording.reading(data.description, "formula" in job["model"]))
    outcome.model = model = _choose(job, data, outcome)
    checks.check_tables(job, model)
    options, sampling = _questions(job, outcome), _enabled(job, "posterior")

    def intervals_of(result: Any) -> Any:
        return answers.intervals_of(result, digest.quantities, seed=job["seed"], **options)

    if _enabled(job, "fit") and (data.n_failures or not sampling or job.get("fit")):
        digest.fit = _fitted(job, model)
    tables = []
    with contextlib.ExitStack() as stack:
        if digest.fit is not None:
            wait = stack.enter_context(background.started(lambda: intervals_of(digest.fit)))
        if sampling:
            show_progress("Sampling the posterior.")
            digest.posterior = model.sample(seed=job["seed"], **_options(job, "posterior"))
            if start_drawing is not None:
                from bayesrel.reporting import diagnostics

                outcome.arviz_drawings = start_drawing(diagnostics.tree_to_draw(digest.posterior))
            tables.append(intervals_of(digest.posterior))
        if digest.fit is not None:
            show_progress("Finding the intervals.")
            tables.insert(0, wait())
    digest.table = answers.merged(tables) if tables else None


def _check_outputs(job: Job, source: Path | None) -> None:
    """Before the long work, and so that no output lands on an input."""
    inputs = (source, job.get("data", {}).get("file"), job.get("study", {}).get("checkpoint"))
    taken = {Path(path).expanduser().resolve() for path in inputs if path}
    for name, path in job.get("output", {}).items():
        if (target := atomic.check_target(path)) in taken:
            raise DataError(f"The {name} would overwrite {path}; give it another name.")
        if not os.access(target.parent, os.W_OK):
            raise PermissionError(f"Cannot write {path}: you may not write in its folder.")
        if name == "table":
            spreadsheet.check_format(path)
        elif name == "report":
            check_page(path)
        else:
            from bayesrel.storage import archive

            archive.check_target(path)
        taken.add(target)
    for name in job.get("output", {}).keys() & {"fit", "posterior"}:
        if not _enabled(job, name):
            raise DataError(f"output.{name} needs a {name}, and this job makes none.")


def compute(job: Job, source: Path | None, start_drawing: Any = None) -> Outcome:
    """`start_drawing` takes a DataTree for ArviZ, and gives what waits for its pictures."""
    _check_outputs(job, source)
    outcome = Outcome(job)
    if "model" in job:
        _analyse(job, outcome, start_drawing)
    for name, step in STEPS.items():
        if name in job:
            outcome.extras |= step(dict(job[name]), outcome)
    outcome.digest.findings = [finding_of(extra) for extra in outcome.extras.values()]
    return outcome


def write(outcome: Outcome) -> None:
    outputs = outcome.job.get("output", {})
    for name in ("fit", "posterior"):
        if name in outputs:
            outcome.needed(name, f"output.{name}").save(outputs[name])
            tell(f"Saved the {name} as {outputs[name]}")
    if "table" in outputs:
        spreadsheet.write(outcome, outputs["table"])
        tell(f"Wrote {outputs['table']}")
    if "report" in outputs:
        from bayesrel.reporting import page

        show_progress("Drawing the report.")
        title = outcome.job.get("title")
        page.write(outcome.digest, outputs["report"], title, outcome.arviz_drawings)
        tell(f"Wrote {outputs['report']}")
