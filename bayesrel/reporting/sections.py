"""The report's sections on findings, intervals, the model and the data."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrel import plots
from bayesrel.analysis.performance import PerformanceTest
from bayesrel.data.base import rows_of, summary_of
from bayesrel.errors import listed
from bayesrel.models.base import problem_of
from bayesrel.reporting import bars, kinds, questions, wording
from bayesrel.reporting.blocks import Drawing, Section
from bayesrel.reporting.digest import Digest
from bayesrel.reporting.findings import Finding
from bayesrel.reporting.notes import common, without
from bayesrel.reporting.pictures import plot
from bayesrel.reporting.tables import readable
from bayesrel.results.base import answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.quantities import Quantile

_SHARES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.9)
_MOST_COVARIATES = 6
_STATUS = {
    "converged": "The search converged.",
    "boundary": "The maximum is on a bound.",
    "no_maximum": "There is no maximum: the values mark where the search stopped.",
    "failed": "The search failed.",
    "given": "The values were given, not fitted.",
}


def _pictures(source: Any, captions: Mapping[str, str], level: float) -> list[Drawing]:
    found = []
    for name, caption in captions.items():
        function = getattr(plots, name)
        options = {"level": level} if "level" in inspect.signature(function).parameters else {}
        found.append(plot(caption, partial(function, source, **options)))
    return found


def model_pictures(digest: Digest) -> list[Drawing]:
    """The model against the data. The first opens the report."""
    captions = dict(kinds.pictures(digest.model))
    if any(isinstance(finding.source, PerformanceTest) for finding in digest.findings):
        captions["conforming_rate"] = "The conforming rate against the performance index."
    found = _pictures(digest.leading, captions, digest.level)
    coding = problem_of(digest.model).coding
    for name in coding.covariates[:_MOST_COVARIATES] if coding else ():
        against = partial(plots.life_against, digest.leading, name, level=digest.level)
        found.append(plot(f"Median life against {name}.", against))
    if digest.fit is not None and digest.fit.tuning is not None:
        path = partial(plots.tuning_path, digest.fit, Quantile(0.1), level=digest.level)
        found += [
            plot("Each unit's weight in the robust fit.", partial(plots.weights, digest.fit)),
            plot("The B10 life against the tuning.", path),
        ]
    return found


def finding(given: Finding, digest: Digest) -> Section:
    """Its warnings are on the first screen, and so is its verdict or else its figures."""
    found, table = Section(given.title), given.table
    if given.source is digest.forecast:
        found.say(given.verdict)
    for picture in _pictures(given.source, given.pictures, digest.level):
        found.show(picture)
    if table is not None:
        if {"coverage", "quantity", "mc_error"} <= set(table.columns):
            for label in table["quantity"].unique():
                found.show(plot(f"Coverage of {label}.", partial(plots.coverage, table, label)))
        found.table(readable(given.source, table), figures=4)
    return found


def intervals(digest: Digest) -> Section:
    assert digest.table is not None
    found = Section("Intervals compared")
    kind = "intervals" if digest.side == "two-sided" else f"{digest.side} bounds"
    found.say(
        f"{100 * digest.level:g}% {kind} by each method. Where they agree, the choice of method "
        "does not matter. An arrow marks an interval with no end."
    )
    found.say(problem_of(digest.model).likelihood.life_note, "quiet")
    panels = [(answers, bars.axis_for(answers)) for answers in digest.compared]
    found.blocks.append(("bars", panels))
    for note in digest.notes.on_several:
        found.say(note, "note")
    meanings = [
        (method, wording.MEANINGS.get(method, ""), " ".join(notes))
        for method, notes in digest.notes.on_methods.items()
    ]
    found.blocks.append(("methods", meanings))
    found.fold("The intervals as a table", printed=False).table(digest.table.drop(columns="note"))
    return found


def _fit_details(found: Section, fit: Fit) -> None:
    scores = f"Log-likelihood {fit.loglik:.4f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}."
    found.say(f"{_STATUS[fit.status]} {scores}")
    errors = pd.Series(np.sqrt(np.diag(cov := fit.cov)), cov.index)
    found.table(pd.DataFrame({"estimate": fit.params}).assign(standard_error=errors))
    if len(peaks := fit.peaks) > 1:
        found.say("The peaks that the search met:")
        found.table(peaks)


def _percentiles(found: Section, digest: Digest) -> None:
    found.say(problem_of(digest.model).likelihood.life_note)
    answers = [digest.answer(Quantile(share)) for share in _SHARES]
    reached = [answer for answer in answers if answer.estimate != np.inf]
    shared = common(reached)
    rows = [
        {"life": x.name.text, "estimate": x.finding, x.kind: x.span, "note": without(x, shared)}
        for x in reached
    ]
    if rows:
        found.table(pd.DataFrame(rows).fillna(""))
    found.say(" ".join(shared), "note")
    if len(reached) < len(answers):
        found.say("Some units never fail, so the higher percentiles do not exist.")


def model(digest: Digest, pictures: list[Drawing]) -> Section:
    found = Section("The model")
    if digest.parameters:
        rows = [
            {
                "parameter": name,
                "estimate": answer.finding,
                answer.kind: answer.span,
                "meaning": wording.role(problem_of(digest.model), name),
                "note": answer.note,
            }
            for name, answer in digest.parameters.items()
        ]
        found.table(pd.DataFrame(rows).fillna(""))
    for picture in pictures:
        found.show(picture)
    if not questions.lacking(problem_of(digest.model)):
        _percentiles(found.fold("Percentiles of life"), digest)
    if digest.fit is not None:
        _fit_details(found.fold(answers_of(digest.fit).title), digest.fit)
    setting = found.fold("Priors and seeds")
    setting.say(repr(digest.results[-1].model), "code")
    setting.say("A maximum likelihood or robust fit does not use the priors.")
    seeds = (f"Seed of the {type(x).__name__.lower()}: {x.seed}." for x in digest.results)
    setting.say(" ".join(seeds))
    return found


def data(digest: Digest) -> Section:
    found, given = Section("How the data were read"), digest.model.data
    coding = problem_of(digest.model).coding
    found.say(wording.reading(given.description, bool(coding)) or f"{summary_of(given)}.")
    if coding:
        found.say(f"The formula uses {listed(map(repr, coding.headers))}.")
    found.fold("The first rows, as understood").table(rows_of(given).head(8))
    return found
