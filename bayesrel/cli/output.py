"""A job's outcome as text or JSON."""

import json
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.analysis.planning import Plan
from bayesrel.cli.outcome import Outcome
from bayesrel.reporting import rounding, wording
from bayesrel.reporting.digest import Digest
from bayesrel.reporting.findings import finding_of
from bayesrel.reporting.tables import readable

_WIDTH = 100


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _columns(rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """Aligned rows, each with its note under it."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = []
    for row, note in zip(rows, notes):
        lines.append("  ".join(text.ljust(width) for text, width in zip(row, widths)).rstrip())
        lines += [_wrapped(line, "    ", "    ") for line in note.splitlines()]
    return "\n".join(lines)


def _table(table: pd.DataFrame) -> str:
    notes = list(table["note"]) if "note" in table else [""] * len(table)
    shown = table.drop(columns="note", errors="ignore")
    if not pd.api.types.is_integer_dtype(shown.index):
        shown = shown.reset_index(names="")
    rows = [[rounding.cell(x, 5) for x in row] for row in shown.itertuples(index=False)]
    return _columns([list(map(str, shown.columns)), *rows], ["", *notes])


def _short_answer(digest: Digest) -> str:
    rows = [(f"{x.name.text}:", x.finding, f"({x.support})") for x in digest.headline]
    own_notes, shared_note = digest.headline_notes
    lines = [digest.subject, _wrapped(digest.opening), _columns(rows, own_notes)]
    lines.append(_wrapped(shared_note))
    lines += [_wrapped(f"{x.title}: {x.verdict}") for x in digest.verdicts]
    return "\n".join(filter(None, [*lines, _wrapped(" ".join(digest.remarks))]))


def _intervals(digest: Digest) -> str:
    """A row for each quantity, and a column for each method."""
    methods = list(digest.notes.on_methods)
    names = {method: wording.METHODS.get(method, method) for method in methods}
    rows, notes = [[f"{100 * digest.level:g}% intervals", *names.values()]], [""]
    for answers in digest.compared:
        spans = {answer.method: answer.span for answer in answers}
        rows.append([answers[0].heading, *(spans.get(method, "") for method in methods)])
        own = ((names[answer.method], digest.notes.own(answer)) for answer in answers)
        lines = [f"{name}: {note}" for name, note in own if note]
        notes.append("\n".join([digest.notes.on_quantity(answers[0]), *lines]).strip())
    several = [_wrapped(note, rest="    ") for note in digest.notes.on_several]
    shared = [
        _wrapped(f"{names[method]}: {' '.join(told)}", rest="    ")
        for method, told in digest.notes.on_methods.items()
        if told
    ]
    return "\n".join([_columns(rows, notes), *several, *shared])


def as_text(outcome: Outcome) -> str:
    """The answer, the reasons for doubt, and then the detail."""
    digest = outcome.digest
    parts = [_short_answer(digest)]
    if digest.doubts:
        doubts = (_wrapped(text, "- ", "  ") for text in digest.doubts)
        parts.append("\n".join(["Reasons for doubt", *doubts]))
    for finding in digest.findings:
        if finding.table is not None:
            parts.append(f"{finding.title}\n{_table(readable(finding.source, finding.table))}")
    if digest.compared:
        parts.append(_intervals(digest))
    if digest.fit is not None:
        lines = str(digest.fit).splitlines()
        parts.append("\n".join(line for line in lines if not line.startswith("Warning:")))
    if digest.posterior is not None:
        summary = digest.posterior.summary(level=digest.level)
        shown = summary[["median", "r_hat", "ess_bulk"]].round({"r_hat": 3, "ess_bulk": 0})
        parts.append(f"Posterior\n{_table(shown)}")
    return "\n\n".join(filter(None, parts))


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN, so both become null."""
    if isinstance(value, pd.DataFrame):
        labelled = not pd.api.types.is_integer_dtype(value.index)
        value = value.reset_index(names=value.index.name or "name") if labelled else value
        value = value.to_dict("records")
    elif isinstance(value, Plan):
        keys = ("low_stress", "change_time", "variance", "efficiency")
        value = {key: getattr(value, key) for key in keys} | {
            "phases": value.expected_failures.reset_index(names="phase")
        }
    elif hasattr(value, "verdict"):
        finding = finding_of(value)
        value = {
            key: item
            for key, item in vars(value).items()
            if not key.startswith("_") and isinstance(item, str | float | int | np.generic | None)
        } | {"verdict": finding.verdict, "warnings": list(finding.warnings)}
        value |= {} if finding.table is None else {"table": finding.table}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return (
        None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
    )


def _reading(data: Any) -> dict[str, Any]:
    return {
        "description": data.description,
        "unit": data.unit,
        "warnings": list(data.warnings),
    }


def as_json(outcome: Outcome, warnings: list[str]) -> str:
    model, digest = outcome.model, outcome.digest
    record = {
        "answers": digest.headline_table(),
        "family": model and model.family,
        **{
            key: getattr(digest.fit, key, None)
            for key in ("params", "loglik", "status", "aic", "aicc", "bic", "tuning")
        },
        "n_failures": model and model.data.n_failures,
        "data": model and _reading(model.data),
        "level": None if digest.table is None else digest.level,
        "intervals": [] if digest.table is None else digest.table,
        "posterior": digest.posterior
        and digest.posterior.summary(level=digest.level).to_dict("index"),
        **outcome.extras,
        "verdicts": {
            name: finding.verdict
            for name, finding in zip(outcome.extras, digest.findings)
            if finding.verdict
        },
        "doubts": digest.doubts,
        "warnings": warnings,
        "seed": outcome.job["seed"],
    }
    return json.dumps(_plain(record), indent=2, allow_nan=False)
