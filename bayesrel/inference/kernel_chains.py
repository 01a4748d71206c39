"""Runs nutpie's sampler on the cached kernels.

This takes nutpie's private extension module, so any failure here is `Unserved`, and sampling
goes on through PyMC.
"""

import functools
import importlib.machinery
import importlib.util
import sys
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.engine import sampler as compiled
from bayesrel.inference.draws import STATISTICS, Run
from bayesrel.inference.target import AnyTarget, start
from bayesrel.progress import progress

# With more coordinates, adapting to their correlations takes longer than all of the sampling.
MOST_FOR_LOW_RANK = 30
_EXTENSION = "nutpie._lib"
_REFRESH = 200  # milliseconds


class Unserved(RuntimeError):
    """The kernels cannot be sampled."""


def _extension() -> Any:
    """Loaded alone, because the package around it takes seconds to import ArviZ."""
    if _EXTENSION not in sys.modules:
        package: Any = importlib.util.find_spec("nutpie")
        found: Any = importlib.machinery.PathFinder.find_spec(
            _EXTENSION, package.submodule_search_locations
        )
        module = importlib.util.module_from_spec(found)
        found.loader.exec_module(module)
        sys.modules[_EXTENSION] = module
    return sys.modules[_EXTENSION]


def _started(target: AnyTarget, run: Run, report: Any) -> Any:
    library, size, record = _extension(), target.size, target.record.address
    if size <= MOST_FOR_LOW_RANK:
        settings = library.PyNutsSettings.LowRank(run.seed)
        settings.update({"mass_matrix_eigval_cutoff": 1.3})
    else:
        settings = library.PyNutsSettings.Diag(run.seed)
    counts = {"num_tune": run.tune, "num_draws": run.draws, "num_chains": run.chains}
    settings.update(counts | {"target_accept": run.target_accept})
    sizes = {"coordinate": size}
    model = library.PyMcModel(
        library.LogpFunc(target.log_density, record, target),
        library.ExpandFunc(size, size, compiled.keep_draw(), record, target),
        library.PyVariable.new_variables(["x"], ["float64"], [(size,)], sizes, {"x": [*sizes]}),
        size,
        sizes,
        {},
        functools.partial(start, target),
        None,
    )
    bar, store = library.ProgressType.none(), library.PyStorage.arrow()
    return library.PySampler.from_pymc(settings, run.cores, model, bar, report, _REFRESH, store)


def _trace(target: AnyTarget, run: Run) -> Any:
    with progress(run.label, run.chains * (run.tune + run.draws), run.shown) as step:

        def report(chains: Any) -> None:
            step.done = sum(chain.finished_draws for chain in chains)

        sampler = _started(target, run, report if step.watched else None)
        try:
            sampler.wait(None)
        except BaseException:
            sampler.abort()
            raise
    return sampler.take_results().get_arrow_trace()


def chains(target: AnyTarget, run: Run) -> tuple[Array, dict[str, Array]]:
    """The points by chain, draw and coordinate, and the sampler's statistics."""
    try:
        from arro3.core import list_flatten  # nutpie's own reader of its traces

        draws, statistics = _trace(target, run)
        x = np.array([list_flatten(chain.column("x")).to_numpy() for chain in draws])
        return x.reshape(run.chains, -1, target.size)[:, run.tune :], {
            ours: np.array([chain.column(theirs).to_numpy()[run.tune :] for chain in statistics])
            for theirs, ours in STATISTICS.items()
        }
    except MemoryError:
        raise
    except Exception as error:
        raise Unserved(f"nutpie could not run them ({type(error).__name__}: {error})") from error
