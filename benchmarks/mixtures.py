"""Fits of 200 simulated mixtures, against the best proper peak from 200 SciPy starts each."""

import argparse
import json
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

import bayesrel as br
from benchmarks import mixture_reference as reference
from benchmarks import pages

COUNT, GOAL = 200, 0.98
_TIE = 1e-3  # in log-likelihood


def _peaks(index: int, kept: Path | None) -> list[reference.Peak]:
    """SciPy takes seconds for each, so they may be kept in a folder."""
    path = kept and kept / f"{index}.json"
    if path and path.exists():
        return [reference.Peak(x[0], np.array(x[1:])) for x in json.loads(path.read_text())]
    found = reference.peaks(reference.simulate(index))
    if path:
        path.write_text(json.dumps([[peak.loglik, *peak.point] for peak in found]))
    return found


def outcome(index: int, kept: Path | None = None) -> dict[str, Any]:
    sample = reference.simulate(index)
    model = br.LifetimeModel(br.LifeData(*sample), "mixture(weibull, weibull)")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.process_time()
        fit = model.fit(seed=index)
        seconds = time.process_time() - started
    *parts, weight = fit.params.values()
    point, peaks = np.array([special.logit(weight), *np.log(parts)]), _peaks(index, kept)
    proper = [peak for peak in peaks if not reference.is_spike(peak.point, sample)]
    spike = reference.is_spike(point, sample)
    height = -np.inf if spike else reference.loglik(point, sample)
    return {
        "rows": len(sample.time),
        "censored": 1 - sample.failed.mean(),
        "as good": not proper or height > proper[0].loglik - _TIE,
        "spike": spike and fit.status == "converged",
        "set aside": bool(peaks) and peaks[0].loglik > height + _TIE and len(proper) < len(peaks),
        "no maximum": fit.status == "no_maximum",
        "seconds": seconds,
    }


def _row(label: str, found: list[dict[str, Any]]) -> dict[str, object]:
    def total(key: str) -> int:
        return sum(x[key] for x in found)

    return {
        "samples": label,
        "number": len(found),
        "as good as SciPy's best proper peak": total("as good"),
        "spikes called converged": total("spike"),
        "no maximum": total("no maximum"),
        "SciPy's highest peak is a spike": total("set aside"),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for SciPy's peaks")
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(exist_ok=True)
    outcome(1, options.keep)  # so that no time below includes compiling
    found = [outcome(index, options.keep) for index in range(COUNT)]
    heavy = [x for x in found if x["censored"] > 0.65]
    rows = [_row("all", found), _row("over 65% censored", heavy)]
    pages.put(pages.DOCS / "modes.md" if options.write else None, "mixtures", pages.markdown(rows))
    median, most = np.quantile([x["seconds"] for x in found if x["rows"] <= 100], [0.5, 1])
    print(
        f"Processor time for up to 100 rows: median {1000 * median:.0f} ms, most {1000 * most:.0f}"
    )
    return int(np.mean([x["as good"] for x in found]) < GOAL or any(x["spike"] for x in found))


if __name__ == "__main__":
    raise SystemExit(main())
