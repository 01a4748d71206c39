"""ArviZ's pictures of a DataTree.

It imports no model, so the command line can load it in a second process while the first samples.
"""

import math
import operator
import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import arviz_plots
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesrel.analysis.loo import cross_validate
from bayesrel.reporting.blocks import Drawing
from bayesrel.reporting.pictures import WIDTH, draw

_MOST_PAIRED, _MOST_TRACED, _MOST_DOTS = 4, 1000, 300
_PANEL_HEIGHT = 1.7  # inches


def _arviz(name: str, source: Any, height: float, **options: Any) -> Figure:
    """With fixed margins and few ticks, which takes half the time of a computed layout."""
    before = set(plt.get_fignums())
    try:
        with plt.ioff():
            found = getattr(arviz_plots, name)(
                source,
                backend="matplotlib",
                figure_kwargs={"figsize": (WIDTH, height), "layout": "none"},
                **options,
            )
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    figure: Figure = found.viz["figure"].item()
    figure.subplots_adjust(0.13, 0.5 / height, 0.97, 1 - 0.3 / height, wspace=0.35, hspace=0.75)
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if isinstance(locator := axis.get_major_locator(), MaxNLocator):
                locator.set_params(
                    nbins=5 if len(figure.axes) == 1 else 3 if len(figure.axes) < 9 else 2
                )
    return figure


def _panels(name: str, tree: xr.DataTree, **options: Any) -> Figure:
    """A panel for each parameter, two abreast."""
    rows = math.ceil(len(tree["posterior"].data_vars) / 2)
    return _arviz(name, tree, max(_PANEL_HEIGHT * rows, 2.4), col_wrap=2, **options)


def _prior_and_posterior(tree: xr.DataTree) -> Figure:
    figure = _panels("plot_prior_posterior", tree)
    figure.legends.clear()  # the caption names the colours
    for ax, draws in zip(figure.axes, tree["posterior"].data_vars.values()):
        ax.set_ylim(bottom=0)
        low, high = np.quantile(draws, [0.005, 0.995])  # the prior's tails may be far longer
        ax.set_xlim(draws.attrs.get("limits", (2 * low - high, 2 * high - low)))
    return figure


def _trace(tree: xr.DataTree) -> Figure:
    step = math.ceil(tree["posterior"].sizes["draw"] / _MOST_TRACED)
    thinned = tree.isel(draw=slice(None, None, step))
    return _panels("plot_trace", thinned, visuals={"trace": {"width": 0.4}, "xlabel": False})


def _rank(tree: xr.DataTree) -> Figure:
    return _panels("plot_rank", tree, thin=True, visuals={"xlabel": False})


def _energy(tree: xr.DataTree) -> Figure:
    return _arviz("plot_energy", tree, 3.0, show_bfmi=False)


def _pairs(tree: xr.DataTree) -> Figure:
    """Of evenly spaced draws, and as many again of those that diverged."""
    diverging = tree["sample_stats"]["diverging"].to_numpy().ravel()
    spaced = np.linspace(0, len(diverging) - 1, _MOST_DOTS).astype(int)
    kept = np.union1d(spaced, np.flatnonzero(diverging)[:_MOST_DOTS])

    def picked(group: str, names: list[Any]) -> xr.Dataset:
        values = {name: tree[group][name].to_numpy().ravel()[None, kept] for name in names}
        coords = {"chain": [0], "draw": kept}
        return xr.Dataset({name: (("chain", "draw"), x) for name, x in values.items()}, coords)

    names = list(tree["posterior"].data_vars)[:_MOST_PAIRED]
    groups = {
        "posterior": picked("posterior", names),
        "sample_stats": picked("sample_stats", ["diverging"]),
    }
    visuals = {"scatter": {"size": 4, "alpha": 0.4}, "divergence": bool(diverging.any())}
    figure = _arviz(
        "plot_pair", xr.DataTree.from_dict(groups), 3.4, marginal=False, visuals=visuals
    )
    _keep_lower_triangle(figure, names)
    return figure


def _keep_lower_triangle(figure: Figure, names: list[Any]) -> None:
    """The names go from the diagonal to the edges, which leaves more room for the draws."""
    size = len(names)
    grid = figure.add_gridspec(size - 1, size - 1, top=0.98, left=0.15, wspace=0.08, hspace=0.08)
    for place, ax in enumerate(figure.axes):
        row, column = divmod(place, size)
        if row <= column:
            figure.delaxes(ax)
            continue
        ax.set_subplotspec(grid[row - 1, column])
        ax.set_xlabel(textwrap.fill(names[column], 60 // size), fontsize="small")
        ax.set_ylabel(textwrap.fill(names[row], 44 // size), fontsize="small")
        ax.label_outer()


def _predictive(tree: xr.DataTree) -> Figure:
    repeats = tree["posterior_predictive"].sizes["draw"]
    figure = _arviz("plot_ppc_dist", tree, 3.0, kind="ecdf", num_samples=repeats)
    seen = tree["observed_data"].dataset.to_dataarray()
    figure.axes[0].set_xlim(0, 1.5 * float(seen.max()))
    return figure


def _cross_validation(tree: xr.DataTree) -> Drawing:
    try:
        elpd, doubt = cross_validate(tree)
    except ValueError as error:
        return Drawing("LOO.", obstacle=str(error))
    caption = (
        f"LOO: elpd {elpd.elpd:.1f} with standard error {elpd.se:.1f}. A Pareto k above 0.7 marks "
        f"an observation that the fit hangs on. {doubt}"
    )
    return draw(caption.strip(), lambda: _arviz("plot_khat", elpd, 3.0))


def drawings(
    tree: xr.DataTree, map_with: Callable[[Any, Any], Iterable[Drawing]] = map
) -> list[Drawing]:
    """`map_with` applies a function to a list, as `map` does; it may share the work out."""
    makers: dict[str, Callable[[xr.DataTree], Figure]] = {
        "Prior (blue) against posterior (orange): where they are alike, the data said little.": (
            _prior_and_posterior
        ),
        "Trace: the chains should overlap and show no drift.": _trace,
        "Rank: each chain's line should stay near zero.": _rank,
    }
    if len(tree["posterior"].data_vars) > 1:
        makers["Pairs: divergences, if any, are marked."] = _pairs
    makers["Energy: the two curves should be about as wide."] = _energy
    if "posterior_predictive" in tree:
        caption = "Predictive check: the data, in black, should lie among the simulated repeats."
        makers[caption] = _predictive
    tasks = [partial(draw, caption, partial(make, tree)) for caption, make in makers.items()]
    if "log_likelihood" in tree:
        tasks.append(partial(_cross_validation, tree))
    return list(map_with(operator.call, tasks))
