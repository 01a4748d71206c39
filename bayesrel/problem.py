"""All that inference needs, as one value."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.base import columns_of, set_columns, summary_of
from bayesrel.data.life import LifeData, unchecked
from bayesrel.errors import DataError
from bayesrel.families.accelerated import LIFE, Accelerated
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.formulas.coding import Coding
from bayesrel.likelihoods import anchoring
from bayesrel.likelihoods.base import Derived, Likelihood
from bayesrel.likelihoods.design import Design, weighted
from bayesrel.likelihoods.predictors import Predictor, by_row
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters import defaults
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.space import Anchor, Space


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
    """

    likelihood: Likelihood
    space: Space
    predictors: tuple[Predictor, ...] = ()
    fixed_anchor: Anchor | None = None
    recipe: Recipe = field(default_factory=Recipe)
    coding: Coding | None = None

    @staticmethod
    def of(
        likelihood: Likelihood,
        family: Family,
        coefficients: Sequence[Coefficient] = (),
        **choices: Any,
    ) -> "Problem":
        """`choices` are the `fixed`, `bounds` and `priors` of a `Space`."""
        if any(coefficient.target == LIFE for coefficient in coefficients):
            family = Accelerated(family)
        own = [OwnParameter(name, target=target) for name, target, _ in coefficients]
        space = Space(family, likelihood.parameters, own, **choices)
        likelihood.check(space)
        predictors = tuple(
            Predictor(space.names.index(name), family.names.index(target), values)
            for name, target, values in coefficients
        )
        return Problem(likelihood, space, predictors)

    @staticmethod
    def coded(
        likelihood: Likelihood, family: Family, coding: Coding | None, **choices: Any
    ) -> "Problem":
        """With the coefficients of a model's formulas."""
        rows = zip(coding.coefficients, coding.matrix) if coding else ()
        coefficients = [Coefficient(one.name, one.parameter, values) for one, values in rows]
        return replace(Problem.of(likelihood, family, coefficients, **choices), coding=coding)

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
        return self.likelihood.design(self.space).moved_by(self.predictors)

    @functools.cached_property
    def anchor(self) -> Anchor:
        if self.fixed_anchor is not None:
            return self.fixed_anchor.completed(self.space)
        design = self.design
        anchor, columns = self.likelihood.anchor(design), [p.values for p in design.predictors]
        units = (anchoring.unit_of(anchoring.at_failures(design, x), x) for x in columns)
        return replace(
            anchor,
            centres=(*anchor.centres, *(weighted(design.middle, x) for x in columns)),
            units=(*anchor.units, *units),
        ).completed(self.space)

    def with_format1_priors(self) -> "Problem":
        return replace(self, fixed_anchor=self.likelihood.format1_anchor(self.design))

    @functools.cached_property
    def doubts(self) -> list[str]:
        """Reasons, in the data themselves, to doubt any result."""
        of_formulas = self.coding.doubts if self.coding else []
        return [*self.data.warnings, *of_formulas, *self.likelihood.doubts(self.space)]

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

    def by_row(self, linked: Array) -> Life:
        """The life of each data row. `linked` has the parameters first, then any draws."""
        return by_row(Life(self.family, linked), self.predictors)

    def lives(self, linked: Array, at: Life | None = None) -> LifeData:
        """The data as ages at the same survival, at the use condition or of the life `at`."""
        life, use = self.by_row(linked), at or Life(self.family, linked)
        lives = self.likelihood.lives(life)
        if not self.predictors:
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

    def trial(self) -> Trial:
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
        return self.likelihood.simulate(self.by_row(linked), rng, copies)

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
