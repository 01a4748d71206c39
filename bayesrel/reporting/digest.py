"""What the report and the command line say of an analysis. Each part is worked out once."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import summary_of
from bayesrel.errors import listed
from bayesrel.models.base import problem_of
from bayesrel.reporting import questions, rounding, wording
from bayesrel.reporting.answers import Answer, intervals_of
from bayesrel.reporting.findings import Finding
from bayesrel.results.base import Result, answers_of
from bayesrel.results.fit import Fit
from bayesrel.results.intervals import tail
from bayesrel.results.posterior import Posterior
from bayesrel.results.quantities import PresentMTBF, Quantity, limits, measure

_BEYOND = 1.5  # times the oldest age in the data


@dataclass
class Digest:
    """
    Attributes:
        table: The intervals of `quantities`, as `compare_intervals` gives them.
        asked: The quantities that the user named, which are then the answer.
        other_doubts: Warnings that no result or finding holds.
    """

    fit: Fit | None = None
    posterior: Posterior | None = None
    quantities: Sequence[Quantity] = ()
    table: pd.DataFrame | None = None
    asked: Sequence[Quantity] = ()
    level: float = 0.95
    side: str = "two-sided"
    findings: Sequence[Finding] = ()
    other_doubts: Sequence[str] = field(default_factory=list)

    @property
    def results(self) -> list[Result]:
        return [result for result in (self.fit, self.posterior) if result is not None]

    @property
    def model(self) -> Any:
        return self.results[0].model

    @property
    def unit(self) -> str:
        return self.model.data.unit

    @property
    def subject(self) -> str:
        return (
            f"{problem_of(self.model).title}; {summary_of(self.model.data)}" if self.results else ""
        )

    @property
    def leading(self) -> Result:
        """The posterior, unless its sampler had trouble or the fit is a robust one."""
        fit, posterior = self.fit, self.posterior
        if fit is None or posterior is None:
            return self.results[0]
        sound = fit.status in ("converged", "boundary")
        return fit if sound and (fit.tuning or not posterior.diagnose().ok) else posterior

    @property
    def has_estimates(self) -> bool:
        """A search that failed, or found no maximum, only marks where it stopped."""
        return getattr(self.leading, "status", "") not in ("failed", "no_maximum")

    @functools.cached_property
    def names(self) -> dict[str, wording.Name]:
        """The plain name of each label in the table."""
        labels = [measure(problem_of(self.model), quantity).label for quantity in self.quantities]
        return {
            label: wording.name_of(quantity, label, self.unit)
            for label, quantity in zip(labels, self.quantities)
        }

    def _answers(self, quantity: Quantity, table: pd.DataFrame) -> list[Answer]:
        bound = measure(problem_of(self.model), quantity)
        name = wording.name_of(quantity, bound.label, self.unit)
        ends = limits(problem_of(self.model), quantity, bound)
        return [
            Answer(
                name, x.estimate, x.lower, x.upper, ends, self.level, self.side, x.method, x.note
            )
            for x in table[table["quantity"] == bound.label].itertuples()
        ]

    @functools.cached_property
    def compared(self) -> list[list[Answer]]:
        """For each quantity, its answer by each method. The parameters come last."""
        if self.table is None:
            return []
        ordered = sorted(self.quantities, key=lambda quantity: isinstance(quantity, str))
        return list(filter(None, (self._answers(quantity, self.table) for quantity in ordered)))

    def answer(self, quantity: Quantity) -> Answer:
        """By the leading result's best method."""
        assert self.table is not None
        result = self.leading
        methods = answers_of(result).methods if isinstance(result, Fit) else ["posterior"]
        own = [x for x in self._answers(quantity, self.table) if x.method in methods]
        if not own:
            table = intervals_of(result, [quantity], methods[:1], level=self.level, side=self.side)
            own = self._answers(quantity, table)
        best = min(own, key=lambda answer: (not answer.found, methods.index(answer.method)))
        if not self.has_estimates:
            return replace(best, estimate=np.nan)
        return replace(best, note=f"{best.note} {self._beyond_the_data(quantity, best)}".strip())

    @functools.cached_property
    def _oldest(self) -> float:
        """The greatest age that any unit was seen to reach, at the use condition."""
        lives = problem_of(self.model).lives(np.median(answers_of(self.leading).rows, axis=0))
        return float(np.where(lives.upper < np.inf, lives.upper, lives.lower).max())

    def _beyond_the_data(self, quantity: Any, answer: Answer) -> str:
        at_use = not (getattr(quantity, "at", None) or getattr(quantity, "stress", None))
        if at_use and wording.age_of(quantity, answer.estimate) > _BEYOND * self._oldest:
            return "It lies beyond the ages that the data reach, so it rests on the family's shape."
        return ""

    @functools.cached_property
    def parameters(self) -> dict[str, Answer]:
        return {name: self.answer(name) for name in problem_of(self.model).space.free}

    def _outlook(self, span: float) -> Answer:
        result, outside = self.leading, tail(self.level, "two-sided")
        counts = answers_of(result).forecast(np.array([span]), True, None, outside, result.seed)
        median, lower, upper = (float(counts[key][0]) for key in ("median", "lower", "upper"))
        systems = len(self.model.data.systems)
        text = f"Failures in the next {wording.with_unit(rounding.plain(span), self.unit)}"
        name = wording.Name(text + f", all {systems:,} systems" * (systems > 1))
        return Answer(
            name, median, lower, upper, (0, np.inf), self.level, "two-sided", "prediction"
        )

    @functools.cached_property
    def opening(self) -> str:
        """What the data show by themselves, which comes before any answer of the model."""
        return problem_of(self.model).likelihood.trend if self.results else ""

    @functools.cached_property
    def headline(self) -> list[Answer]:
        """What was asked; else the present MTBF and a forecast, for repairs; else lives."""
        if not self.results:
            return []
        if self.asked:
            return [self.answer(quantity) for quantity in self.asked]
        if (span := problem_of(self.model).likelihood.horizon) and self.has_estimates:
            return [self.answer(PresentMTBF()), self._outlook(span)]
        lives = [self.answer(x) for x in questions.foremost(self.quantities)]
        finite = [answer for answer in lives if answer.estimate != np.inf]
        return finite or [self.parameters[x] for x in self.quantities if isinstance(x, str)]

    @functools.cached_property
    def headline_notes(self) -> tuple[list[str], str]:
        """Each answer's own note, and what holds for them all, to be told once."""
        notes = [wording.sentences(answer.note) for answer in self.headline]
        shared = [x for x in notes[0] if all(x in own for own in notes)] if len(notes) > 1 else []
        return [" ".join(x for x in own if x not in shared) for own in notes], " ".join(shared)

    @functools.cached_property
    def remarks(self) -> list[str]:
        """What the answer means, in sentences."""
        if not self.results:
            return []
        lives_shown = bool(self.asked) or not problem_of(self.model).likelihood.horizon
        lacking = [] if self.asked else questions.lacking(problem_of(self.model))
        remarks = [
            f"For life in service, give the use condition of {listed(lacking)} (--use, or use=)."
            if lacking
            else "",
            self.leading.explain() if self.has_estimates else "",
            *(self.fit.notes if self.fit else ()),
            problem_of(self.model).likelihood.life_note if lives_shown else "",
            "" if self.unit else "Times are in the data's own unit.",
        ]
        return list(filter(None, remarks))

    @functools.cached_property
    def doubts(self) -> list[str]:
        doubts = list(self.model.data.warnings) if self.results else []
        doubts += [text for result in self.results for text in result.warnings]
        doubts += [text for finding in self.findings for text in finding.warnings]
        if self.posterior is not None:
            doubts += self.posterior.diagnose().notes
        if self.fit is not None and self.fit.status == "boundary":
            names = ", ".join(answers_of(self.fit).estimate.names)
            doubts.append(
                f"The best fit has {names} on a bound, where Wald "
                "and bootstrap intervals are unreliable."
            )
        verdicts = " ".join(finding.verdict for finding in self.findings)
        for text in self.other_doubts:
            for known in doubts:
                text = text.replace(known, "").strip()
            if text not in verdicts:
                doubts.append(text)
        return list(dict.fromkeys(doubts))

    @functools.cached_property
    def method_notes(self) -> dict[str, list[str]]:
        """For each method, the sentences that hold for most quantities, to be told once."""
        told: dict[str, list[str]] = {}
        for answer in (answer for answers in self.compared for answer in answers):
            told.setdefault(answer.method, []).extend(wording.sentences(answer.note))
        count = len(self.compared)
        return {
            method: [x for x in dict.fromkeys(notes) if notes.count(x) >= max(2, count - 1)]
            for method, notes in told.items()
        }

    def own_note(self, answer: Answer) -> str:
        """The part of a note that `method_notes` does not tell."""
        shared = self.method_notes.get(answer.method, [])
        return " ".join(x for x in wording.sentences(answer.note) if x not in shared)
