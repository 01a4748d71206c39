"""The `bayesrel` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bayesrel.cli import arguments, schema
from bayesrel.errors import FitWarning, unknown

__all__ = ["main"]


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
        return "\n".join(
            f"{key:<24}{text.splitlines()[0].lstrip('# ')}" for key, text in texts.items()
        )
    if name not in texts:
        raise ValueError(unknown("template", name, texts))
    return texts[name].rstrip()


def _job(given: argparse.Namespace) -> dict[str, Any]:
    job: dict[str, Any]
    if given.command == "fit":
        reading = {key: getattr(given, key) for key in ("file", *schema.READING)}
        model = {"kind": given.model, "kijima": given.kijima, "family": given.family}
        job = {
            "title": Path(given.file).name,
            "data": {key: x for key, x in reading.items() if x is not None}
            | {"columns": dict(given.column)},
            "model": {key: x for key, x in model.items() if x is not None},
            "intervals": {"level": given.level},
        }
    else:
        job = schema.read(
            Path(given.file) if given.command == "run" else _templates()["bus_powertrain"]
        )
    job["seed"] = job.get("seed", 1) if given.seed is None else given.seed
    if given.no_posterior:
        job["posterior"] = {"enabled": False}
    if given.report:
        job.setdefault("output", {})["report"] = given.report
    return job


def _run(given: argparse.Namespace) -> None:
    if given.command == "template":
        print(_template(given.name))
        return
    from bayesrel.cli import job, output

    told: list[str] = []

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, FitWarning) and str(message) not in told:
            told.append(str(message))
            job.tell(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = show
        task = _job(given)
        outcome = job.compute(task, Path(given.file) if given.command == "run" else None)
        print(
            output.as_json(outcome, told, task["seed"]) if given.json else output.as_text(outcome),
            flush=True,
        )
        job.write(task, outcome)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, or 2 for bad input."""
    given = arguments.parser().parse_args(argv)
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
