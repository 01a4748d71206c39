"""What a result says of ageing, in plain words, and no more than the data tell."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import listed
from bayesrel.families.life import Life
from bayesrel.formulas.terms import LIFE
from bayesrel.problem import Problem
from bayesrel.results.answers import Answers
from bayesrel.results.conditions import LifeAt
from bayesrel.results.figures import amount

type Signs = tuple[int, ...]

# By the signs of the hazard's slope: its name and its meaning.
_SHAPES = {
    (): ("constant", "age does not matter"),
    (1,): ("increasing", "units wear out"),
    (-1,): ("decreasing", "young units fail most"),
    (-1, 1): ("bathtub-shaped", "it falls until an age of about {}, then rises"),
    (1, -1): ("unimodal", "it rises until an age of about {}, then falls"),
}
_OTHER = ("irregular", "it changes direction more than once")
_LIKELY, _SURE = 0.8, 0.95  # shares of the draws


def _turns(life: Life) -> tuple[Signs, float]:
    """The signs of the hazard's slope between the 1e-9 quantile and a cumulative hazard of 100."""
    y = life.log_quantile(np.linspace(-20.7, 4.6, 250))
    with np.errstate(invalid="ignore"):
        change = np.diff(life.log_hazard(y))
    moves = np.isfinite(change) & (np.abs(change) > 1e-9)
    signs = np.sign(change[moves]).astype(int)
    first = np.flatnonzero(np.diff(signs, prepend=0))
    turn = float(np.exp(y[:-1][moves][first[-1]])) if len(first) > 1 else np.nan
    return tuple(signs[first].tolist()), turn


def _commonest(problem: Problem, rows: Array, most: int) -> tuple[Signs, float, float]:
    """The commonest shape among at most about `most` rows, its share, and its last turn."""
    found = [_turns(Life(problem.family, row)) for row in rows[:: max(1, len(rows) // most)]]
    signs, count = Counter(signs for signs, _ in found).most_common(1)[0]
    return signs, count / len(found), float(np.median([age for own, age in found if own == signs]))


def _is_assumed(answers: Answers, signs: Signs) -> bool:
    """Whether the model has this shape before it sees the data."""
    if not signs:
        return True
    if not len(answers.prior_rows):
        return False
    before, share, _ = _commonest(answers.problem, answers.prior_rows, 40)
    return before == signs and share >= _LIKELY


def _subject(problem: Problem, signs: Signs) -> str:
    """The condition is named if the shape, or the age at which it turns, depends on it."""
    moved = {one.parameter for one in problem.coding.coefficients} if problem.coding else set()
    if moved - {LIFE} or (moved and len(signs) > 1):
        return f"The hazard at {LifeAt(problem, partial=True).label}"
    return "The hazard"


def _own_sentences(answers: Answers, signs: Signs | None, unsettled: Collection[str]) -> list[str]:
    """What the kind of model says of its own parameters, without the values that are in doubt."""
    likelihood, doubtful = answers.problem.likelihood, {*unsettled, *answers.from_the_prior}
    unknown = [one.name for one in likelihood.parameters if one.name in doubtful]
    text = likelihood.explain(
        Life(answers.problem.family, answers.rows.T), None if unknown else signs
    )
    sentences = [x for x in re.split(r"(?<=\.) ", text.strip()) if x]
    kept = [x for x in sentences if not any(f" {name} = " in x for name in unknown)]
    return kept if kept == sentences else [f"The data do not settle {listed(unknown)}.", *kept]


def explain(answers: Answers, unsettled: Collection[str] = ()) -> str:
    """No value is stated for the parameters `unsettled`, nor for those that repeat the prior."""
    problem, rows = answers.problem, answers.rows
    signs, share, turn = _commonest(problem, rows, 200)
    name, meaning = _SHAPES.get(signs, _OTHER)
    meaning = meaning.format(amount(turn, problem.data.unit, figures=2))
    subject, draws = _subject(problem, signs), f"{share:.0%} of posterior draws"
    if share < _LIKELY:
        text = f"The data do not settle the hazard's shape: it is {name} in {draws}."
    elif _is_assumed(answers, signs):
        text = f"{subject} is {name}, as the model assumes: {meaning}."
    elif len(rows) == 1:
        text = f"{subject} is {name} in this fit: {meaning}."
    else:
        text = f"{subject} is {'probably ' * (share < _SURE)}{name} ({draws}): {meaning}."
    own = _own_sentences(answers, signs if share >= _LIKELY else None, unsettled)
    return " ".join([text, *own])
