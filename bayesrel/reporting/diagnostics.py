"""The report's section on the sampler, from ArviZ's plots."""

import functools
import math
from collections.abc import Callable
from typing import Any

import arviz_plots
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesrel.analysis.choice import loo
from bayesrel.models.base import problem_of
from bayesrel.reporting.blocks import Section
from bayesrel.reporting.pictures import WIDTH, Picture
from bayesrel.results.posterior import Posterior

_MOST_PARAMETERS, _MOST_PAIRED = 8, 4
_MOST_TRACED, _MOST_DOTS = 1000, 400
_PANEL_HEIGHT = 1.7  # inches


def _readable(posterior: Posterior, names: list[str]) -> xr.DataTree:
    """On the link scale, where skewed draws can be read, unless bounded on both sides."""
    space, tree = problem_of(posterior.model).space, posterior.datatree
    groups = {group: xr.Dataset() for group in ("posterior", "prior")}
    for group, shown in groups.items():
        for name in names:
            link, draws = space.links[name], tree[group][name]
            if np.isfinite(space.range(name)).all():
                shown[_text(name)] = draws
            else:
                shown[_text(link.label.format(name))] = link.to(draws)
    return xr.DataTree.from_dict(groups | {"sample_stats": tree["sample_stats"].to_dataset()})


def _text(name: str) -> str:
    """xarray would read a slash as a path, and Matplotlib dollars as mathematics."""
    return name.replace("/", "∕").replace("$", r"\$")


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
    for ax in figure.axes:
        ax.set_ylim(bottom=0)
    return figure


def _trace(tree: xr.DataTree) -> Figure:
    step = math.ceil(tree["posterior"].sizes["draw"] / _MOST_TRACED)
    thinned = tree.isel(draw=slice(None, None, step))
    return _panels("plot_trace", thinned, visuals={"trace": {"width": 0.4}, "xlabel": False})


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
    figure.subplots_adjust(top=0.98, wspace=0.1, hspace=0.1)
    return figure


def _predictive(tree: xr.DataTree) -> Figure:
    repeats = min(30, tree["posterior"].sizes["draw"])
    figure = _arviz("plot_ppc_dist", tree, 3.0, kind="ecdf", num_samples=repeats)
    seen = tree["observed_data"].dataset.to_dataarray()
    figure.axes[0].set_xlim(0, 1.5 * float(seen.max()))
    return figure


def _cross_validation(found: Section, posterior: Posterior) -> None:
    try:
        elpd, doubt = loo(posterior)
    except ValueError as error:
        found.say(f"LOO is left out. {error}", "quiet")
        return
    caption = (
        f"LOO: elpd {elpd.elpd:.1f} with standard error {elpd.se:.1f}. A Pareto k above 0.7 marks "
        f"an observation that the fit hangs on. {doubt}"
    )
    found.show(Picture(caption.strip(), lambda: _arviz("plot_khat", elpd, 3.0)))


def section(posterior: Posterior, level: float) -> Section:
    found, diagnosis = Section("Sampler diagnostics"), posterior.diagnose()
    found.say(str(diagnosis).splitlines()[0] if diagnosis.ok else " ".join(diagnosis.problems))
    found.fold("The posterior as a table").table(posterior.summary(level=level), figures=4)
    folded, names = found.fold("ArviZ plots"), list(diagnosis.table.index)
    if len(names) > _MOST_PARAMETERS:
        slowest = diagnosis.table["ess_bulk"].nsmallest(_MOST_PARAMETERS).index
        folded.say(f"Of {len(names)} parameters, the {len(slowest)} that mix most slowly.")
        names = [name for name in names if name in slowest]
    tree = _readable(posterior, names)
    makers: dict[str, Callable[[], Figure]] = {
        "Prior (blue) against posterior (orange): where they are alike, the data said little.": (
            functools.partial(_prior_and_posterior, tree)
        ),
        "Trace: the chains should overlap and show no drift.": functools.partial(_trace, tree),
        "Rank: each chain's line should stay near zero.": functools.partial(
            _panels, "plot_rank", tree, thin=True, visuals={"xlabel": False}
        ),
    }
    if len(names) > 1:
        makers["Pairs: divergences, if any, are marked."] = functools.partial(_pairs, tree)
    makers["Energy: the two curves should be about as wide."] = lambda: _arviz(
        "plot_energy", tree, 3.0, show_bfmi=False
    )
    if "posterior_predictive" in posterior.datatree:
        caption = "Predictive check: the data, in black, should lie among the simulated repeats."
        makers[caption] = functools.partial(_predictive, posterior.datatree)
    for caption, make in makers.items():
        folded.show(Picture(caption, make))
    _cross_validation(folded, posterior)
    return found
