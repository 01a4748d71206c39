"""The report's section on the sampler."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesrel.analysis.choice import fits_loo
from bayesrel.reporting.blocks import Drawing, Section
from bayesrel.results.base import answers_of
from bayesrel.results.diagnosis import CONDENSED
from bayesrel.results.posterior import Posterior
from bayesrel.results.tree import drawn_groups, repeated_test

_MOST_PARAMETERS = 8
_BY_OBSERVATION = ("observed_data", "log_likelihood")
_REPEATS = 30


def _shown(posterior: Posterior) -> list[str]:
    table = posterior.diagnose().table
    slowest = table["ess_bulk"].fillna(0).nsmallest(_MOST_PARAMETERS).index
    return [name for name in table.index if name in slowest]


def _text(name: str) -> str:
    """xarray would read a slash as a path, and Matplotlib dollars as mathematics."""
    return name.replace("/", "∕").replace("$", r"\$")


def tree_to_draw(posterior: Posterior) -> xr.DataTree:
    """Parameters are on the link scale, where skewed draws can be read, unless they are bounded."""
    answers = answers_of(posterior)
    space = answers.problem.space
    tree = drawn_groups(answers.problem, answers.draws, answers.prior_rows)
    groups = {group: xr.Dataset() for group in ("posterior", "prior")}
    for group, shown in groups.items():
        for name in _shown(posterior):
            link, draws = space.links[name], tree[group][name]
            if np.isfinite(space.range(name)).all():
                shown[_text(name)] = draws.assign_attrs(limits=space.range(name))
            else:
                shown[_text(link.label.format(name))] = link.to(draws)
    others = ["sample_stats", *(_BY_OBSERVATION if fits_loo(posterior) else ())]
    groups |= {x: tree[x] for x in others if x in tree}
    if "observed_data" in groups:
        groups["posterior_predictive"] = repeated_test(answers.problem, answers.draws, _REPEATS)
    return xr.DataTree.from_dict(groups)


def section(posterior: Posterior, level: float, drawings: Sequence[Drawing]) -> Section:
    """`drawings` are ArviZ's pictures of `tree_to_draw`."""
    found, diagnosis = Section("Sampler diagnostics"), posterior.diagnose()
    fine = f"The sampler showed no problem. {str(diagnosis).splitlines()[0]}"
    found.say(fine if diagnosis.ok else " ".join(diagnosis.problems))
    found.say(" ".join(note for note in diagnosis.notes if CONDENSED in note), "quiet")
    found.fold("The posterior as a table").table(posterior.summary(level=level), figures=4)
    folded = found.fold("ArviZ plots")
    if (count := len(diagnosis.table)) > _MOST_PARAMETERS:
        folded.say(f"Of {count} parameters, the {_MOST_PARAMETERS} that mix most slowly.")
    for drawing in drawings:
        folded.show(drawing)
    if not fits_loo(posterior):
        folded.say("LOO is left out: these data are too large for it.", "quiet")
    return found
