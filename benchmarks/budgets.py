"""Time limits and growth with size: the other tables of docs/performance.md. Linux only."""

import argparse
import functools
import json
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayesrel as br
from benchmarks import designs, pages, speed, timing
from tests.reference import burr

COMMAND = [sys.executable, "-m", "bayesrel"]
LARGE = """
import bayesrel as br
from benchmarks.budgets import sized
values = sized("lifetime", 100_000)().sample(seed=1).datatree["log_likelihood"]["time"]
print(values.shape, float(values[0, :100].sum()))
"""


def sized(kind: str, rows: int) -> Any:
    """A function that builds a Weibull model of so many rows."""
    if kind == "renewal":
        return functools.partial(br.RenewalModel, speed.fleet(2, rows // 20), "weibull", kijima=2)
    if kind == "lifetime":
        data = speed.lives(rows)
        return functools.partial(
            br.LifetimeModel, br.LifeData(data["time"], data["event"]), "weibull"
        )
    small, truth, _ = designs.step_stress()
    build = functools.partial(
        br.StressModel, family="weibull", stress=small.stress, law="loglinear", use_stress=0.5
    )
    return functools.partial(build, build(br.LifeData.type1([1], rows, 5)).simulate(truth, seed=1))


def _row(
    label: str, seconds: float, limit: float | None, megabytes: float | None = None
) -> dict[str, object]:
    goal = f"{timing.shown(limit)}{' MISSED' * (seconds > limit)}" if limit else ""
    return {
        "task": label,
        "time": timing.shown(seconds),
        "limit": goal,
        "peak MB": f"{megabytes:.0f}" if megabytes else "",
    }


@functools.cache
def running(units: int) -> br.Posterior:
    """4,000 draws, for units of their own ages and loads, of which about 200 more have failed."""
    rng, rows = np.random.default_rng(1), units + 200
    age, load = rng.uniform(1, 1000, rows), rng.normal(size=rows)
    scale = 1000 * (units / 600) ** 0.5 * np.exp(-0.2 * load)
    life = scale * rng.weibull(2, rows)
    data = br.LifeData(np.minimum(life, age), life < age, covariates={"load": load})
    return br.LifetimeModel(data, "weibull", formula="load", use={"load": 0}).sample(seed=1)


def decisions(post: br.Posterior) -> dict[str, Callable[[], Any]]:
    times = np.linspace(0, 360, 13)[1:]
    return {
        "Forecast at 12 times": lambda: post.forecast(times, onward=True),
        "Replacement plan": lambda: br.plan_replacement(post, planned_cost=1, failure_cost=5000),
    }


def in_process() -> Iterator[dict[str, object]]:
    bus, step = designs.papers()["q-Weibull renewal"].model, sized("stress", 200)
    for label, work, limit in (
        ("Bus fit", lambda: bus.fit(seed=1), 0.1),
        ("Bus posterior", lambda: bus.sample(seed=1), 2),
        ("Burr XII base plan", burr.plan, 1),
        ("Robust fit of 200 units, with covariance", lambda: step().fit_robust(0.5).cov, 0.01),
    ):
        yield _row(label, timing.warm(work)[0], limit)
    for label, work in decisions(running(100_000)).items():
        yield _row(f"{label}, 100,000 running units, 4,000 draws", timing.warm(work)[0], 2)


def processes(folder: Path) -> Iterator[dict[str, object]]:
    def timed(
        label: str, limit: float | None, command: list[Any], **environment: str
    ) -> dict[str, object]:
        run = timing.process(command, **environment)
        return _row(label, run.seconds, limit, run.megabytes)

    yield timed("`bayesrel --help`", 0.5, [*COMMAND, "--help"])
    for rows, limit in ((10**4, None), (10**6, 10), (10**7, None)):
        data = speed.lives(rows)
        pd.DataFrame({"time": data["time"], "event": data["event"]}).to_csv(
            folder / "big.csv", index=False, float_format="%.6g"
        )
        command = [
            *COMMAND,
            "fit",
            folder / "big.csv",
            "--family",
            "weibull",
            "--no-posterior",
            "--json",
        ]
        if rows == 10**4:
            label = f"`bayesrel check`, CSV of {rows:,} rows"
            yield timed(label, 2, [*COMMAND, "check", folder / "big.csv"])
        run = timing.process(command)
        if json.loads(run.output)["n_failures"] != data["event"].sum():
            raise RuntimeError("The file was misread.")
        if rows > 10**4:  # the smallest only warms the cache
            yield _row(
                f"`bayesrel fit`, Weibull, no posterior, CSV of {rows:,} rows",
                run.seconds,
                limit,
                run.megabytes,
            )
    yield timed(
        "Posterior of 100,000 rows, and 100 draws of its pointwise log-likelihood",
        None,
        [sys.executable, "-c", LARGE],
    )


def _time_and_memory(work: Callable[[], Any]) -> str:
    seconds = timing.warm(work)[0]
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{timing.shown(seconds)}, {peak / 1e6:.1f} MB"


def _fit(build: Callable[[], Any]) -> Any:
    return build().fit(seed=1)


def growth() -> Iterator[dict[str, object]]:
    table: dict[str, dict[str, object]] = {}
    for rows in (10_000, 100_000):
        tasks: dict[str, Callable[[], Any]] = {
            f"Weibull fit, {kind}": functools.partial(_fit, sized(kind, rows))
            for kind in ("lifetime", "renewal", "stress")
        }
        for label, work in (tasks | decisions(running(rows))).items():
            table.setdefault(label, {"task": label})[f"{rows:,} rows"] = _time_and_memory(work)
    yield from table.values()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the tables in the manual")
    page = pages.DOCS / "performance.md" if parser.parse_args().write else None
    with tempfile.TemporaryDirectory() as folder:
        table = pages.markdown([*in_process(), *processes(Path(folder))])
    pages.put(page, "budgets", table)
    pages.put(page, "growth", pages.markdown(list(growth())))
    return int("MISSED" in table)


if __name__ == "__main__":
    raise SystemExit(main())
