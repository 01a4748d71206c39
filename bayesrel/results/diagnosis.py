"""Whether a posterior can be trusted, in plain words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed
from bayesrel.inference import mixing
from bayesrel.inference.draws import Draws
from bayesrel.problem import Problem
from bayesrel.results import heat, pooling
from bayesrel.results.influence import Influence, PriorCheck
from bayesrel.results.intervals import quantiles
from bayesrel.results.measures import measure
from bayesrel.results.quantities import Quantile

if TYPE_CHECKING:
    import pandas as pd

LEANING = 0.75  # the share of the prior's spread above which the data have said little
WIDER = 1.2  # and above which it is plainly wider than the prior, not a copy of it
CONDENSED = "weighted points in place of the rows"  # checked to be exact, so no reason for doubt
REPEATS = "mostly repeats the prior"
NO_FAILURES = (
    "With no failures the data only rule out short lives: use lower bounds on life alone, since "
    "the prior sets the estimate and the upper bound."
)
_LIVES = {"the B10 life": Quantile(0.1), "the median life": Quantile(0.5)}

_LACKING = 0.05  # the share of the draws that one of several peaks may lack


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The result of `Posterior.diagnose`. Printing it gives the findings in words.

    Attributes:
        ok: True if the sampler showed no problem.
        divergences: The number of divergent transitions.
        table: Each parameter's `r_hat`, `ess_bulk`, `ess_tail`, and `prior_share`, which is the
            width of the posterior's central 80% over the prior's, on the link scale.
        problems: Each reason not to trust the posterior, with what to do.
        notes: Where a prior sets a parameter, the B10 life or the median, or pulls it against
            the data.
    """

    ok: bool
    divergences: int
    table: pd.DataFrame
    problems: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        fine = (
            f"No divergences; R-hat at most {self.table.r_hat.max():.3f}; bulk ESS at least "
            f"{self.table.ess_bulk.min():.0f}."
        )
        return "\n".join(
            [
                *([fine] if self.ok else []),
                *(f"Warning: {text}" for text in self.problems),
                *self.notes,
            ]
        )


def no_failures_note(problem: Problem) -> str:
    """With only the scale free, the lower bound is the classical one."""
    space = problem.space
    others = [name for name in space.free if name != space.names[0]]
    if not others:
        return NO_FAILURES
    return (
        f"{NO_FAILURES} Unless all units ran to just the age and conditions in question, it sways "
        f"the lower bound too: fix {listed(others)}, or give priors from engineering knowledge."
    )


def prior_share(posterior: Array, prior: Array) -> float:
    with np.errstate(all="ignore"):
        after, before = (np.diff(quantiles(x, [0.1, 0.9]))[0] for x in (posterior, prior))
        return float(after / before)


def _prior_notes(problem: Problem, rows: Array, check: PriorCheck, shares: pd.Series) -> list[str]:
    """One note for all that a prior influences in the same way."""
    notes, repeating = [], list(shares.index[(shares > LEANING) & (shares <= WIDER)])
    if wider := list(shares.index[shares > WIDER]):
        notes.append(
            f"The posterior of {listed(wider)} is wider than the prior: the data pull away from "
            "the priors without settling it. Check the priors, and compare with the fit."
        )
    if repeating:
        notes.append(
            f"The posterior of {listed(repeating)} {REPEATS}, so check that you believe that prior."
        )
    subjects = {name: name for name in shares.index if name not in repeating} | _LIVES
    alike: dict[str, tuple[Influence, list[str]]] = {}
    for subject, quantity in subjects.items():
        try:
            scores = measure(problem, quantity).score(rows)
        except ValueError:  # life has no value until the covariates are given
            continue
        found = check.influence(scores)
        if text := check.note(found, ""):
            alike.setdefault(text, (found, []))[1].append(subject)
    return notes + [check.note(found, listed(names)) for found, names in alike.values()]


def diagnose(problem: Problem, draws: Draws, prior_rows: Array, check: PriorCheck) -> Diagnosis:
    import pandas as pd

    space = problem.space
    free = [space.names.index(name) for name in space.free]
    columns = mixing.measures(np.moveaxis(draws.linked, -1, 0)[free])
    disagree, few = mixing.faults(columns)
    columns["prior_share"] = np.array(
        [prior_share(draws.rows[:, i], prior_rows[:, i]) for i in free]
    )
    table, problems, notes = pd.DataFrame(columns, space.free), [], []
    if divergences := int(draws.statistics["diverging"].sum()):
        problems.append(
            f"{divergences} of {len(draws.rows)} draws diverged, so part of the posterior may "
            "be missed. Give tighter priors, fix a parameter, or choose a simpler family."
        )
    if names := list(table.index[disagree]):
        problems.append(
            f"The chains disagree about {listed(names)} (R-hat up to {table.r_hat.max():.3f}). "
            "Raise draws and tune; if that does not help, the posterior has several modes."
        )
    least = table[["ess_bulk", "ess_tail"]].min(axis=1, skipna=False)
    if names := list(table.index[few]):
        problems.append(
            f"There are too few effective draws of {listed(names)} (ESS down to "
            f"{least.min():.0f}), so the intervals are noisy. Raise draws."
        )
    if (lacking := draws.settings.get("lacking", 0.0)) > _LACKING:
        problems.append(
            f"The posterior has several peaks, and about {lacking:.0%} of the draws may be at the "
            "wrong one. See fit.peaks, and choose between them with priors or bounds."
        )
    ok = not problems
    if problem.data.n_failures:
        notes = _prior_notes(problem, draws.rows, check, table.prior_share)
        notes += heat.notes(problem, lambda place: np.quantile(draws.rows[:, place], heat.CLEARLY))
    else:
        problems.append(no_failures_note(problem))
    problems += [*problem.doubts, *pooling.doubts(problem, np.median(draws.rows, axis=0))]
    if condensed := draws.settings.get("condensed"):
        notes.append(
            f"The sampler saw {condensed[0]:,} {CONDENSED}. At the draws "
            f"checked, the log-likelihood was off by at most {condensed[1]:.1g}."
        )
    return Diagnosis(ok, divergences, table, tuple(problems), tuple(notes))
