"""`python -m tests.reference.page` writes the manual's validation page."""

from decimal import Decimal

from benchmarks import pages
from tests.reference import PAPERS

PAGE = pages.DOCS / "validation.md"
INTRODUCTION = """# Validation

`python -m tests.reference.page` writes this page from the checks in `tests/reference`, each of
which is also a test.

- **Published** is what the paper prints. "as reference" means that the figures it prints agree
  with the reference, up to rounding.
- **Reference** was computed apart from this package, with SciPy or mpmath. After ≤ it is a value
  to match or beat.
- **Ours** is bayesrel's result. A check allows one unit in the reference's last digit, or 0.03 for
  a simulated count.

Log-likelihoods leave out combinatorial constants. The tests also hold every family's log-density
and log-survival to mpmath, within a relative 1e-8 (gradients 1e-6), from the 1e-12 quantile out to
a log-survival of −700. [Data sets](datasets.md) lists the sources."""


def given(check):
    return {
        "check": check.label,
        "published": "as reference" if check.published == "same" else check.published,
        "reference": "≤ " * check.at_most + check.reference,
    }


def _like(value, reference):
    if isinstance(value, str):
        return value
    return f"{value:.{-Decimal(reference).as_tuple().exponent}f}"


def _row(check):
    if wrong := check.misses():
        raise SystemExit(f"{check.label} fails: {wrong}")
    return given(check) | {"ours": " ".join(map(_like, check.ours(), check.reference.split()))}


if __name__ == "__main__":
    parts = [INTRODUCTION]
    for paper in PAPERS:
        parts += [f"## {paper.TITLE}", pages.markdown([_row(check) for check in paper.CHECKS])]
        parts += ["Where we differ:", paper.DIFFERENCES.strip()]
    PAGE.write_text("\n\n".join(parts) + "\n", "utf-8")
