"""Pictures of the tables from `compare_intervals` and `coverage_study`."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from bayesrel.arguments import check_level
from bayesrel.errors import unknown
from bayesrel.plots import _drawing as draw
from bayesrel.results.quantities import Quantity


def _rows(table: pd.DataFrame, quantity: Quantity | None) -> pd.DataFrame:
    """One quantity's rows; by default the first's."""
    labels = list(table["quantity"].unique())
    label = labels[0] if quantity is None else getattr(quantity, "__name__", str(quantity))
    if label not in labels:
        raise ValueError(unknown("quantity", label, labels))
    return table[table["quantity"] == label]


def _names(rows: pd.DataFrame) -> list[str]:
    tunings = rows["tuning"] if "tuning" in rows else [None] * len(rows)
    return [
        method if pd.isna(b) else f"{method}, tuning {b}"
        for method, b in zip(rows["method"], tunings)
    ]


def intervals(
    table: pd.DataFrame, quantity: Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """One quantity's intervals, method by method. An arrow marks a bound that is off the axis."""
    rows = _rows(table, quantity)
    values = rows[["lower", "estimate", "upper"]].to_numpy()
    shown = values[np.isfinite(values) & (values != 0)]
    wide = len(shown) and shown.min() > 0 and shown.max() > 50 * shown.min()
    ax = draw.axes(ax, rows["quantity"].iloc[0], "", xscale="log" if wide else "linear")
    seen = shown if wide else values[np.isfinite(values)]
    ax.plot(seen, np.zeros(len(seen)), alpha=0)
    left, right = ax.get_xlim()
    for k, ((lower, estimate, upper), method) in enumerate(zip(values, rows["method"])):
        colour = "C1" if method == "posterior" else "C0"
        ax.plot(np.clip([lower, upper], left, right), [k, k], color=colour, lw=2)
        ax.plot(estimate, k, "o", color=colour, mfc="white" if np.isnan(lower) else colour)
        for off, end, marker in ((lower < left, left, "<"), (upper > right, right, ">")):
            if off:
                ax.plot(end, k, marker, color=colour, clip_on=False)
    ax.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5))
    ax.set_yticks(range(len(rows)), _names(rows))
    return ax


def coverage(study: pd.DataFrame, quantity: Quantity | None = None, ax: Axes | None = None) -> Axes:
    """Each method's coverage, with two Monte Carlo errors either side."""
    rows = _rows(study, quantity)
    ax = draw.axes(ax, f"coverage of {rows['quantity'].iloc[0]}", "", ylim=(len(rows) - 0.5, -0.5))
    ax.errorbar(rows["coverage"], range(len(rows)), xerr=2 * rows["mc_error"], fmt="o")
    ax.axvline(study.attrs.get("level", 0.95), color="grey", ls=":")
    ax.set_yticks(range(len(rows)), _names(rows))
    return ax


def rmse(study: pd.DataFrame, quantity: Quantity | None = None, ax: Axes | None = None) -> Axes:
    """Each method's root mean squared error, and the size of its bias."""
    rows = _rows(study, quantity)
    ax = draw.axes(ax, f"error of {rows['quantity'].iloc[0]}", "", ylim=(len(rows) - 0.5, -0.5))
    ax.barh(_names(rows), rows["rmse"], label="RMSE")
    ax.barh(_names(rows), rows["bias"].abs(), height=0.4, label="|bias|")
    return draw.legend(ax)


def ellipses(
    study: pd.DataFrame, x: Quantity, y: Quantity, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """For each method, the ellipse that holds `level` of a study's estimates, with the truth."""
    check_level(level)
    across, up = _rows(study, x), _rows(study, y)
    ax = draw.axes(ax, across["quantity"].iloc[0], up["quantity"].iloc[0])
    for k, (i, j, label) in enumerate(zip(across.index, up.index, _names(across))):
        points = np.array([study.attrs["estimates"][row] for row in (i, j)])
        points = points[:, np.isfinite(points).all(axis=0)]
        if points.shape[1] > 2:
            variances, directions = np.linalg.eigh(np.cov(points))
            width, height = 2 * np.sqrt(-2 * np.log1p(-level) * np.maximum(variances, 0))
            angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
            ax.add_patch(
                Ellipse(
                    tuple(points.mean(axis=1)),
                    width,
                    height,
                    angle=angle,
                    fill=False,
                    ec=f"C{k}",
                    lw=1.5,
                    label=label,
                )
            )
            ax.plot(*points[:, :300], ".", ms=2, alpha=0.4, color=f"C{k}")
    ax.plot(
        across["true"].iloc[0],
        up["true"].iloc[0],
        "+",
        ms=14,
        mew=2,
        color=draw.DATA,
        label="truth",
    )
    return draw.legend(ax)
