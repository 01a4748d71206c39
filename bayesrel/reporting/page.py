"""One self-contained HTML page."""

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from bayesrel import __version__
from bayesrel.analysis.performance import PerformanceTest
from bayesrel.analysis.planning import Plan
from bayesrel.files import atomic
from bayesrel.reporting import answers, diagnostics, sections
from bayesrel.results.base import Result
from bayesrel.results.fit import Fit
from bayesrel.results.posterior import Posterior
from bayesrel.results.quantities import Quantity


def write(
    items: Sequence[Any],
    table: pd.DataFrame | None,
    path: str | os.PathLike[str],
    title: str | None,
    level: float,
) -> Path:
    """`table` compares the intervals of the fit and the posterior among `items`."""
    results = sorted(
        (x for x in items if isinstance(x, Result)), key=lambda x: not isinstance(x, Fit)
    )
    plans = [x for x in items if isinstance(x, Plan)]
    tests = (x for x in items if isinstance(x, PerformanceTest))
    verdicts = [test.verdict for test in sorted(tests, key=lambda test: test.passed is None)]
    lead = [*verdicts, *(" ".join(repr(plan).splitlines()[:2]) for plan in plans)]
    doubted: list[Any] = [*results, *plans]
    doubts, parts, subject = [text for x in doubted for text in x.warnings], [], ""
    if table is not None:
        subject = f"{results[0].model._title}; {results[0].model.data._summary()}"
        lead += sections.headline(results, table, level)
        parts += [sections.estimates(results, level), sections.intervals(table, level)]
        parts.append(sections.pictures(results, level, bool(verdicts)))
    parts += [
        *map(sections.plan, plans),
        *(sections.table(x) for x in items if isinstance(x, pd.DataFrame)),
    ]
    for posterior in (x for x in results if isinstance(x, Posterior)):
        doubts += posterior.diagnose().notes
        parts.append(diagnostics.section(posterior))
    for fit in (x for x in results if isinstance(x, Fit) and x.status == "boundary"):
        doubts.append(
            f"The fit has {', '.join(fit._estimate.names)} on a bound, where Wald and bootstrap "
            "intervals are unreliable."
        )
    parts += [sections.setting(results)] if results else []
    template = jinja2.Template(
        resources.files(__package__).joinpath("page.html").read_text("utf-8"), autoescape=True
    )
    page = template.render(
        title=title or "Reliability report",
        subject=subject,
        lead=lead,
        doubts=list(dict.fromkeys(doubts)),
        sections=parts,
        version=__version__,
    )
    with atomic.replacing(path) as draft:
        draft.write_text(page, "utf-8", errors="replace")
    return Path(path)


def report(
    *results: Fit | Posterior | Plan | PerformanceTest | pd.DataFrame,
    path: str | os.PathLike[str] = "report.html",
    title: str | None = None,
    quantities: Sequence[Quantity] | None = None,
    level: float = 0.95,
    resamples: int = 1000,
) -> Path:
    """Write one HTML page that works offline, and return its path.

    Args:
        results: A fit and a posterior of one model, or either; and any plans, performance tests
            and tables.
        quantities: By default the free parameters, the B10 life and the median.
        resamples: For the bootstrap, which is left out above 20,000 units or gaps.
    """
    atomic.check_target(path)
    given = [x for x in results if x is not None]
    fitted = [x for x in given if isinstance(x, Result)]
    if not given or not all(
        isinstance(x, Result | Plan | PerformanceTest | pd.DataFrame) for x in given
    ):
        raise TypeError(
            "report takes fits, posteriors, plans, performance tests and tables; name the file "
            "with path=."
        )
    if len({type(x) for x in fitted}) < len(fitted):
        raise ValueError(
            "A report takes one fit and one posterior. For more, add the table from compare_models."
        )
    table = (
        answers.interval_table(fitted, quantities, level=level, resamples=resamples)
        if fitted
        else None
    )
    return write(given, table, path, title, level)
