"""The `bayesrel` command."""

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from bayesrel.cli import arguments, background, schema
from bayesrel.cli.advice import Rewording
from bayesrel.errors import DataWarning, FitWarning, unknown

__all__ = ["main"]

# At Python's usual pace, looking for garbage takes a fifth of the time of importing and drawing.
_OBJECTS_BETWEEN_COLLECTIONS = 2_000_000


def _templates() -> dict[str, Path]:
    """A wheel carries the repository's `models` folder as `templates`."""
    package = Path(__file__).parent.parent
    folder = (
        package / "templates" if (package / "templates").is_dir() else package.parent / "models"
    )
    return {path.stem: path for path in sorted(folder.rglob("*.toml"))}


def _template(name: str | None) -> str:
    texts = {key: path.read_text("utf-8") for key, path in _templates().items()}
    if name is None:
        width = max(map(len, texts)) + 2
        return "\n".join(
            f"{key:<{width}}{text.splitlines()[0].lstrip('# ')}" for key, text in texts.items()
        )
    if name not in texts:
        raise ValueError(unknown("template", name, texts))
    return texts[name].rstrip()


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _model(given: argparse.Namespace) -> dict[str, Any]:
    if given.use and not given.formula:
        raise ValueError("--use gives the covariates in service, so it needs a --formula.")
    return _given(
        kind=given.model,
        kijima=given.kijima,
        kijima_pm=given.kijima_pm,
        preventive_every=given.preventive_every,
        family=given.family or "weibull",
        formula=given.formula or None,
        use=given.use or None,
        fixed=given.fix or None,
    )


def _job(given: argparse.Namespace) -> dict[str, Any]:
    """The contents of the model file, or of one that would do the same as the options."""
    job: dict[str, Any]
    if given.command == "fit":
        reading = {key: getattr(given, key) for key in ("file", *schema.READING)}
        job = {
            "title": Path(given.file).name,
            "data": _given(**reading, columns=dict(given.column)),
            "model": _model(given),
            "intervals": _given(level=given.level, side=given.side),
        }
    else:
        job = schema.read(
            Path(given.file) if given.command == "run" else _templates()["bus_powertrain"]
        )
    job["seed"] = job.get("seed", 1) if given.seed is None else given.seed
    if given.no_posterior:
        job["posterior"] = {"enabled": False}
    if given.ask:
        job.setdefault("intervals", {})["quantities"] = given.ask
    level = job.get("intervals", {}).get("level", 0.95)
    if given.forecast:
        job["forecast"] = {"times": given.forecast, "onward": True, "level": level}
    if given.replace:
        planned, failure = given.replace
        job["replacement"] = {"planned_cost": planned, "failure_cost": failure, "level": level}
    job.setdefault("output", {}).update(_given(report=given.report, table=given.table))
    return job


def _load_arviz() -> Callable[[Any], Any]:
    from bayesrel.reporting import arviz_pictures

    return partial(arviz_pictures.drawings, map_with=background.shared_map)


def _analyse(given: argparse.Namespace) -> None:
    """Loading ArviZ and drawing its pictures take as long as all else, so they start first."""
    task = _job(given)
    sampled = "model" in task and task.get("posterior", {}).get("enabled", True)
    reword = Rewording(sampled, from_file=given.command != "fit")
    if sampled and "report" in task["output"]:
        with background.prepared(_load_arviz) as start_drawing:
            _carry_out(task, given, reword, start_drawing)
    else:
        _carry_out(task, given, reword, None)


def _carry_out(
    task: dict[str, Any], given: argparse.Namespace, reword: Rewording, start_drawing: Any
) -> None:
    from bayesrel.cli import job, output

    # On a terminal, warnings wait for their place under the answer.
    waiting = sys.stdout.isatty() and not given.json
    told: list[str] = []

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        text = reword(str(message))
        if issubclass(category, FitWarning | DataWarning) and text not in told:
            told.append(text)
            if not waiting:
                job.tell(f"Warning: {text}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", FitWarning)
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = show
        try:
            source = Path(given.file) if given.command == "run" else None
            outcome = job.compute(task, source, start_drawing)
        except ValueError as error:
            for text in told if waiting else ():
                job.tell(f"Warning: {text}")
            raise ValueError(reword(str(error))) from error
        outcome.digest.other_doubts, outcome.digest.reword = told, reword
        print(output.as_json(outcome, told) if given.json else output.as_text(outcome), flush=True)
        waiting = False
        job.write(outcome)


def _run(given: argparse.Namespace) -> None:
    if given.command == "template":
        print(_template(given.name))
        return
    if given.command == "check":
        from bayesrel.cli import check

        options = _given(**{key: getattr(given, key) for key in schema.READING})
        print(check.account(given.file, given.model == "renewal", dict(given.column), **options))
        return
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        _analyse(given)
    finally:
        gc.set_threshold(*thresholds)
        gc.freeze()  # or Python would search every loaded module for garbage as it exits


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, or 2 for bad input."""
    given = arguments.parse(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        _run(given)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, OverflowError, MemoryError) as error:
        reason = str(error)
        if isinstance(error, OSError) and error.filename:
            reason = f"{error.filename}: {error.strerror}"
        print(f"bayesrel: error: {reason}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bayesrel: stopped.", file=sys.stderr, flush=True)
        os._exit(130)  # without waiting for threads that are inside compiled code
    return 0
