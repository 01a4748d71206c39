"""The report's section on the sampler, from ArviZ's plots."""

import functools
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from bayesrel.analysis.choice import loo
from bayesrel.reporting.blocks import Section
from bayesrel.results.posterior import Posterior


def _on_link_scale(posterior: Posterior) -> xr.DataTree:
    """Skewed draws and wide priors can be read there."""
    links, tree = posterior.model._space.links, posterior.datatree
    groups = {group: xr.Dataset() for group in ("posterior", "prior")}
    for group, linked in groups.items():
        for name in posterior.model._space.free:
            linked[links[name].label.format(name)] = links[name].to(tree[group][name])
    return xr.DataTree.from_dict(groups | {"sample_stats": tree["sample_stats"].to_dataset()})


def _drawn(name: str, source: Any, size: tuple[float, float], **options: Any) -> Figure:
    import arviz_plots

    before = set(plt.get_fignums())
    try:
        with plt.ioff():
            found = getattr(arviz_plots, name)(
                source,
                backend="matplotlib",
                figure_kwargs={"figsize": size, "layout": "constrained"},
                **options,
            )
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    figure: Figure = found.viz["figure"].item()
    return figure


def _predictive(tree: xr.DataTree) -> Figure:
    figure = _drawn(
        "plot_ppc_dist",
        tree,
        (5.4, 3.5),
        kind="ecdf",
        num_samples=min(40, tree["posterior"].sizes["draw"]),
    )
    seen = tree["observed_data"].dataset.to_dataarray()
    figure.axes[0].set_xlim(0, 1.5 * float(seen.max()))
    return figure


def section(posterior: Posterior) -> Section:
    found, tree, linked = (
        Section("Sampler diagnostics"),
        posterior.datatree,
        _on_link_scale(posterior),
    )
    count = len(posterior.model._space.free)
    row = (11, 2.7)
    found.say(str(posterior.diagnose()))
    plots: list[tuple[str, str, tuple[float, float], dict[str, Any]]] = [
        (
            "Trace: the chains should overlap and show no drift.",
            "plot_trace_dist",
            (11, 1.5 * count + 0.5),
            {},
        ),
        (
            "Rank: each chain's line should stay near zero.",
            "plot_rank",
            row,
            {"col_wrap": count, "thin": True},
        ),
        (
            "Prior against posterior: where they are alike, the data said little.",
            "plot_prior_posterior",
            row,
            {"col_wrap": count},
        ),
        ("Energy: the two curves should be about as wide.", "plot_energy", row, {}),
    ]
    for caption, name, size, options in plots:
        found.figure(caption, functools.partial(_drawn, name, linked, size, **options), wide=True)
    if count > 1:
        dots = {"scatter": {"size": 3, "alpha": 0.25}, "divergence": True}
        pairs = functools.partial(_drawn, "plot_pair", linked, (11, 1.7 * count), visuals=dots)
        found.figure("Pairs: divergences, if any, are marked.", pairs, wide=True)
    if "posterior_predictive" in tree:
        found.figure(
            "Predictive check: the data, in black, should lie among the simulated repeats.",
            lambda: _predictive(tree),
        )
    try:
        elpd, doubt = loo(posterior)
    except ValueError as error:
        found.say(f"LOO is left out. {error}", "missing")
        return found
    found.figure(
        "LOO: a Pareto k above 0.7 marks an observation that the fit hangs on.",
        lambda: _drawn("plot_khat", elpd, (5.4, 3.5)),
    )
    found.table(
        "Leave-one-out cross-validation",
        pd.DataFrame([{"elpd": elpd.elpd, "se": elpd.se, "p": elpd.p, "note": doubt}]),
    )
    return found
