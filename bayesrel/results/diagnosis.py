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
from bayesrel.results.intervals import quantiles

if TYPE_CHECKING:
    import pandas as pd

LEANING = 0.75  # the share of the prior's spread above which the data have said little


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The result of `Posterior.diagnose`. Printing it gives the findings in words.

    Attributes:
        ok: True if the sampler showed no problem.
        divergences: The number of divergent transitions.
        table: Each parameter's `r_hat`, `ess_bulk`, `ess_tail`, and `prior_share`, which is the
            width of the posterior's central 80% over the prior's, on the link scale.
        problems: Each reason not to trust the posterior, with what to do.
        notes: Where the posterior mostly repeats the prior.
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


def prior_share(posterior: Array, prior: Array) -> float:
    with np.errstate(all="ignore"):
        after, before = (np.diff(quantiles(x, [0.1, 0.9]))[0] for x in (posterior, prior))
        return float(after / before)


def diagnose(problem: Problem, draws: Draws, prior_rows: Array) -> Diagnosis:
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
    ok = not problems
    if not problem.data.n_failures:
        shares = listed(
            f"{min(share, 1):.0%} for {name}" for name, share in table.prior_share.items()
        )
        problems.append(
            "With no failures the data only rule out short lives, and the rest is the prior: of "
            f"its spread the posterior keeps {shares}. Use lower bounds on life only, and give "
            "priors from engineering knowledge."
        )
    elif names := list(table.index[table.prior_share > LEANING]):
        notes.append(
            f"The posterior of {listed(names)} mostly repeats the prior, so check that you believe "
            "that prior."
        )
    return Diagnosis(ok, divergences, table, (*problems, *problem.doubts), tuple(notes))
