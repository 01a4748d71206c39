"""Units that fail once, by one of several modes."""

import copy
from collections.abc import Mapping
from typing import Any

from bayesrel import families
from bayesrel.data.life import LifeData
from bayesrel.errors import listed, unknown
from bayesrel.families.accelerated import Accelerated
from bayesrel.families.base import Family
from bayesrel.families.competing import Competing
from bayesrel.families.risks import mode_name
from bayesrel.formulas.terms import LIFE
from bayesrel.likelihoods.modes import ModeLifetimes, StressedModeLifetimes
from bayesrel.models.base import Model, problem_of
from bayesrel.models.formula import Formulas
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


def _by_target(formula: Formulas, modes: tuple[str, ...]) -> dict[str, str] | None:
    """A mode's name stands for its life. Text, or the key `*`, acts on each mode's own."""
    if formula is None:
        return None
    given = formula if isinstance(formula, Mapping) else {"*": formula}
    found: dict[str, str] = {}
    for key, text in given.items():
        for name in modes if key == "*" else [mode_name(key)]:
            target = f"{name}:{LIFE}" if name in modes else name
            found[target] = f"{found[target]} + {text}" if target in found else text
    return found


class CompetingModel(Model, kind="competing"):
    """Independent failure modes, of which the first to strike fails the unit.

    Each mode has its own parameters, such as `Wear:scale`. A failure whose mode is None counts
    as one by any mode. Quantities are for the system, unless they are given `modes=`.

    Args:
        data: With `mode`.
        family: One family's name for all modes, or a dict of names by mode.
        formula: Text gives each mode its own coefficients, such as `Wear:log(volts)`. A dict's
            keys are modes, parameters such as `Wear:beta`, `*` for each mode, or `life` for
            coefficients that the modes share.
        stress: With `law` and `use_stress`, as in `StressModel`. The modes share the slope.

    Attributes:
        modes: Their names, in alphabetical order.
    """

    data: LifeData

    def __init__(
        self,
        data: LifeData,
        family: str | Mapping[Any, str],
        *,
        formula: Formulas = None,
        use: Mapping[str, Any] | None = None,
        stress: Any = None,
        law: str | None = None,
        use_stress: float | None = None,
        stress_unit: str | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        priors: Mapping[str, Any] | None = None,
    ) -> None:
        settings = {"stress": stress, "law": law, "use_stress": use_stress}
        lacking = [name for name, value in settings.items() if value is None]
        likelihood: ModeLifetimes
        if not lacking:
            settings |= {"stress_unit": stress_unit}
            likelihood = StressedModeLifetimes(checked(data, self), *settings.values())
        elif len(lacking) == len(settings) and stress_unit is None:
            settings, likelihood = {}, ModeLifetimes(checked(data, self))
        else:
            raise ValueError(f"Modes under stress also need {listed(lacking)}.")
        self.modes = likelihood.modes
        if formula is not None:  # the units then have no one cumulative incidence
            likelihood.pictures = tuple(x for x in likelihood.pictures if x != "incidence")
        super().__init__(
            likelihood,
            dict(zip(self.modes, _by_mode(family, self.modes))),
            formula=_by_target(formula, self.modes),
            use=use,
            fixed=fixed,
            bounds=bounds,
            priors=priors,
            **settings,
        )
        self.family, self.formula = problem_of(self).family.name, copy.copy(formula)

    def _family(self, likelihood: ModeLifetimes, given: Mapping[str, str]) -> Family:
        parts = []
        for mode, name in given.items():
            part, moved = families.find(name), f"{mode}:{LIFE}" in (self.formula or ())
            if moved and part.has_end:
                raise ValueError(
                    f"A formula cannot act on the life of {mode} alone: the search could not keep "
                    f"the end of its {name} beyond each unit's age. Choose another family for it."
                )
            parts.append(Accelerated(part) if moved else part)
        return Competing(tuple(parts), likelihood.modes, separable=not likelihood.failures[-1])
