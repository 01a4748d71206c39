"""Plain `pm.sample` on `to_pymc()`, beside `sample()`, for each file in models/: docs/pymc.md."""

import argparse
import logging
import sys
import warnings
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm

from bayesrel.cli import data_table, model_table, schema
from bayesrel.inference import mixing
from benchmarks import pages, timing

_MOST_DIVERGENT, _MOST_ERRORS = 0.005, 4.0


def _gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The furthest of three quantiles from its place among the other draws, in standard errors."""
    gaps = []
    for share in (0.1, 0.5, 0.9):
        cut = np.quantile(np.append(ours, theirs), share)
        below = [1.0 * (draws <= cut) for draws in (ours, theirs)]
        variance = sum(share * (1 - share) / az.ess(x, method="mean") for x in below)
        gaps.append(abs(below[0].mean() - below[1].mean()) / np.sqrt(variance))
    return float(max(gaps))


def row(path: Path) -> dict[str, object]:
    table = (job := schema.read(path))["model"]
    data = data_table.data_of(job["data"], model_table.kind_of(table))
    model = model_table.model_of(table, data, np.ravel(table["family"])[0].item())
    ours = model.sample(seed=1)
    tree = pm.sample(model=model.to_pymc(), chains=4, random_seed=1, progressbar=False)
    names = list(ours.summary().index)
    theirs = [tree["posterior"][name].to_numpy() for name in names]
    measures, divergent = mixing.measures(np.array(theirs)), tree["sample_stats"]["diverging"]
    gap = max(_gap(ours.datatree["posterior"][k].to_numpy(), x) for k, x in zip(names, theirs))
    healthy = divergent.mean() <= _MOST_DIVERGENT and not np.any(mixing.faults(measures))
    found: dict[str, object] = {
        "model file": f"`{path.stem}`",
        "divergent, of 4,000": int(divergent.sum()),
        "R-hat": f"{measures['r_hat'].max():.3f}",
        "least ESS": f"{min(measures['ess_bulk'].min(), measures['ess_tail'].min()):.0f}",
        "gap to `sample()`": f"{gap:.1f}{'' if healthy and gap < _MOST_ERRORS else ' MISSED'}",
    }
    print(*found.values(), sep=" | ", file=sys.stderr, flush=True)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these model files")
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    paths = [x for x in sorted((timing.ROOT / "models").glob("*.toml")) if "data" in schema.read(x)]
    table = pages.markdown([row(x) for x in paths if x.stem in (options.names or [x.stem])])
    pages.put(pages.DOCS / "pymc.md" if options.write else None, "backends", table)
    return int("MISSED" in table)


if __name__ == "__main__":
    raise SystemExit(main())
