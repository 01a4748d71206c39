"""What a decision rests on, and the reasons to doubt it."""

from typing import Any

import numpy as np

from bayesrel.inference.estimate import NO_ESTIMATES
from bayesrel.results.answers import Answers
from bayesrel.results.base import Result, answers_of
from bayesrel.results.conditions import At, LifeAt
from bayesrel.results.figures import amount
from bayesrel.results.measures import measure
from bayesrel.results.quantities import Reliability
from bayesrel.results.sampled import PosteriorAnswers

BEYOND = 1.5  # times the greatest age in the data


def answers_for(user: str, result: Any) -> Answers:
    if not isinstance(result, Result):
        raise TypeError(
            f"{user} needs the result of model.sample() or model.fit(); got "
            f"{type(result).__name__}."
        )
    answers: Answers = answers_of(result)
    if (status := getattr(answers, "status", "")) in NO_ESTIMATES:
        raise ValueError(
            f"This fit has the status {status!r}, so its values are not estimates to plan on. Use "
            "the posterior, model.sample()."
        )
    return answers


def doubts_at_age(answers: Answers, life_at: LifeAt, at: At, age: float, what: str) -> list[str]:
    """Whether reliability at this age comes from the data, or from the family or the prior."""
    problem, found = answers.problem, []
    if getattr(answers, "status", "") == "given":
        return []
    central = np.median(answers.rows, axis=0)
    seen = problem.oldest(central, life_at(central))
    if age > BEYOND * seen:
        found.append(
            f"{what}, {amount(age, problem.data.unit)}, is far beyond the oldest unit in the data, "
            f"at {amount(seen)}, so the answer hangs on the family's tail. Compare it with another "
            "family's, and plan again as units age."
        )
    if isinstance(answers, PosteriorAnswers):
        reliability = Reliability(age, at=at)
        about_prior = answers.prior_notes(reliability, measure(problem, reliability))
        about_prior = [x for x in about_prior if x not in answers.warnings]
        found += [f"The reliability at {amount(age, problem.data.unit)}: {x}" for x in about_prior]
    return found
