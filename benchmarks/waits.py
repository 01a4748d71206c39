"""Whole processes, against the time of `import pymc`, for docs/performance.md. Linux only."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import pages, timing

_REPEATS = 3
_MOST_MEGABYTES = 1024
_BUS = (
    'import bayesrel as br; bus = br.RenewalModel(br.datasets.load("bus_powertrain"), "qweibull")'
)
_MILLION = """
import bayesrel as br
from benchmarks.speed import lives
data = lives(1_000_000)
print(br.LifetimeModel(br.LifeData(data["time"], data["event"]), "weibull").sample(seed=1))
"""
_WORSENING = """
import bayesrel as br
data = br.datasets.load("nc_machine")
print(br.RenewalModel(data, "stacy", kijima=2, bounds={"r": (0, 5)}).sample(seed=1))
"""


def _script(text: str) -> list[str]:
    return [sys.executable, "-c", text]


def _best(command: list[Any], empty_cache: bool) -> tuple[timing.Run, float]:
    """The job's best run, and U. They take turns, since the machine's pace drifts."""
    runs, units = [], []
    for _ in range(_REPEATS + (not empty_cache)):
        units.append(timing.process(_script("import pymc")).seconds)
        with tempfile.TemporaryDirectory() as folder:
            runs.append(
                timing.process(command, **({"BAYESREL_CACHE": folder} if empty_cache else {}))
            )
    return min(runs), min(units)


def rows(folder: Path) -> Iterator[dict[str, object]]:
    demo = [sys.executable, "-m", "bayesrel", "demo", "--report", folder / "bus.html"]
    for label, command, empty_cache, limit in (
        ("`bayesrel demo` with its report and ArviZ plots", demo, False, 4),
        (
            "Script, from import to the bus posterior's summary",
            _script(f"{_BUS}; print(bus.sample(seed=1).summary())"),
            False,
            1.3,
        ),
        ("First bus fit on an empty cache", _script(f"{_BUS}; bus.fit(seed=1)"), True, 3),
        ("Weibull posterior of 1,000,000 rows", _script(_MILLION), False, 20),
        ("Stacy renewal posterior, `r` up to 5", _script(_WORSENING), False, 5),
    ):
        run, unit = _best(command, empty_cache)
        missed = run.seconds > limit * unit or run.megabytes > _MOST_MEGABYTES
        yield {
            "job": label,
            "time": timing.shown(run.seconds),
            "U": timing.shown(unit),
            "ratio": f"{run.seconds / unit:.2f} U",
            "limit": f"{limit:g} U{' MISSED' * missed}",
            "peak MB": f"{run.megabytes:.0f}",
        }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    page = pages.DOCS / "performance.md" if parser.parse_args().write else None
    with tempfile.TemporaryDirectory() as folder:
        table = pages.markdown(list(rows(Path(folder))))
    pages.put(page, "waits", table)
    return int("MISSED" in table)


if __name__ == "__main__":
    raise SystemExit(main())
