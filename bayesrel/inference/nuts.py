"""Draws from a posterior with NUTS, on the kernels or on the PyMC model."""

import functools
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesrel.arguments import check_count, check_level
from bayesrel.compiler import kernel
from bayesrel.compiler.kernel import Array
from bayesrel.errors import Unavailable, unknown
from bayesrel.inference import condensing, jumps, kernel_chains, mixing, parallel
from bayesrel.inference.draws import Draws, Run
from bayesrel.inference.kernel_chains import Unserved
from bayesrel.inference.target import Target, target_of
from bayesrel.likelihoods.design import Design
from bayesrel.parameters.priors import is_compiled
from bayesrel.problem import Problem
from bayesrel.progress import shown_as

BACKENDS = ("auto", "kernels", "pymc")
MOST_DRAWS = 10_000_000  # over all chains, with tuning; each takes about 300 bytes
_ACCEPTANCE = (0.95, 0.99, 0.999)  # tried in turn while there are divergences
_THIN = 4

type Chains = Callable[[Run], tuple[Array, dict[str, Array]]]


def _thinned(values: Array, thin: int, name: str = "") -> Array:
    """A kept draw counts as divergent if any step since the last one was."""
    windows = values.reshape(len(values), -1, thin, *values.shape[2:])
    return np.asarray(windows.any(axis=2)) if name == "diverging" else windows[:, :, -1]


def _with_remedies(
    problem: Problem,
    chains: Chains,
    to_linked: Callable[[Array], Array],
    run: Run,
    remedies: bool,
    backend: str,
    jumping: Target | None = None,
) -> Draws:
    """With `remedies`, it starts again with smaller steps while there are divergences, and once
    with longer chains if they have not mixed. Draws of `jumping` may move between its peaks."""
    aims, thin = list(_ACCEPTANCE) if remedies else [run.target_accept], 1
    free = [problem.space.names.index(name) for name in problem.space.free]
    may_thin = remedies and 5 * mixing.ESS <= run.draws * run.chains <= MOST_DRAWS / _THIN
    while True:
        x, statistics = chains(replace(run, draws=run.draws * thin, target_accept=aims[0]))
        diverged = statistics["diverging"].mean()
        if 0 < diverged < 0.2 and len(aims) > 1:
            aims.pop(0)
            run = replace(run, label="sampling with smaller steps")
            continue
        x, lacking = _thinned(x, thin), 0.0
        if jumping and problem.family.several_peaks:
            x, lacking = jumps.rebalanced(jumping, x, run.seed)
        points = x.reshape(run.chains * run.draws, -1)
        linked = to_linked(points).reshape(run.chains, run.draws, -1)
        if thin > 1 or diverged or not may_thin:
            break
        if not np.any(mixing.faults(mixing.measures(np.moveaxis(linked, -1, 0)[free]))):
            break
        thin, run = _THIN, replace(run, label="sampling longer chains")
    settings = {"seed": run.seed, "tune": run.tune, "target_accept": aims[0], "thin": thin}
    if problem.family.several_peaks:
        settings["lacking"] = lacking if jumping else jumps.beyond_main_peak(problem, run.seed)
    statistics = {name: _thinned(values, thin, name) for name, values in statistics.items()}
    return Draws(linked, statistics, settings | {"backend": backend})


def _on_kernels(problem: Problem, run: Run, remedies: bool, design: Design | None = None) -> Draws:
    target = target_of(problem, run.seed, design)
    if kernel.INTERPRETED:
        raise Unserved("their machine code will not load here")
    chains = functools.partial(kernel_chains.chains, target)
    jumping = target if isinstance(target, Target) else None
    return _with_remedies(problem, chains, target.linked, run, remedies, "kernels", jumping)


@shown_as("sampling")
def _condensed_if_exact(problem: Problem, run: Run, remedies: bool) -> Draws:
    if (fewer := condensing.condensed(problem.design)) is not None:
        draws = _on_kernels(problem, run, remedies, fewer)
        if (error := condensing.error(problem, fewer, draws.rows)) < condensing.TOLERANCE:
            return replace(
                draws, settings=draws.settings | {"condensed": (len(fewer.times), error)}
            )
        run = replace(run, label="sampling from every row")
    return _on_kernels(problem, run, remedies)


def _checked_run(
    draws: int, tune: int, chains: int, seed: int, target_accept: float | None, cores: int | None
) -> Run:
    for name, value, least in (("draws", draws, 10), ("tune", tune, 10), ("chains", chains, 1)):
        check_count(name, value, least)
    if (total := chains * (draws + tune)) > MOST_DRAWS:
        raise ValueError(
            f"The chains would hold {total:,} draws with their tuning, and the limit is "
            f"{MOST_DRAWS:,}. Lower draws, tune or chains."
        )
    if target_accept is not None:
        check_level(target_accept, "target_accept")
    aim, used = target_accept or _ACCEPTANCE[0], cores or min(chains, parallel.cores())
    return Run(int(draws), int(tune), int(chains), seed, aim, used, shown=cores is None)


def sample(
    problem: Problem,
    draws: int,
    tune: int,
    chains: int,
    seed: int,
    target_accept: float | None = None,
    cores: int | None = None,
    backend: str = "auto",
) -> Draws:
    """A `target_accept` turns the remedies off, and `cores` the progress bar."""
    if backend not in BACKENDS:
        raise ValueError(unknown("backend", backend, BACKENDS))
    run = _checked_run(draws, tune, chains, seed, target_accept, cores)
    if not (problem.space.free or problem.groupings):
        raise ValueError("Every parameter is fixed, so there is nothing to sample.")
    compiled = all(map(is_compiled, problem.space.priors.values()))
    if backend == "kernels" or (backend == "auto" and compiled):
        try:
            return _condensed_if_exact(problem, run, target_accept is None)
        except Unserved as error:
            if backend == "kernels":
                raise Unavailable(f'The kernels cannot serve: {error}. Use "auto".') from error
            print(f"bayesrel: sampling with PyMC, not the kernels: {error}.", file=sys.stderr)
    from bayesrel.inference import pymc_chains

    plain = pymc_chains.Chains(problem, run.seed)
    return _with_remedies(problem, plain, plain.linked, run, target_accept is None, "pymc")
