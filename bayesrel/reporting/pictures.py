"""Matplotlib figures as SVG. Their text stays text, so the reader's fonts draw every script."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import NullLocator

from bayesrel.reporting.blocks import Drawing
from bayesrel.reporting.rounding import plain

WIDTH = 5.0  # inches; at this width the text can still be read on a phone
_SMALL_LEGEND = 6  # entries; a longer one needs room of its own
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesrel",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(
        color=["#1f66a8", "#d9730d", "#2e8b57", "#b03a64", "#7655a6", "#8a6d1f", "#17909c", "#666"]
    ),
}


def plot(caption: str, draw_on: Callable[[Axes], Any], height: float = 3.4) -> Drawing:
    """A picture of one pair of axes."""

    def make() -> Figure:
        figure = Figure((WIDTH, height))
        draw_on(figure.subplots())
        for ax in figure.axes:
            _label_plainly(ax)
            if (legend := ax.get_legend()) and len(legend.texts) > _SMALL_LEGEND:
                figure.set_figheight(height + 0.9)
        # A layout engine would draw the whole figure a second time.
        figure.tight_layout(pad=0.6)
        figure.set_layout_engine(None)
        return figure

    return draw(caption, make)


def _label_plainly(ax: Axes) -> None:
    """1,000 in place of a power of ten, whose typesetting is also slow."""
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log" and axis.isDefault_majfmt:
            low, high = sorted(axis.get_view_interval())
            if high < 300 * low:
                axis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
            axis.set_major_formatter(lambda value, _: plain(value))
            axis.set_minor_locator(NullLocator())


def draw(caption: str, make: Callable[[], Figure]) -> Drawing:
    """A picture that cannot be drawn gives its reason, and the page goes on."""
    buffer = io.BytesIO()
    try:
        with warnings.catch_warnings(), matplotlib.rc_context(_STYLE):
            warnings.simplefilter("ignore")  # of missing glyphs and empty axes
            make().savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    except (ValueError, ArithmeticError) as error:
        return Drawing(caption, obstacle=str(error))
    return Drawing(caption, base64.b64encode(buffer.getvalue()).decode())
