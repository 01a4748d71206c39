"""A job's outcome as text or JSON."""

import dataclasses
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.analysis.planning import Plan
from bayesrel.cli.job import Outcome
from bayesrel.reporting.answers import number, with_footnotes


def _table(table: pd.DataFrame) -> str:
    shown, notes = with_footnotes(table)
    return "\n".join([shown.astype(object).map(number).to_string(index=False), *notes])


def as_text(outcome: Outcome) -> str:
    """Warnings are left out; they went to standard error."""
    parts = [
        "\n".join(line for line in str(result).splitlines() if not line.startswith("Warning:"))
        for result in outcome.results
    ]
    if outcome.intervals is not None:
        parts.append(
            f"{100 * outcome.intervals.attrs['level']:g}% intervals\n{_table(outcome.intervals)}"
        )
        if getattr(outcome.results[-1], "status", "") != "failed":
            parts.append(outcome.results[-1].explain())
    for name, extra in outcome.extras.items():
        text = _table(extra) if isinstance(extra, pd.DataFrame) else str(extra)
        parts.append(f"{name.replace('_', ' ').capitalize()}\n{text}")
    return "\n\n".join(parts)


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN, so both become null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, Plan):
        keys = ("low_stress", "change_time", "variance", "efficiency")
        value = {key: getattr(value, key) for key in keys} | {
            "phases": value.expected_failures.reset_index(names="phase")
        }
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return (
        None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
    )


def as_json(outcome: Outcome, warnings: list[str], seed: int) -> str:
    model, fit, posterior = outcome.model, outcome.fit, outcome.posterior
    record = {
        "family": model and model.family,
        **{
            key: getattr(fit, key, None)
            for key in ("params", "loglik", "status", "aic", "aicc", "bic", "tuning")
        },
        "n_failures": model and model.data.n_failures,
        "level": None if outcome.intervals is None else outcome.intervals.attrs["level"],
        "intervals": [] if outcome.intervals is None else outcome.intervals,
        "posterior": posterior and posterior.summary().to_dict("index"),
        **outcome.extras,
        "warnings": warnings,
        "seed": seed,
    }
    return json.dumps(_plain(record), indent=2, allow_nan=False)
