"""What the report and the command line say of an analysis. Each part is worked out once."""

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from bayesrel.data.base import summary_of
from bayesrel.decisions.grounds import BEYOND
from bayesrel.errors import FitWarning, listed
from bayesrel.formulas.coding import written
from bayesrel.inference.estimate import AT_PEAK, NO_ESTIMATES
from bayesrel.models.base import problem_of
from bayesrel.reporting import questions, wording
from bayesrel.reporting.answers import Answer, counts_of, intervals_of
from bayesrel.reporting.findings import Finding
from bayesrel.reporting.notes import Notes, common, without
from bayesrel.results.base import Result, answers_of
from bayesrel.results.conditions import LifeAt
from bayesrel.results.diagnosis import CONDENSED
from bayesrel.results.explanation import explain
from bayesrel.results.fit import Fit
from bayesrel.results.forecast import Forecast
from bayesrel.results.measures import limits, measure
from bayesrel.results.posterior import Posterior
from bayesrel.results.quantities import PILE_UP, PresentMTBF, Quantity


@dataclass
class Digest:
    """
    Attributes:
        table: The intervals of `quantities`, as `compare_intervals` gives them.
        asked: The quantities that the user named, which are then the answer.
        other_doubts: Warnings that no result or finding holds.
        reword: Puts the advice in doubts and notes in the terms of whoever asked.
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
    reword: Callable[[str], str] = str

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
        sound = fit.status in AT_PEAK
        return fit if sound and (fit.tuning or not posterior.diagnose().ok) else posterior

    @property
    def has_estimates(self) -> bool:
        """A search that failed, or found no maximum, only marks where it stopped."""
        return getattr(self.leading, "status", "") not in NO_ESTIMATES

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
                name,
                x.estimate,
                x.lower,
                x.upper,
                ends,
                self.level,
                self.side,
                x.method,
                self.reword(x.note),
            )
            for x in table[table["quantity"] == bound.label].itertuples()
        ]

    @functools.cached_property
    def compared(self) -> list[list[Answer]]:
        """For each quantity, its answer by each method. The parameters come last.

        A life that no unit reaches is left out, unless it was asked for.
        """
        if self.table is None:
            return []
        ordered = sorted(self.quantities, key=lambda quantity: isinstance(quantity, str))
        table = self.table
        if self.fit is not None and self.fit.status in NO_ESTIMATES:
            table = table.assign(estimate=table["estimate"].where(table["method"] == "posterior"))
        found = (self._answers(quantity, table) for quantity in ordered)
        return [x for x in found if x and (self.asked or any(y.estimate != np.inf for y in x))]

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
        return problem_of(self.model).oldest(np.median(answers_of(self.leading).rows, axis=0))

    def _beyond_the_data(self, quantity: Any, answer: Answer) -> str:
        stated = answer.estimate if answer.settled else answer.lower
        at_use = not (getattr(quantity, "at", None) or getattr(quantity, "stress", None))
        if at_use and wording.age_of(quantity, stated) > BEYOND * self._oldest:
            return "It lies beyond the ages that the data reach, so it rests on the family's shape."
        return ""

    @functools.cached_property
    def parameters(self) -> dict[str, Answer]:
        return {name: self.answer(name) for name in problem_of(self.model).space.free}

    @functools.cached_property
    def forecast(self) -> Forecast | None:
        """Of the data's own units: the one that was asked, or the model's main answer."""
        for finding in self.findings:
            if isinstance(finding.source, Forecast) and finding.source.attrs["onward"]:
                return finding.source
        if self.asked or not self.results or not self.has_estimates:
            return None
        if not (span := problem_of(self.model).likelihood.horizon):
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # they are among `doubts`
            return cast(Forecast, self.leading.forecast([span], onward=True, level=self.level))

    @functools.cached_property
    def verdicts(self) -> list[Finding]:
        """The findings for the first screen, where `forecast` has its own place."""
        return [x for x in self.findings if x.verdict and x.source is not self.forecast]

    @property
    def _shows_lives(self) -> bool:
        """A system that is repaired has its MTBF and a forecast in their place."""
        repaired = problem_of(self.model).likelihood.horizon
        return bool(self.asked) or self.forecast is None or not repaired

    @functools.cached_property
    def opening(self) -> str:
        """What the data show by themselves, which comes before any answer of the model."""
        return problem_of(self.model).likelihood.trend if self.results else ""

    @functools.cached_property
    def headline(self) -> list[Answer]:
        """Any forecast; then what was asked, or else the foremost measures of life."""
        counts = [] if self.forecast is None else counts_of(self.forecast)
        if not self.results:
            return counts
        if not self._shows_lives:
            return [self.answer(PresentMTBF()), *counts]
        if self.asked:
            return counts + [self.answer(quantity) for quantity in self.asked]
        lives = [self.answer(x) for x in questions.foremost(self.quantities)]
        finite = [answer for answer in lives if answer.estimate != np.inf]
        if not finite:
            return counts or [self.parameters[x] for x in self.quantities if isinstance(x, str)]
        if (share := self.parameters.get("fraction")) is not None:
            finite.insert(0, replace(share, name=wording.Name("Share that can ever fail", "%")))
        return counts + finite[:2] if counts else finite

    def headline_table(self) -> pd.DataFrame:
        """At full precision, with shares as fractions."""
        keys = ("estimate", "lower", "upper", "level", "method", "settled", "note")
        return pd.DataFrame(
            {"name": x.name.text, "unit": x.name.unit.strip("%")}
            | {key: getattr(x, key) for key in keys}
            for x in self.headline
        )

    @functools.cached_property
    def headline_notes(self) -> tuple[list[str], str]:
        """Each answer's own note, and what holds for them all, to be told once."""
        shared = common(self.headline)
        untold = [x for x in shared if not any(x in doubt for doubt in self.doubts)]
        return [without(answer, shared) for answer in self.headline], " ".join(untold)

    @functools.cached_property
    def remarks(self) -> list[str]:
        """What the answer means, in sentences."""
        if not self.results:
            return []
        unsettled = [name for name, answer in self.parameters.items() if not answer.settled]
        is_robust = bool(getattr(self.leading, "tuning", None))
        remarks = [
            "These answers are from a robust fit, which discounts outliers." * is_robust,
            explain(answers_of(self.leading), unsettled) if self.has_estimates else "",
            *(self.fit.notes if self.fit else ()),
            *(self._on_life() if self._shows_lives else ()),
            "" if self.unit else "Times are in the data's own unit.",
        ]
        return list(filter(None, remarks))

    def _on_life(self) -> list[str]:
        """Whose life the answers are about."""
        problem = problem_of(self.model)
        remarks = [problem.likelihood.life_note]
        if problem.coding and problem.coding.use:
            remarks.append(f"The use condition is {written(problem.coding.use)}.")
        if groups := [x.name for x in LifeAt(problem, partial=True).mixed]:
            remarks.append(f"Life includes the spread by {listed(groups)}, unless one is named.")
        if not self.asked and (lacking := questions.lacking(problem)):
            remarks.append(f"For life at another {listed(lacking)}, give --use (in Python, use=).")
        return remarks

    @functools.cached_property
    def doubts(self) -> list[str]:
        doubts = list(self.model.data.warnings) if self.results else []
        doubts += [text for result in self.results for text in result.warnings]
        doubts += [text for finding in self.findings for text in finding.warnings]
        if self.forecast is not None:
            # The headline's own note says so, if it gives the median for want of a mean.
            doubts += [x for x in self.forecast.warnings if PILE_UP not in x]
        if self.posterior is not None:
            doubts += [x for x in self.posterior.diagnose().notes if CONDENSED not in x]
        if self.fit is not None and self.fit.status == "boundary":
            names = ", ".join(answers_of(self.fit).estimate.names)
            doubts.append(
                f"The best fit has {names} on a bound, where Wald "
                "and bootstrap intervals are unreliable."
            )
        doubts = [self.reword(text) for text in doubts]
        verdicts = self.reword(" ".join(finding.verdict for finding in self.findings))
        for text in self.other_doubts:
            for known in doubts:
                text = text.replace(known, "").strip()
            if text not in verdicts:
                doubts.append(text)
        return list(dict.fromkeys(doubts))

    @functools.cached_property
    def notes(self) -> Notes:
        return Notes(self.compared)
