import math

import numpy as np
import pytest

from bayesrel.reporting import bars, rounding
from bayesrel.reporting.answers import Answer
from bayesrel.reporting.wording import Name

POSITIVE = (0, math.inf)


def answer(estimate, lower, upper, unit="hours", limits=POSITIVE, side="two-sided", note=""):
    return Answer(Name("x", unit), estimate, lower, upper, limits, 0.95, side, "posterior", note)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ((652.17, 214.83, 1211.6), ("650", "210", "1,200")),
        ((100.317, 98.123, 102.64), ("100.3", "98.1", "102.6")),
        ((0.10765, 1.0037e-05, 2.1777), ("0.11", "0.000010", "2.2")),
        ((0.0012, -3.14, 3.14), ("0.001", "-3.1", "3.1")),
        ((2.5e12, 1.234e-9, math.inf), ("2.5e12", "1.2e-9", "inf")),
        ((3.0, 3.0, 3.0), ("3", "3", "3")),
    ],
)
def test_figures_follow_the_interval(given, shown):
    assert rounding.supported(*given) == shown


def test_rounding_moves_no_figure_far_and_keeps_their_order():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        centre = rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-9, 12)
        spread = (abs(centre) or 1) * 10 ** rng.uniform(-7, 1)
        lower, estimate, upper = np.sort(centre + spread * rng.normal(size=3))
        middle, low, high = (
            float(text.replace(",", "")) for text in rounding.supported(estimate, lower, upper)
        )
        errors = np.abs([middle - estimate, low - lower, high - upper])
        assert errors.max() <= 0.101 * (upper - lower)
        assert low < high and low <= middle <= high


def test_a_reliability_is_never_rounded_to_certainty():
    high = answer(0.99962, 0.71, 0.9999987, "%", (0, 1))
    assert (high.value, high.span) == ("99.96%", "71% to 99.9999%")


@pytest.mark.parametrize(
    ("given", "finding", "span"),
    [
        (answer(652, 214, 1212), "650 hours", "210 to 1,200"),
        (answer(0.1, 1e-5, 2.2), "not settled by the data", "0.000010 to 2.2"),
        (answer(900, 310, math.inf), "not settled by the data", "above 310"),
        (answer(900, 310, math.inf, side="lower"), "900 hours", "above 310"),
        (answer(1, 0, 1, "", (0, 1)), "not settled by the data", "0 to 1"),
        (answer(1, math.nan, math.nan, "", (0, 1)), "1", "no interval"),
    ],
)
def test_what_counts_as_a_finding(given, finding, span):
    assert (given.finding, given.span) == (finding, span)


def test_only_an_unbounded_quantity_gets_a_log_axis():
    assert bars.axis_for([answer(0.3, 0.001, 0.94)]).log
    axis = bars.axis_for([answer(0.3, 0.001, 0.94, "", (0, 1))])
    assert not axis.log
    assert axis.place(-math.inf) == 0 < axis.place(0.001) < axis.place(0.94) < axis.place(math.inf)
