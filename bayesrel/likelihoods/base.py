"""What a kind of model provides: how its data were observed, and what follows from that."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.life import LifeData
from bayesrel.errors import Unavailable
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.likelihoods import anchoring
from bayesrel.likelihoods.design import Design, Part
from bayesrel.likelihoods.quadrature import Trial
from bayesrel.parameters.own import OwnParameter
from bayesrel.parameters.space import Anchor, Form, Space

# For some ages: planned actions and failures per unit of time, each by draw and age.
type Upkeep = Callable[[Array], tuple[Array, Array]]


class Derived(NamedTuple):
    """Data made from other data. Row i has the covariates and stress of the source's `rows[i]`."""

    data: Any
    rows: Index


class Counts(NamedTuple):
    """Failures by each of some times: the mean, and a row for each simulation."""

    expected: Array
    simulated: Array


class Likelihood:
    """One kind of model for one set of data. It knows no family, priors or formula.

    A subclass gives the members that raise `NotImplementedError`; the rest have defaults. Its
    methods take a `Life`, whose `own` values are those of `parameters`. A life *by row* has a
    last axis over the data's rows, or of length one if they are all alike.

    Attributes:
        parameters: Its own, beside the family's. Those of its clock come first.
        observed_name: What ArviZ calls `observed`.
        age_name: What the family's time is called on an axis.
        life_note: What "life" means in this model, if that needs saying.
        fails_repeatedly: Whether one new unit has many failures, all with one group's effect.
        pictures: The functions in `plots` that show this model against its data.
        upkeep_words: How a verdict begins, with planned work and without.
        upkeep_draws: The most draws that `upkeep` should be given.

        prediction_doubts: What it had to guess in order to count future failures.
    """

    parameters: tuple[OwnParameter, ...] = ()
    observed_name = "time"
    age_name = "age"
    life_note = ""
    fails_repeatedly = False
    pictures: tuple[str, ...] = ("probability", "survival", "density", "hazard")
    upkeep_words = ("Replace at", "Run to failure")
    upkeep_draws = 4000

    prediction_doubts: tuple[str, ...] = ()

    def __init__(self, data: Any) -> None:
        self.data = data

    def with_data(self, derived: Derived) -> Self:
        """The same settings for other data."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), data=derived.data)
        return other

    # The likelihood itself.

    def title(self, family: Family) -> str:
        raise NotImplementedError

    def design(self, space: Space | None) -> Design:
        """The terms. They need hold only within the bounds of `space`, if there is one."""
        raise NotImplementedError

    def parts(self) -> list[Part] | None:
        """The design's terms, if they are all that it needs besides its clock."""
        return None

    def anchor(self, design: Design) -> Anchor:
        """Where the default priors stand."""
        count, middle = len(self.parameters), design.log_time - design.lift
        anchor = anchoring.anchor_of(design, middle, anchoring.mostly_new(design))
        return replace(anchor, centres=(0.0,) * count, units=(1.0,) * count)

    def format1_anchor(self, design: Design) -> Anchor:
        """Where they stood for files of format 1, which a study resumed from one still needs."""
        count = len(self.parameters)
        return Anchor(design.log_time, (0.0,) * count, (1.0,) * count, Form.SCALE)

    def check(self, space: Space) -> None:
        """Raise if the data cannot be analysed with this family and these choices."""

    def check_values(self, space: Space, linked: Array) -> None:
        """Raise if `design(space)` does not hold at these values."""

    def doubts(self, space: Space) -> list[str]:
        """Reasons, in the data themselves, to doubt any result."""
        return []

    @property
    def activation_energies(self) -> list[str]:
        """Those of its parameters that are positive if heat shortens life."""
        return []

    def to_hold(self, space: Space, ridge: list[str]) -> dict[str, float]:
        """Values for parameters that the data cannot give, when a fit has no maximum along `ridge`.

        The fit is made again with them held, so that the other parameters have their answer.
        """
        return {}

    @property
    def labels(self) -> list[tuple[int, ...]]:
        """What it explains beside the times, in a form that is equal for equal observations."""
        return []

    def agrees_with(self, other: Self, held: Mapping[str, float]) -> bool:
        """Whether the two are one model once the parameters `held` are at those values."""
        return True

    # Its observations.

    @property
    def scheme(self) -> str:
        """A `Scheme`'s kind, or any other word for the rule by which watching stopped."""
        raise NotImplementedError

    @property
    def n_observations(self) -> int:
        """Units or gaps: what LOO leaves out, and what information criteria count."""
        return len(self.unit_rows)

    @property
    def unit_rows(self) -> Index:
        """Each observation's data row."""
        raise NotImplementedError

    @property
    def observed(self) -> Array:
        """Each observation's recorded time."""
        raise NotImplementedError

    @property
    def observed_range(self) -> tuple[Array, Array] | None:
        """Above what, and up to what, each might have been instead; None if a history binds it."""
        return None

    def with_observed(self, times: Array) -> Derived:
        """One row for each observation, with these for `observed`, given an `observed_range`."""
        raise NotImplementedError

    @property
    def members(self) -> tuple[str, Index]:
        """What may have parameters of its own in `observe`, and which of them each row is."""
        return "data row", np.arange(len(self.data))

    @property
    def conditions(self) -> Index | None:
        """Which condition each row is under, if the likelihood itself tells conditions apart."""
        return None

    def lives(self, life: Life) -> LifeData:
        """The data rows as ages of the family, for a life by row."""
        raise NotImplementedError

    @property
    def ages_in_test(self) -> Any:
        """The function of a life and times that gives ages, if one clock serves all units."""
        return None

    def hazards_met(self, life: Life) -> tuple[Array, Array]:
        """The least and most cumulative hazard that each row met while it was watched."""
        lives = self.lives(life)
        lower, upper = (
            life.hazard_met(lives.entry, x - lives.entry) for x in (lives.lower, lives.upper)
        )
        return lower, upper

    # Parts of the data, which speed up the search.

    def thinned(self, size: int) -> Derived:
        """About `size` rows that stand for the data."""
        return Derived(self.data, np.arange(len(self.data)))

    def clusters(self, shares: tuple[tuple[float, float], ...]) -> list[Derived]:
        """The failures between each pair of sample quantiles."""
        return []

    # Simulation.

    def simulate(self, life: Life, rng: np.random.Generator, copies: int) -> list[Derived]:
        """New data sets, observed as these data were, from a life by row."""
        raise NotImplementedError

    def resample(self, rng: np.random.Generator, copies: int) -> list[Derived]:
        """The units themselves, drawn with replacement."""
        raise Unavailable("These data cannot be resampled.")

    def predict(self, life: Life, rng: np.random.Generator) -> Array:
        """New values of `observed`, for a life by draw and row."""
        raise NotImplementedError

    def predict_uncensored(self, life: Life, rng: np.random.Generator) -> Array:
        """The same if every observation were watched until it failed."""
        return self.predict(life, rng)

    def complete(self, derived: Derived) -> None:
        """Give simulated data what a user needs to build the same model of them."""

    def trial(self, kinds: Index) -> Trial:
        """The outcomes of the test, for quadrature. Rows of one kind have the same covariates."""
        raise ValueError(
            "A robust fit needs independent units in a complete or type I test, because its "
            "objective integrates over the outcomes of one unit."
        )

    # Predictions.

    def aliases(self, family: Family) -> dict[str, Callable[[Array], Array]]:
        """Other names for functions of the linked values."""
        return {}

    def log_acceleration(self, life: Life, stress: Any) -> Any:
        """The log of how much faster time runs at `stress` than at use stress."""
        if stress is not None:
            raise ValueError("stress= belongs to quantities of a StressModel.")
        return 0.0

    def stress_doubts(self, stress: Any) -> list[str]:
        """Reasons to doubt that a quantity's `stress` is the one that was meant."""
        return []

    def expected_failures(self, life: Life, log_acceleration: Any, t: float, onward: bool) -> Array:
        """For a life by draw and row."""
        raise ValueError("This kind of model has no expected number of failures.")

    def counts(
        self, life: Life, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> Array:
        """Simulated failure counts by each of the sorted `spans`, for a life by draw and row."""
        raise ValueError("This kind of model has no forecast.")

    @property
    def onward_doubts(self) -> list[str]:
        """Reasons to doubt which units go on from where the records stop."""
        return []

    def check_forecast(self, onward: bool, system: Any) -> None:
        """Refuses a forecast that these data cannot give, whatever the values."""

    def predictions(
        self, life: Life, spans: Array, onward: bool, system: Any, rng: np.random.Generator
    ) -> dict[str, Counts]:
        """Of all failures, under the name "", and then of any modes. By default, from `counts`."""
        counts = self.counts(life, spans, onward, system, rng)
        return {"": Counts(counts.mean(axis=0), counts)}

    def forecast_subject(self, onward: bool, system: Any) -> str:
        """Whose failures a forecast counts, in words."""
        if not onward:
            return "in one new system"
        return "in all the systems" if system is None else f"in system {system}"

    def forecast_doubts(self, span: float) -> list[str]:
        """Reasons to doubt a forecast this far ahead, from estimated parameters."""
        return []

    def check_upkeep(self) -> None:
        """Refuses a model whose planned work has no long-run cost, whatever its values."""

    def upkeep(self, life: Life, discount: float) -> Upkeep:
        """Planned actions and failures per unit of time in the long run, each by draw and age.

        `life` is by draw. The result takes sorted ages at which work is due; at infinity, never.
        With a `discount`, each is that rate times the present value.
        """
        raise ValueError("This kind of model has no cost of planned work.")

    def present_rate(self, life: Life) -> Array:
        """One system's failures per unit of time at present, for a life by draw and row."""
        raise ValueError(
            "PresentMTBF() is for repaired systems; for units that fail once, use Mean()."
        )

    @property
    def trend(self) -> str:
        """Whether failures are speeding up, in a sentence, where units fail again and again."""
        return ""

    @property
    def horizon(self) -> float | None:
        """How far ahead to forecast unasked, where a forecast is the main answer."""
        return None

    def explain(self, life: Life, slopes: tuple[int, ...] | None) -> str:
        """What its own parameters mean, for a life by draw.

        `slopes` are the signs of the hazard's slope as age grows; None if they are in doubt.
        """
        return ""
