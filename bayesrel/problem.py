"""All that inference needs, as one value."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.base import columns_of, set_columns, summary_of
from bayesrel.data.life import LifeData, unchecked
from bayesrel.errors import DataError, Unavailable
from bayesrel.families.accelerated import Accelerated
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.formulas.coding import Coding
from bayesrel.formulas.terms import LIFE
from bayesrel.formulas.unfailed import Unfailed, find_unfailed
from bayesrel.formulas.variables import Grouping
from bayesrel.likelihoods import anchoring
from bayesrel.likelihoods.base import Derived, Likelihood
from bayesrel.likelihoods.design import Design, weighted
from bayesrel.likelihoods.groups import Groups
from bayesrel.likelihoods.lifetime import recorded
from bayesrel.likelihoods.predictors import Predictor, by_row
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters import defaults
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.priors import Prior
from bayesrel.parameters.space import Anchor, Space

EFFECT_PRECISION = 0.01  # of the stand-in prior that each effect has in `Problem.joint`
_SD_UNIT = 0.5

_plain_space = functools.lru_cache(64)(Space)  # shared, along with the coordinates that it keeps


class Coefficient(NamedTuple):
    """It moves `target`, log life or a family's parameter, by its `values`: one per data row."""

    name: str
    target: str
    values: Array


class Recipe(NamedTuple):
    """How to build the model again: its kind, its family and its other arguments, as given."""

    kind: str = ""
    family: Any = None
    arguments: Mapping[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Problem:
    """
    Attributes:
        likelihood: The data, and how they were observed.
        space: The family, and every parameter with its bounds and prior.
        predictors: How the coefficients move the family from one data row to the next.
        fixed_anchor: Where the default priors stand, if not where these data would put them.
        coding: The formulas that the first predictors come from, if there are any.
        groupings: Each has a standard deviation and a deviate among the parameters. Its effects
            are not among them, and follow them in a result's linked values.
    """

    likelihood: Likelihood
    space: Space
    predictors: tuple[Predictor, ...] = ()
    fixed_anchor: Anchor | None = None
    recipe: Recipe = field(default_factory=Recipe)
    coding: Coding | None = None
    groupings: tuple[Groups, ...] = ()

    @staticmethod
    def of(
        likelihood: Likelihood,
        family: Family,
        coefficients: Sequence[Coefficient] = (),
        groupings: Sequence[Grouping] = (),
        **choices: Any,
    ) -> "Problem":
        """`choices` are the `fixed`, `bounds` and `priors` of a `Space`."""
        if LIFE in (*(one.target for one in coefficients), *(one.parameter for one in groupings)):
            family = Accelerated(family)
        own = [OwnParameter(name, target=target) for name, target, _ in coefficients]
        for one in groupings:
            own.append(OwnParameter(f"sd({one.name})", is_sd=True))
            own.append(OwnParameter(f"deviate({one.name})", internal=True))
        if own or any(choice is not None for choice in choices.values()):
            space = Space(family, likelihood.parameters, own, **choices)
        else:
            space = _plain_space(family, likelihood.parameters)
        likelihood.check(space)
        predictors = tuple(
            Predictor(space.names.index(name), family.names.index(target), values)
            for name, target, values in coefficients
        )
        placed: list[Groups] = []
        for one, sd in zip(groupings, map(space.names.index, space.sds)):
            first = placed[-1].effects.stop if placed else len(space.names)
            target = family.names.index(one.parameter)
            placed.append(Groups(one.name, one.levels, one.index, target, sd, first))
        return Problem(likelihood, space, predictors, groupings=tuple(placed))

    @staticmethod
    def coded(
        likelihood: Likelihood, family: Family, coding: Coding | None, **choices: Any
    ) -> "Problem":
        """With the coefficients of a model's formulas."""
        rows = zip(coding.coefficients, coding.matrix) if coding else ()
        coefficients = [Coefficient(one.name, one.parameter, values) for one, values in rows]
        groupings = coding.groupings if coding else ()
        problem = Problem.of(likelihood, family, coefficients, groupings, **choices)
        return replace(problem, coding=coding) if coding else problem

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def __str__(self) -> str:
        priors = "\n".join(f"  {line}" for line in defaults.describe(self.space, self.anchor))
        return f"{self.title}\nData: {summary_of(self.data)}\nPriors:\n{priors}"

    @property
    def data(self) -> Any:
        return self.likelihood.data

    @property
    def family(self) -> Family:
        return self.space.family

    @property
    def title(self) -> str:
        title = self.likelihood.title(self.family)
        return f"{title}; {self.coding}" if self.coding else title

    @functools.cached_property
    def design(self) -> Design:
        return self.likelihood.design(self.space).moved_by(self.predictors, self.groupings)

    @functools.cached_property
    def anchor(self) -> Anchor:
        if self.fixed_anchor is not None:
            return self.fixed_anchor.completed(self.space)
        design = self.design
        anchor, columns = self.likelihood.anchor(design), [p.values for p in design.predictors]
        units = (anchoring.unit_of(anchoring.at_failures(design, x), x) for x in columns)
        centres, count = (weighted(design.middle, x) for x in columns), len(self.groupings)
        anchor = replace(
            anchor,
            centres=(*anchor.centres, *centres, *(0.0, 0.0) * count),
            units=(*anchor.units, *units, *(_SD_UNIT, 1.0) * count),
        ).completed(self.space)
        return anchoring.narrowed(anchor, design, self._modest_effects)

    @property
    def _modest_effects(self) -> list[int]:
        """The effects on log life that compare levels, or conditions at which units failed."""
        design, names = self.design, self.space.names
        columns = {
            one.parameter: one.values
            for one in design.predictors
            if names[one.target] in (LIFE, self.family.time_scale)
        }
        if design.clock is not None and design.clock.rate is not None:
            columns[len(self.family.names)] = design.clock.rate
        levels = {x.name for x in self.coding.coefficients if x.of_a_level} if self.coding else ()
        return [
            place
            for place, values in columns.items()
            if names[place] in levels or anchoring.differs_among_failures(design, values)
        ]

    def with_format1_priors(self) -> "Problem":
        return replace(self, fixed_anchor=self.likelihood.format1_anchor(self.design))

    @functools.cached_property
    def doubts(self) -> list[str]:
        """Reasons, in the data themselves, to doubt any result."""
        found = list(self.data.warnings)
        if self.coding:  # a column in a formula is none of the things that a reader feared
            settled = [f"ignore={header!r}" for header in self.coding.headers]
            found = [doubt for doubt in found if not any(x in doubt for x in settled)]
            found += self.coding.doubts
        if self.unfailed and not all(map(self.space.prior, self.unfailed.names)):
            found.append(self.unfailed.doubt)
        return [*found, *self.likelihood.doubts(self.space)]

    @functools.cached_property
    def unfailed(self) -> Unfailed | None:
        """The conditions at which no failure limits life, if there are any."""
        if not self.coding:
            return None
        rows = self.design.owner
        return find_unfailed(self.coding, rows[self.design.failures], rows, self.space.fixed)

    @functools.cached_property
    def pooled(self) -> "Problem":
        """With no differences between groups."""
        if not self.groupings:
            return self
        held = self.holding(dict.fromkeys(self.space.sds, 0.0))
        return replace(held, fixed_anchor=self.anchor, groupings=())

    @functools.cached_property
    def joint(self) -> "Problem":
        """With the group effects as coefficients. Their true prior is for the caller to add."""
        if not self.groupings:
            return self
        space, anchor, effects, shares = self.space, self.anchor, list[OwnParameter](), []
        for groups, by_point in zip(self.groupings, self.design.groupings):
            target = self.family.names[groups.target]
            names = (f"{groups.variable}[{k}]" for k in range(len(groups.labels)))
            effects += [OwnParameter(name, target=target, is_effect=True) for name in names]
            shares += (by_point.totals(self.design.middle) * (target == LIFE)).tolist()
        wide = Prior("Normal", mu=0, sigma=EFFECT_PRECISION**-0.5)
        priors = space.priors | {effect.name: wide for effect in effects}
        ones = (1.0,) * len(effects)
        return replace(
            self,
            space=space.changed([*space.own[space.term_inputs :], *effects], priors=priors),
            predictors=self._with_effects,
            fixed_anchor=replace(
                anchor, centres=(*anchor.centres, *shares), units=anchor.units + ones
            ),
            groupings=(),
        )

    @property
    def _with_effects(self) -> tuple[Predictor, ...]:
        return (*self.predictors, *(groups.predictor for groups in self.groupings))

    def freeing_deviates(self) -> "Problem":
        """For intervals that also cover an effect: its deviate is free, and standard normal."""
        space = self.space
        own = [replace(p, internal=False) for p in space.own[space.term_inputs :]]
        priors = {
            space.names[groups.deviate]: Prior("Normal", sigma=1e6) for groups in self.groupings
        }
        return replace(self, space=space.changed(own, priors=space.priors | priors))

    def with_new_effects(self, linked: Array, rng: np.random.Generator) -> Array:
        """`linked` has the parameters first, then any draws. Each draw gets effects of its own."""
        effects = (
            linked[groups.sd] * rng.standard_normal((len(groups.labels), *linked.shape[1:]))
            for groups in self.groupings
        )
        return np.concatenate([linked[: len(self.space.names)], *effects])

    def need_failures(self) -> None:
        if not self.data.n_failures:
            raise DataError(
                "There are no failures, so the likelihood rises without end as life gets longer "
                "and no point fit exists. model.sample() gives a lower bound on life, which leans "
                "on the prior."
            )

    def checked(self, params: Mapping[str, float]) -> Array:
        """The linked values of `params`, if the design holds at them."""
        linked = self.space.linked(params)
        self.likelihood.check_values(self.space, linked)
        return linked

    def by_row(self, linked: Array, rows: Any = slice(None)) -> Life:
        """The life of each data row. `linked` has the parameters first, then any draws."""
        if self.groupings and len(linked) == len(self.space.names):
            raise Unavailable(
                "This needs each group's effect, so it does not work with (1 | group) terms; "
                "write the grouping as categorical(...)."
            )
        return by_row(Life(self.family, linked), [one.take(rows) for one in self._with_effects])

    def lives(self, linked: Array, at: Life | None = None) -> LifeData:
        """The data as ages at the same survival, at the use condition or of the life `at`."""
        life, use = self.by_row(linked), at or Life(self.family, linked)
        lives = self.likelihood.lives(life)
        if not self._with_effects:
            return lives

        def at_use(ages: Array) -> Array:
            with np.errstate(all="ignore"):
                found = np.exp(use.log_quantile(np.log(-life.log_sf(np.log(ages)))))
            return np.where(ages < np.inf, found, np.inf)

        moved = unchecked(
            at_use(lives.lower), at_use(lives.upper), lives.count, at_use(lives.entry)
        )
        moved.limit, moved.mode = None if lives.limit is None else at_use(lives.limit), lives.mode
        return moved

    def oldest(self, linked: Array, at: Life | None = None) -> float:
        """The greatest age in `lives` that any unit was seen to reach."""
        lives = self.lives(linked, at)
        return float(recorded(lives)[lives.count > 0].max())

    def trial(self) -> Trial:
        if self.groupings:
            raise Unavailable(
                "Robust fits, expected information and test plans need independent units, and "
                "those of one group share its effect. Write the grouping as categorical(...)."
            )
        kinds = np.zeros(len(self.data), dtype=np.intp)
        if self.predictors:
            columns = np.column_stack([predictor.values for predictor in self.predictors])
            kinds = np.unique(columns, axis=0, return_inverse=True)[1].ravel()
        trial = self.likelihood.trial(kinds)
        return replace(trial, predictors=tuple(p.take(trial.rows) for p in self.predictors))

    def with_data(self, derived: Derived, same_priors: bool = True) -> "Problem":
        """The same model for data made from these."""
        return replace(
            self,
            likelihood=self.likelihood.with_data(derived),
            predictors=tuple(predictor.take(derived.rows) for predictor in self.predictors),
            groupings=tuple(groups.take(derived.rows) for groups in self.groupings),
            coding=self.coding and self.coding.for_rows(derived.rows),
            fixed_anchor=self.anchor if same_priors else None,
        )

    def holding(self, values: Mapping[str, float]) -> "Problem":
        """With these parameters fixed too."""
        space = self.space
        bounds, priors = (
            {name: x for name, x in given.items() if name not in values}
            for given in (space.bounds, space.priors)
        )
        return replace(
            self, space=space.changed(fixed={**space.fixed, **values}, bounds=bounds, priors=priors)
        )

    def simulate(self, linked: Array, rng: np.random.Generator, copies: int) -> list[Derived]:
        """Each copy has new effects for its groups."""
        if not self.groupings:
            return self.likelihood.simulate(self.by_row(linked), rng, copies)
        lives = (self.by_row(self.with_new_effects(linked, rng)) for _ in range(copies))
        return [self.likelihood.simulate(life, rng, 1)[0] for life in lives]

    def repeats(self, linked: Array, rng: np.random.Generator, copies: int) -> list["Problem"]:
        """The same model, with the same priors, for simulated data."""
        return [self.with_data(derived) for derived in self.simulate(linked, rng, copies)]

    def for_users(self, derived: Derived) -> Any:
        """Simulated data with the covariates, stress and unit of the data that they repeat."""
        data, columns = derived.data, columns_of(self.data)
        set_columns(data, {name: values[derived.rows] for name, values in columns.items()})
        data.unit = self.data.unit
        self.likelihood.complete(derived)
        return data
