"""Units that fail once, by one of several modes."""

from collections.abc import Mapping
from typing import Any

from bayesrel import families
from bayesrel.data.life import LifeData
from bayesrel.errors import listed, unknown
from bayesrel.families.base import Family
from bayesrel.families.competing import Competing, mode_name
from bayesrel.likelihoods.modes import ModeLifetimes
from bayesrel.models.base import Model, problem_of
from bayesrel.models.lifetime import checked


def _by_mode(given: Any, modes: tuple[str, ...]) -> list[str]:
    """Each mode's family."""
    if not isinstance(given, Mapping):
        return [given] * len(modes)
    named = {mode_name(mode): family for mode, family in given.items()}
    for mode in named:
        if mode not in modes:
            raise ValueError(
                f"A family is given for a mode that is not in the data. "
                f"{unknown('mode', mode, modes)} To include a mode that has not yet been seen, "
                "give it a failure row with count 0."
            )
    if missing := [mode for mode in modes if mode not in named]:
        raise ValueError(f"No family is given for the mode {listed(missing)}.")
    return [named[mode] for mode in modes]


class CompetingModel(Model, kind="competing"):
    """Independent failure modes, of which the first to strike fails the unit.

    Each mode has its own parameters, such as `Wear:scale`. A failure whose mode is None counts
    as one by any mode. Quantities are for the system, unless they are given `modes=`.

    Args:
        data: With `mode`.
        family: One family's name for all modes, or a dict of names by mode.

    Attributes:
        modes: Their names, in alphabetical order.
    """

    data: LifeData

    def __init__(
        self,
        data: LifeData,
        family: str | Mapping[Any, str],
        *,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        likelihood = ModeLifetimes(checked(data, self))
        self.modes = likelihood.modes
        given = dict(family) if isinstance(family, Mapping) else family
        super().__init__(likelihood, given, fixed=fixed, bounds=bounds, priors=priors)
        self.family = problem_of(self).family.name

    def _family(self, likelihood: ModeLifetimes, given: Any) -> Family:
        parts = tuple(map(families.find, _by_mode(given, likelihood.modes)))
        return Competing(parts, likelihood.modes, separable=not likelihood.failures[-1])
