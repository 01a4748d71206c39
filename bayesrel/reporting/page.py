"""One self-contained HTML page."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from bayesrel import __version__
from bayesrel.analysis.compare import compare_intervals
from bayesrel.arguments import as_list
from bayesrel.progress import shown_as
from bayesrel.reporting import answers, sections, wording
from bayesrel.reporting.blocks import Drawing, Section
from bayesrel.reporting.digest import Digest
from bayesrel.reporting.findings import can_be_shown, finding_of
from bayesrel.reporting.questions import default_quantities
from bayesrel.reporting.target import check_page
from bayesrel.results.base import Result
from bayesrel.results.fit import Fit
from bayesrel.results.posterior import Posterior
from bayesrel.results.quantities import Quantity
from bayesrel.storage import atomic

type Drawn = Callable[[], Sequence[Drawing]]


def _parts(digest: Digest, arviz_drawings: Drawn | None) -> tuple[Drawing | None, list[Section]]:
    """The first screen's picture, and the sections below it."""
    opening = None
    parts = [sections.finding(finding, digest) for finding in digest.findings]
    if digest.results:
        opening, *others = sections.model_pictures(digest)
        parts += [sections.intervals(digest), sections.model(digest, others), sections.data(digest)]
    if digest.posterior is not None:
        from bayesrel.reporting import diagnostics

        if arviz_drawings is None:
            from bayesrel.reporting import arviz_pictures  # ArviZ is slow to import

            arviz_drawings = partial(
                arviz_pictures.drawings, diagnostics.tree_to_draw(digest.posterior)
            )
        parts.append(diagnostics.section(digest.posterior, digest.level, arviz_drawings()))
    return opening, [part for part in parts if part.blocks]


@shown_as("drawing the report")
def write(
    digest: Digest,
    path: str | os.PathLike[str],
    title: str | None,
    arviz_drawings: Drawn | None = None,
) -> Path:
    """`arviz_drawings` waits for the posterior's pictures, if they are being drawn elsewhere."""
    opening, parts = _parts(digest, arviz_drawings)
    files = resources.files(__package__)
    template = jinja2.Template(
        files.joinpath("page.html").read_text("utf-8"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    page = template.render(
        title=title or "Reliability report",
        style=files.joinpath("page.css").read_text("utf-8"),
        digest=digest,
        opening=opening,
        sections=parts,
        methods=wording.METHODS,
        version=__version__,
    )
    with atomic.replacing(path) as draft:
        draft.write_text(page, "utf-8", errors="replace")
    return Path(path)


def report(
    *results: Any,
    path: str | os.PathLike[str] = "report.html",
    title: str | None = None,
    quantities: Sequence[Quantity] | None = None,
    level: float = 0.95,
    resamples: int = 1000,
) -> Path:
    """Write one HTML page that works offline, and return its path.

    Args:
        results: A fit and a posterior of one model, or either; and any plans, forecasts, tests
            and tables.
        quantities: What the report answers. By default the B10 life, the median and the mean,
            or for repaired systems a forecast.
        resamples: For the bootstrap, which is left out above 20,000 units or gaps.
    """
    check_page(path)
    given = [x for x in results if x is not None]
    fitted = [x for x in given if isinstance(x, Result)]
    others = [x for x in given if not isinstance(x, Result)]
    if not given or not all(map(can_be_shown, others)):
        raise TypeError(
            "report takes fits, posteriors, plans, tests and tables; name the file with path=."
        )
    if len({type(x) for x in fitted}) < len(fitted):
        raise ValueError(
            "A report takes one fit and one posterior. For more, add the table from compare_models."
        )
    digest = Digest(
        fit=next((x for x in fitted if isinstance(x, Fit)), None),
        posterior=next((x for x in fitted if isinstance(x, Posterior)), None),
        asked=[] if quantities is None else as_list(quantities),
        level=level,
        findings=[finding_of(x) for x in others],
    )
    if fitted:
        compare_intervals(digest.fit, digest.posterior, [])  # refuses results of different models
        digest.quantities = digest.asked or default_quantities(digest.model)
        digest.table = answers.merged(
            [
                answers.intervals_of(result, digest.quantities, level=level, resamples=resamples)
                for result in digest.results
            ]
        )
    return write(digest, path, title)
