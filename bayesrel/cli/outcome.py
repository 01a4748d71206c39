"""What a job has found so far."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayesrel.errors import DataError
from bayesrel.reporting.blocks import Drawing
from bayesrel.reporting.digest import Digest

type Job = dict[str, Any]


@dataclass
class Outcome:
    """
    Attributes:
        extras: Tables, plans and tests, by their name in the JSON output.
        arviz_drawings: Waits for the posterior's pictures, if another process draws them.
    """

    job: Job
    model: Any = None
    digest: Digest = field(default_factory=Digest)
    extras: dict[str, Any] = field(default_factory=dict)
    arviz_drawings: Callable[[], Sequence[Drawing]] | None = None

    def needed(self, name: str, user: str) -> Any:
        """The `fit` or the `posterior`, which `user` cannot do without."""
        if (result := getattr(self.digest, name)) is None:
            raise DataError(f"{user} needs a {name}, and this job makes none.")
        return result

    def best(self, user: str) -> Any:
        """The posterior, or else the fit."""
        if not self.digest.results:
            raise DataError(f"{user} needs a fit or a posterior, and this job makes none.")
        return self.digest.results[-1]


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_progress(text: str) -> None:
    if sys.stderr.isatty():
        tell(text)
