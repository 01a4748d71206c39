"""bayesrel beside its peers: the first table of docs/performance.md. Linux only."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bayesrel as br
from benchmarks import designs, pages, timing

PEERS = timing.ROOT / "benchmarks" / ".peers"
ALL = ("surpyval", "lifelines", "reliability")


def peers_python() -> Path:
    """The peers pin other versions of pandas, so they get an environment of their own."""
    python = PEERS / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", PEERS], check=True)
    if subprocess.run([python, "-m", "pip", "-q", "show", *ALL], capture_output=True).stderr:
        subprocess.run([python, "-m", "pip", "-q", "install", *ALL], check=True)
    return python


def lives(rows: int, stacy: bool = False) -> dict[str, np.ndarray]:
    """About 30% are censored, each at its own time."""
    rng = np.random.default_rng(rows)
    life, stop = 100 * rng.gamma(2.0 if stacy else 1.0, size=(2, rows)) ** (1 / 1.5) * [[1], [1.6]]
    return {
        "time": np.minimum(life, stop),
        "event": (life <= stop).astype(int),
        "system": np.zeros(0),
    }


def regression(rows: int) -> dict[str, np.ndarray]:
    """As `lives`, with five normal covariates that act on life."""
    rng = np.random.default_rng(rows)
    covariates = rng.normal(size=(5, rows))
    life, stop = 100 * rng.exponential(size=(2, rows)) ** (1 / 1.5) * [[1], [1.6]]
    life *= np.exp([0.5, -0.3, 0.2, 0, 0.1] @ covariates)
    return {
        "time": np.minimum(life, stop),
        "event": (life <= stop).astype(int),
        "system": np.zeros(0),
        "covariates": covariates,
    }


def bent(task: str, rows: int = 80) -> dict[str, np.ndarray]:
    """Simulated lives that no one Weibull fits, in a test that ends at time 120."""
    rng = np.random.default_rng(rows)
    early, late = 20 * rng.weibull(0.9, rows), 100 * rng.weibull(4, rows)
    weak = rng.random(rows) < 0.3
    life = {
        "modes": np.minimum(10 * early, late),
        "limited": np.where(weak, early, np.inf),
        "threshold": 40 + late**2 / 200,
        "mixture": np.where(weak, early, late),
    }[task]
    modes = np.where(life == late, "late", "early")
    return {"time": np.minimum(life, 120), "event": (life <= 120).astype(int), "system": modes}


def columns(data: br.RepairData | br.LifeData) -> dict[str, np.ndarray]:
    frame = data.to_frame()
    return {key: np.asarray(frame.get(key, [])) for key in ("time", "event", "system")}


def fleet(kijima: int, systems: int = 200) -> br.RepairData:
    design = br.RepairData(
        np.tile(np.arange(1, 21), systems), system=np.repeat(np.arange(systems), 20)
    )
    return br.RenewalModel(design, "weibull", kijima=kijima).simulate(
        {"scale": 100, "beta": 2, "r": 0.4}, seed=1
    )


def cases() -> Iterator[tuple[str, str, dict[str, np.ndarray], tuple[str, ...], float]]:
    """Label, task, data, peers, and the ratio that must be reached."""
    model, truth, _ = designs.step_stress()
    yield "Weibull, 50 rows", "weibull", lives(50), ALL, 40
    yield "Weibull, 1,000,000 rows", "weibull", lives(10**6), ALL, 4
    for rows, goal in ((100, 50), (10**4, 15), (10**6, 15)):
        yield f"Weibull, 5 covariates, {rows:,} rows", "covariates", regression(rows), ALL[:1], goal
    yield "Stacy, 100 rows", "stacy", lives(100, True), ALL[:2], 10
    yield "Stacy, 10,000 rows", "stacy", lives(10**4, True), ALL[:2], 3
    # The peer has no bound on r, so each history must have its peak below ours.
    for k, name, goal in ((1, "nc_machine", 8), (2, "propulsion_motor", 15)):
        history = columns(br.datasets.load(name))
        yield f"Weibull renewal, Kijima {'I' * k}, `{name}`", f"kijima{k}", history, ALL[:1], 5
        yield (
            f"Weibull renewal, Kijima {'I' * k}, 200 × 20 failures",
            f"kijima{k}",
            columns(fleet(k)),
            ALL[:1],
            goal,
        )
    yield (
        "Weibull step-stress, 200 units",
        "step",
        columns(model.simulate(truth, seed=1)),
        ALL[:1],
        5,
    )
    for task, label in (
        ("modes", "Two Weibull modes"),
        ("limited", "Limited Weibull"),
        ("threshold", "Weibull with a threshold"),
        ("mixture", "Mixture of two Weibulls"),
    ):
        yield f"{label}, 80 rows", task, bent(task), ALL[:1], 10
    yield "Weibull bootstrap, 50 rows, 200 resamples", "bootstrap", lives(50), ALL[:1], 400
    yield "Weibull profile interval, 50 rows", "profile", lives(50), ALL[:1], 10


def _row(
    label: str,
    ours: str,
    theirs: str,
    ratio: float,
    goal: float,
    runs: list[timing.Run],
    check: str = "",
) -> dict[str, object]:
    memory = " / ".join(f"{run.megabytes:.0f}" for run in runs)
    row: dict[str, object] = {
        "case": label,
        "ours": ours,
        "best peer": theirs,
        "ratio": f"{ratio:.1f}×",
        "goal": f"{goal:g}×{' MISSED' * (ratio < goal)}",
        "peak MB, ours / peer": memory,
        "check": check,
    }
    print(*row.values(), sep=" | ", file=sys.stderr)
    return row


def fits(folder: Path, only: str) -> Iterator[dict[str, object]]:
    peers = peers_python()
    for label, task, data, tools, goal in (case for case in cases() if only in case[0]):
        np.savez(path := folder / "data.npz", **data)
        runs = {
            tool: timing.process(
                [
                    peers if tool in ALL else sys.executable,
                    "-m",
                    "benchmarks.contestants",
                    tool,
                    task,
                    path,
                ],
                True,
            )
            for tool in ("bayesrel", *tools)
        }
        found = {tool: json.loads(run.output) for tool, run in runs.items()}
        ours, best = found["bayesrel"], min(tools, key=lambda tool: found[tool]["seconds"])
        lead = ours["loglik"] - max(found[tool]["loglik"] for tool in tools)
        good = lead > -1e-6 - 1e-12 * abs(ours["loglik"])
        check = f"loglik {'as good' if good else f'WORSE by {-lead:.2g}'}"
        times = timing.shown(ours["seconds"]), f"{best} {timing.shown(found[best]['seconds'])}"
        yield _row(
            label,
            *times,
            found[best]["seconds"] / ours["seconds"],
            goal,
            [runs["bayesrel"], runs[best]],
            check,
        )


def posteriors(only: str) -> Iterator[dict[str, object]]:
    def run(tool: str, task: str, name: str = "bus_powertrain") -> timing.Run:
        return timing.process([sys.executable, "-m", "benchmarks.posteriors", tool, task, name])

    for name in ("bus_powertrain", "nc_machine"):
        if only in (label := f"q-Weibull posterior, `{name}`, effective draws a second"):
            runs = [run(tool, "rate", name) for tool in ("bayesrel", "pymc")]
            ours, theirs = (json.loads(x.output.splitlines()[-1]) for x in runs)
            check = f"divergences {ours['divergences']:.0f} / {theirs['divergences']:.0f}"
            yield _row(
                label,
                f"{ours['rate']:.0f}",
                f"PyMC {theirs['rate']:.1f}",
                ours["rate"] / theirs["rate"],
                200,
                runs,
                check,
            )
    for task, what, goal in (("map", "printed MAP", 3), ("summary", "posterior summary", 2.5)):
        if only in (label := f"Whole process, bus, import to {what}"):
            runs = [min(run(tool, task) for _ in range(3)) for tool in ("bayesrel", "pymc")]
            ours, theirs = (x.seconds for x in runs)
            yield _row(
                label, timing.shown(ours), f"PyMC {timing.shown(theirs)}", theirs / ours, goal, runs
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="the cases whose label has this text"
    )
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table = pages.markdown([*fits(Path(folder), options.only), *posteriors(options.only)])
    pages.put(pages.DOCS / "performance.md" if options.write else None, "peers", table)
    return int("MISSED" in table or "WORSE" in table)


if __name__ == "__main__":
    raise SystemExit(main())
