"""How verdicts and their numbers are written."""

import math
import textwrap
from collections.abc import Sequence

WHOLE_FROM = 100  # an expected count this large is given to the nearest failure


def amount(value: float, unit: str = "", figures: int = 3) -> str:
    """`14,100 km`."""
    rounded = float(f"{value:.{figures}g}")
    return f"{rounded:,.10g} {unit}".strip()


def expected_count(count: float) -> str:
    return f"{count:,.0f}" if count >= WHOLE_FROM else amount(count)


def per(unit: str) -> str:
    """`per hour`."""
    return f"per {unit.removesuffix('s') or 'unit of time'}"


def labelled(name: str, unit: str) -> str:
    """`age (hours)`, for a column or an axis."""
    return f"{name} ({unit})" if unit else name


def percent(share: float) -> str:
    """Two figures, and never a certainty that the draws cannot give."""
    if share == -math.inf or share < -10:
        return "below -1,000%"
    if share > 0.99:
        return "over 99%"
    return "under 0.1%" if 0 <= share < 0.001 else f"{amount(100 * share, figures=2)}%"


def percent_span(lower: float, upper: float) -> str:
    """What follows the word "interval"."""
    start, end = percent(lower), percent(upper)
    return f"with both ends {start}" if start == end else f"{start} to {end}"


def printed(verdict: str, warnings: Sequence[str]) -> str:
    parts = [verdict, *(f"Warning: {text}" for text in warnings)]
    return "\n".join(textwrap.fill(part, 100, break_on_hyphens=False) for part in parts)
