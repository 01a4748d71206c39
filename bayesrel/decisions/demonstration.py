"""How many units a test needs, so that a pass shows a reliability."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesrel.arguments import check_count, check_level, check_positive
from bayesrel.compiler.kernel import Array
from bayesrel.decisions import grounds
from bayesrel.errors import counted, warn
from bayesrel.progress import shown_as
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import At, LifeAt
from bayesrel.results.figures import amount, percent, printed
from bayesrel.results.posterior import Posterior

if TYPE_CHECKING:
    import pandas as pd

_MOST = 10**15
# The sizes that are tried in turn: with a prior, a larger test need not show more.
_SIZES = np.unique(np.append(np.arange(32), np.geomspace(32, _MOST, 140).astype(np.int64)))
_ROUNDING = 1e-12  # so that 1 − 0.9² meets the level 0.19
_FEWEST_DRAWS = 10  # effective, among those in which the test is passed
_LOOSE = 2  # the ratio of the ends of n's Monte Carlo range that is worth a warning


def _log_passing(n: int, failures: int, hazard: Any) -> Any:
    """At most `failures` of `n` units fail, if each meets this cumulative hazard."""
    from scipy.special import betainc

    if n <= failures:
        return np.zeros(np.shape(hazard))
    with np.errstate(divide="ignore"):
        return np.log1p(-betainc(failures + 1, n - failures, -np.expm1(-hazard)))


def _least(is_enough: Callable[[int], bool]) -> int | None:
    place = next((k for k, n in enumerate(_SIZES) if is_enough(int(n))), None)
    if place is None:
        return None
    low, high = int(_SIZES[place - 1]) if place else -1, int(_SIZES[place])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


@dataclass(frozen=True)
class Evidence:
    """What a pass shows.

    Attributes:
        hazard: The cumulative hazard in the test, of a unit that just meets the requirement; or
            with a prior, of each draw.
        meets: With a prior, whether each draw meets the requirement.
    """

    hazard: Any
    meets: Array | None = None

    def _weights(self, n: int, failures: int) -> Array:
        logs = _log_passing(n, failures, self.hazard)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.exp(logs - np.logaddexp.reduce(logs)))

    def confidence(self, n: int, failures: int, errors: float = 0) -> float:
        """With a prior, `errors` moves it by so many Monte Carlo standard errors."""
        if self.meets is None:
            return float(-np.expm1(_log_passing(n, failures, self.hazard)))
        weights = self._weights(n, failures)
        share = weights[self.meets].sum()
        return float(share + errors * np.linalg.norm(weights * (self.meets - share)))

    def chance(self, n: int, failures: int) -> float:
        return float(np.exp(_log_passing(n, failures, self.hazard)).mean())

    def least(self, failures: int, level: float, errors: float = 0) -> int | None:
        """None if no test shows it, or only one that too few of the draws would pass."""
        n = _least(lambda n: self.confidence(n, failures, errors) >= level - _ROUNDING)
        if n is None or self.meets is None:
            return n
        return n if 1 / np.sum(self._weights(n, failures) ** 2) >= _FEWEST_DRAWS else None


@dataclass(frozen=True, repr=False)
class Demonstration:
    """A test plan: run `n` units for `duration`, and pass with at most `failures`.

    Attributes:
        confidence: What a pass gives, which is at least `level`.
        chance: The probability of passing; None without a prior.
        classical_n: The size of the same test without the prior. If it lasts longer or shorter
            than the mission, that takes the prior's shape as known.
        table: The same for other numbers of failures allowed.
        warnings: Each reason to doubt it, with those of the prior.
    """

    n: int
    failures: int
    duration: float
    level: float
    confidence: float
    chance: float | None
    classical_n: int | None
    verdict: str
    warnings: list[str]
    table: pd.DataFrame = field(compare=False)
    _evidence: Evidence = field(compare=False)

    title: ClassVar[str] = "Demonstration test"
    pictures: ClassVar[dict[str, str]] = {
        "demonstration": "What a pass shows, against the number of units on test."
    }

    def __repr__(self) -> str:
        return printed(self.verdict, self.warnings)


def evidence_of(plan: Demonstration) -> Evidence:
    return plan._evidence


def _classical(reliability: float, mission: float, duration: float, beta: float | None) -> Evidence:
    if beta is None and duration != mission:
        raise ValueError(
            f"A test of {duration:g} says nothing of a mission of {mission:g} without the shape of "
            "the life distribution. Give the Weibull's beta=, or a posterior as prior=."
        )
    with np.errstate(over="ignore"):
        return Evidence(-math.log(reliability) * np.power(duration / mission, beta or 1))


def _informed(
    answers: Answers, life_at: LifeAt, reliability: float, mission: float, duration: float
) -> tuple[Evidence, Evidence]:
    """With the prior, and without it but for its shape."""
    in_mission, in_test = -life_at(answers.rows.T).log_sf(np.log([[mission], [duration]]))
    allowed = -math.log(reliability)
    with np.errstate(all="ignore"):
        ratio = np.median(np.where(in_test == in_mission, 1.0, in_test / in_mission))
    return Evidence(in_test, in_mission <= allowed), Evidence(allowed * ratio)


def _no_test(evidence: Evidence, claim: str) -> ValueError:
    if evidence.meets is None:
        return ValueError(
            f"No test of up to {_MOST:.0e} units can show {claim}; test each unit for longer."
        )
    return ValueError(
        f"No test can show {claim} from this prior: that holds in {evidence.meets.sum():,} of its "
        f"{len(evidence.meets):,} draws, and too few would pass a test that is large enough. If "
        "the design has changed, leave out the prior. Else ask for less, test for nearer the "
        "mission's length, or sample more draws."
    )


def _monte_carlo(evidence: Evidence, n: int, failures: int, level: float) -> tuple[str, bool]:
    """Where n could lie within two standard errors, in words, and whether that is too loose."""
    low, high = (evidence.least(failures, level, errors) for errors in (2, -2))
    low = n if low is None else low
    ends = f"{low:,} {'or more' if high is None else f'to {high:,}'}"
    text = f" Within Monte Carlo error, n is {ends}." * (low != high)
    return text, high is None or high > _LOOSE * low + 2


def _table(evidence: Evidence, classical: Evidence, failures: int, level: float) -> pd.DataFrame:
    import pandas as pd

    rows = []
    for allowed in range(max(failures - 2, 0), failures + 3):
        if (n := evidence.least(allowed, level)) is not None:
            rows.append(
                {"failures": allowed, "n": n, "confidence": evidence.confidence(n, allowed)}
            )
            if evidence is not classical:
                rows[-1]["chance"] = evidence.chance(n, allowed)
                rows[-1]["classical_n"] = classical.least(allowed, level) or math.nan
    return pd.DataFrame(rows)


def _answers(prior: Any) -> Answers:
    if not isinstance(prior, Posterior):
        raise TypeError(
            "prior must be a posterior, from model.sample(): a pass is weighed against the "
            f"uncertainty in earlier data. Got {type(prior).__name__}."
        )
    return grounds.answers_for("prior", prior)


def check_test(
    reliability: float,
    level: float = 0.9,
    failures: int = 0,
    mission: float = 1,
    duration: float | None = None,
    beta: float | None = None,
    prior: bool = False,
) -> None:
    check_level(reliability, "reliability")
    check_level(level)
    check_count("failures", failures, 0)
    check_positive("mission", mission)
    if duration is not None:
        check_positive("duration", duration)
    if beta is not None:
        check_positive("beta", beta)
        if prior:
            raise ValueError("The prior gives the shape of the life distribution; leave out beta=.")


@shown_as("planning")
def plan_demonstration(
    reliability: float,
    *,
    level: float = 0.9,
    failures: int = 0,
    mission: float = 1,
    duration: float | None = None,
    beta: float | None = None,
    prior: Posterior | None = None,
    at: At = None,
) -> Demonstration:
    """The fewest units to test, so that a pass shows `reliability` over a `mission`.

    Args:
        level: The confidence; with a prior, the probability after a pass.
        failures: The most that a pass allows.
        duration: How long each unit is tested; by default, one mission.
        beta: The Weibull shape, taken as known. A test of another length needs it, or a prior.
        prior: The posterior from earlier units of the same design. Times are in its data's unit.
        at: The covariates in the test and the mission, in place of the prior model's `use`.
    """
    check_test(reliability, level, failures, mission, duration, beta, prior is not None)
    duration = mission if duration is None else duration
    unit, where, doubts = "", "", []
    if prior is None:
        if at:
            raise ValueError("at= gives the covariates of a prior's model, so it needs prior=.")
        evidence = classical = _classical(reliability, mission, duration, beta)
    else:
        answers = _answers(prior)
        life_at, unit = LifeAt(answers.problem, at), answers.problem.data.unit
        evidence, classical = _informed(answers, life_at, reliability, mission, duration)
        where = f" ({life_at.label})" * bool(life_at.label)

    def span(time: float) -> str:
        if mission == 1 and prior is None:
            return "one mission" if time == 1 else f"{time:g} missions"
        return amount(time, unit, 6)

    claim = f"a reliability of {reliability:.12g} over {span(mission)}{where}"
    if (n := evidence.least(failures, level)) is None:
        raise _no_test(evidence, claim)
    confidence, classical_n = evidence.confidence(n, failures), classical.least(failures, level)
    allowed = f"at most {counted(failures, 'failure')}" if failures else "no failure"
    test = f"Test {counted(n, 'unit')} for {span(duration)}: a pass, with {allowed}, shows {claim}"
    if prior is None:
        shape = f", if lives are Weibull with beta {beta:g}" if duration != mission else ""
        chance, verdict = None, f"{test} with {100 * level:g}% confidence{shape}."
    else:
        chance = evidence.chance(n, failures)
        verdict = (
            f"{test} with a probability of {100 * level:g}%, if they are like the earlier units. "
            f"The chance of passing is {percent(chance)}."
            if n
            else f"No test is needed: the earlier data show {claim} with a probability of "
            f"{percent(confidence)}."
        )
        if classical_n is not None:
            shape = ", with the shape taken as known," * (duration != mission)
            verdict += f" The classical test{shape} takes {counted(classical_n, 'unit')}."
        error, is_loose = _monte_carlo(evidence, n, failures, level)
        verdict += error
        doubts = [*answers.warnings, *life_at.doubts]
        doubts += [f"Few draws decide n, so sample more.{error}"] * is_loose
        longest = max(mission, duration)
        doubts += grounds.doubts_at_age(answers, life_at, at, longest, "The test or mission")
        if mission == 1 and not n:
            doubts.append(
                f"The mission is {span(1)}, in the time of the prior's data. If it is longer, give "
                "mission=."
            )
    for doubt in doubts:
        warn(doubt)
    table = _table(evidence, classical, failures, level)
    figures = (n, failures, duration, level, confidence, chance, classical_n)
    return Demonstration(*figures, verdict, doubts, table, evidence)
