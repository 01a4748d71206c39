"""The table that `forecast` gives, with its verdict and doubts."""

import html
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed, warn
from bayesrel.results import intervals, quantities
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import At, forecast_at
from bayesrel.results.figures import amount, expected_count, printed


class Forecast(pd.DataFrame):
    """A DataFrame that prints its verdict. Any table made from it is a plain one."""

    @property
    def verdict(self) -> str:
        return str(self.attrs["verdict"])

    @property
    def warnings(self) -> list[str]:
        return list(self.attrs["warnings"])

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{printed(self.verdict, self.warnings)}"

    def _repr_html_(self) -> str:
        lines = (self.verdict, *(f"Warning: {text}" for text in self.warnings))
        return str(self.to_html()) + "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def _endless(answers: Answers, columns: dict[str, Array]) -> list[str]:
    spans = columns["time"]
    if (endless := ~np.isfinite(columns["expected"])).any():
        some = " in some posterior draws, so read the median" * (len(answers.rows) > 1)
        first = spans[endless].min()
        return [f"The expected count is infinite from time {first:g}{some}. {quantities.PILE_UP}"]
    if (endless := ~np.isfinite(columns["upper"])).any():
        return [
            f"The band has no upper end from time {spans[endless].min():g}: the data allow "
            "failures to pile up without end by then. Forecast a shorter time, or use a simpler "
            "family."
        ]
    return []


def _verdict(columns: dict[str, Array], level: float, when: str, subject: str) -> str:
    """Of the last time."""
    last = {name: column[columns["time"].argmax()] for name, column in columns.items()}
    centre = last["expected"] if last["expected"] < np.inf else last["median"]
    if centre == np.inf:
        return f"Failures pile up without end {when} {subject}."
    upper = f"to {last['upper']:,.0f}" if last["upper"] < np.inf else "or more"
    modes = [
        f"{expected_count(value)} by {name.removesuffix(':expected')}"
        for name, value in last.items()
        if name.endswith(":expected")
    ]
    return (
        f"Expect {expected_count(centre)} failures {when} {subject} ({100 * level:g}% prediction "
        f"interval {last['lower']:,.0f} {upper}){f': {listed(modes)}' if modes else ''}."
    )


def forecast(
    answers: Answers, spans: Array, onward: bool, system: Any, at: At, level: float, seed: int
) -> Forecast:
    """Raises the doubts that are its own; those of the result are only repeated."""
    problem, outside = answers.problem, intervals.tail(level, "two-sided")
    likelihood, life_at = problem.likelihood, forecast_at(problem, at, onward)
    columns = answers.forecast(spans, onward, system, outside, seed, life_at)
    doubts = [*life_at.doubts, *_endless(answers, columns), *answers.plausible.doubts]
    if len(answers.plausible.rows) > 1:
        doubts += likelihood.forecast_doubts(spans.max())
    for doubt in doubts:
        warn(doubt)
    span = amount(spans.max(), problem.data.unit, 6)
    when = f"in the next {span}" if onward else f"by the age of {span}"
    subject = likelihood.forecast_subject(onward, system)
    if life_at.label and not onward:
        subject += f" at {life_at.label}"
    whole = {name: column for name, column in columns.items() if ":" not in name}
    table = Forecast(whole | {"level": level} | columns)
    table.attrs = {
        "title": "Forecast",
        "verdict": " ".join([_verdict(columns, level, when, subject), *life_at.advice]),
        "warnings": list(dict.fromkeys([*answers.warnings, *doubts])),
        "pictures": {"forecast": "Expected failures, with the band that predicts their number."},
        "time": "time from now" if onward else "age",
        "unit": problem.data.unit,
        "subject": subject,
        "onward": onward,
    }
    return table
