"""Coverage, calibration and robustness: the tables of docs/evidence.md."""

import argparse
from pathlib import Path
from typing import Any

import bayesrel as br
from benchmarks import calibration, designs, pages

SEED = 2026
TUNINGS = (0, 0.2, 0.4, 0.6, 0.8, 1)
# Coverage in table 1 of Jaenada, Millán and Pardo, by parameter, contamination and tuning.
PRINTED = {
    "a0": {
        0: "95.9 95.9 95.3 94.7 94.2 94.4",
        0.05: "54.1 62.6 75.4 81.7 84.8 86.5",
        0.1: "12.5 20.1 34.9 53.7 67.2 77.1",
    },
    "a1": {
        0: "95.7 95.8 95.4 94.6 94.1 94.2",
        0.05: "49.5 59.9 73.9 80.2 84.1 86.8",
        0.1: "7.5 13.5 29.0 49.8 65.4 75.9",
    },
    "beta": {
        0: "94.7 94.9 95.0 95.2 95.3 94.8",
        0.05: "9.9 27.8 57.3 75.6 84.1 87.6",
        0.1: "0.0 0.0 3.9 23.5 50.8 67.7",
    },
}
METHODS = ("wald", "profile", "profile_t")


def coverage(
    cases: dict[str, designs.Case], replicates: int, methods: tuple[str, ...] = METHODS
) -> list[dict[str, object]]:
    rows = []
    for name, (model, truth, key) in cases.items():
        quantities = [br.Quantile(0.1), key]
        study = br.coverage_study(
            model, truth, quantities, methods, replicates=replicates, resamples=200, seed=SEED
        )
        for label, part in study.groupby("quantity", sort=False):
            row: dict[str, Any] = {"model": name, "quantity": label}
            row |= {method: f"{100 * x:.1f}" for method, x in zip(part["method"], part["coverage"])}
            rows.append(row | {"no maximum": f"{100 * part['no_maximum'].max():.0f}"})
        print(pages.markdown(rows[-2:]), flush=True)
    return rows


def robustness(replicates: int) -> list[dict[str, object]]:
    (model, truth, _), rows = designs.step_stress(), []
    for name, unit in (("a0", 1), ("a1", 1), ("beta", 1), ("a0", None)):
        for share, printed in PRINTED[name].items():
            found = br.coverage_study(
                model,
                truth,
                name,
                "wald_direct",
                replicates=replicates,
                tunings=TUNINGS,
                time_unit=unit,
                contamination=br.Contamination(share, name, 1.5),
                seed=SEED,
            )
            cells = zip(TUNINGS, found["coverage"], printed.split(), found["rmse"])
            rows.append(
                {"parameter": name, "time unit": unit or "default", "contaminated": f"{share:.0%}"}
                | {
                    f"tuning {b}": f"{100 * ours:.1f} ({theirs}); {rmse:.2f}"
                    for b, ours, theirs, rmse in cells
                }
            )
    return rows


def main() -> None:
    parts = {
        "robustness": lambda n: robustness(n(1000)),
        "calibration": lambda n: calibration.table(n(200), SEED),
        "coverage": lambda n: coverage(designs.papers(), n(1000), (*METHODS, "bootstrap")),
        "other-values": lambda n: coverage(designs.others(), n(400)),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="a fiftieth of the replicates")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument(
        "--write", nargs="?", type=Path, const=pages.DOCS / "evidence.md", metavar="PAGE"
    )
    options = parser.parse_args()
    for name in options.only:
        rows = parts[name](lambda count: count // 50 if options.short else count)
        pages.put(options.write, name, pages.markdown(rows))


if __name__ == "__main__":
    main()
