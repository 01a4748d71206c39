"""What mixtures and competing risks share: parts with prefixed parameters, in a fixed order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import accumulate, combinations, pairwise
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Place
from bayesrel.families.base import Failures, Family
from bayesrel.families.guesses import spread_of
from bayesrel.families.life import Life

# A part is a spike if it accounts for fewer failure times than the first of a pair, and its
# quartiles in log time are closer than the second times the spread of all the failures.
_SPIKES = ((1.5, 1 / 5), (5.0, 1 / 30))
# But it is none if so many failure times lie apart, with at least this chance of being its own.
_APART, _ITS_OWN = 3, 1 - 5e-5
_FEW = 4.5  # a part with fewer failures earns a warning
_SHARPEST = 8.0  # the search's limit for a part's shape, well inside what counts as a spike


@dataclass(frozen=True, repr=False)
class Several(Family):
    """Each part's parameters take its label as a prefix, and `added` follow them.

    Parts without `labels` are numbered from 1, and those of one family are kept in order. Each
    of `swaps` pairs the parameters of two such parts; one that it pairs with itself changes sign.
    """

    parts: tuple[Family, ...]
    labels: tuple[str, ...] = ()

    word: ClassVar[str]
    spike: ClassVar[str]  # what makes its likelihood unbounded
    added: ClassVar[tuple[Parameter, ...]] = ()
    closed_quantile = False
    several_peaks = True

    def __post_init__(self) -> None:
        own = [
            replace(p, name=f"{prefix}:{p.name}", search=_narrowed(p))
            for prefix, part in zip(self.prefixes, self.parts)
            for p in part.parameters
        ]
        mirrored = {p.name: p.name for p in self.added}
        swaps = [
            {f"{i + 1}:{name}": f"{j + 1}:{name}" for name in self.parts[i].names} | mirrored
            for i, j in self._alike
        ]
        vars(self).update(
            name=f"{self.word}({', '.join(part.name for part in self.parts)})",
            parameters=(*own, *self.added),
            swaps=tuple(swaps),
            can_spike=any(part.can_spike for part in self.parts),
            has_end=any(part.has_end for part in self.parts),
        )
        self._check_parts()
        if not self.labels:
            inside = (name for part in self.parts for name in (part.name, *part.contains))
            vars(self).update(contains=tuple(dict.fromkeys(inside)))
            if any(len(part.parameters) > 1 for part in self.parts):
                vars(self).update(unbounded=self.spike)

    def _check_parts(self) -> None:
        if any(part.has_threshold for part in self.parts):
            raise ValueError(
                f"{self.name} cannot be fitted: the search cannot keep a part's threshold below "
                f"that part's own first failure. threshold({self.word}(...)) gives all parts one."
            )
        if any(part.unbounded for part in self.parts):
            raise ValueError(
                f"{self.name} cannot be fitted: the search could not tell a spike within one of "
                "its parts from a proper peak. Choose a simpler family for that part."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        """Without the labels, so that all models of these families share their kernels."""
        return f"{self.word}{list(self.parts)}"

    @property
    def prefixes(self) -> tuple[str, ...]:
        return self.labels or tuple(str(k + 1) for k in range(len(self.parts)))

    @property
    def _alike(self) -> list[tuple[int, int]]:
        """The pairs of parts that nothing tells apart."""
        pairs = () if self.labels else combinations(range(len(self.parts)), 2)
        return [(i, j) for i, j in pairs if self.parts[i] == self.parts[j]]

    @property
    def places(self) -> list[slice]:
        """Where each part's parameters stand."""
        ends = accumulate((len(part.parameters) for part in self.parts), initial=0)
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def split(self, params: Mapping[str, Any]) -> Iterator[tuple[Family, dict[str, Any]]]:
        """Each part, with its parameters by their own names."""
        for prefix, part in zip(self.prefixes, self.parts):
            yield part, {name: params[f"{prefix}:{name}"] for name in part.names}

    def each(self, function: str, y: Tensor, params: Mapping[str, Tensor]) -> list[Tensor]:
        return [getattr(part, function)(y, **own) for part, own in self.split(params)]

    def lives(self, linked: Any) -> list[Life]:
        return [Life(part, linked[place]) for part, place in zip(self.parts, self.places)]

    def place_part(self, index: int, place: Place, frame: Frame) -> None:
        part, prefix = self.parts[index], self.prefixes[index]
        locations = {p.name for p in part.parameters if p.locates}

        def prefixed(name: str, axis: Axis) -> Tensor:
            if frame.searching and name in locations:
                # A narrow part may lie many of its own widths from the middle of the data.
                axis = replace(axis, stretch=axis.unit * pt.exp(frame.log_spread))
            return place(f"{prefix}:{name}", axis)

        part.axes(prefixed, frame)

    def log_shares(self, linked: Array, y: Array) -> Array:
        """By part, the log of its share, up to a common factor, in a failure at log age `y`."""
        raise NotImplementedError

    def _shares(self, linked: Array, failures: Failures) -> Array:
        """By part, point and failure time, the chance that the failure is the part's."""
        with np.errstate(all="ignore"):
            logs = self.log_shares(linked[..., None], failures.log_ages)
            return np.asarray(np.nan_to_num(np.exp(logs - np.logaddexp.reduce(logs))))

    def spikes(self, linked: Array, failures: Failures) -> Array:
        found = np.zeros(linked.shape[1], dtype=bool)
        widths = np.array([width(life) for life in self.lives(linked)]) / spread_of(failures)
        narrow = np.flatnonzero((widths < _SPIKES[0][1]).any(axis=0))
        shares = self._shares(linked[:, narrow], failures)
        times, apart = shares.sum(axis=-1), (shares > _ITS_OWN).sum(axis=-1) >= _APART
        for fewest, narrowest in _SPIKES:
            found[narrow] |= ((times < fewest) & (widths[:, narrow] < narrowest) & ~apart).any(0)
        return found

    def doubts(self, linked: Array, failures: Failures) -> list[str]:
        if self.labels:
            return []
        counts = self._shares(linked[:, None], failures)[:, 0] @ failures.counts
        return [
            f"Part {prefix} accounts for only about {count:.0f} of the failures, which may be a "
            "chance cluster. Test against the plain family with likelihood_ratio_test, and prefer "
            "the posterior."
            for prefix, count in zip(self.prefixes, counts)
            if count < _FEW
        ]

    def rank(self, life: Life) -> Array:
        """Parts of one family stand in rising order of this."""
        raise NotImplementedError

    def ordered(self, linked: Array) -> Array:
        linked, places = np.array(linked), self.places
        for i, j in self._alike:
            lives = self.lives(linked)
            swapped = linked.copy()
            swapped[places[i]], swapped[places[j]] = linked[places[j]], linked[places[i]]
            swapped[places[-1].stop :] *= -1  # the logit of a weight
            linked = np.where(self.rank(lives[i]) > self.rank(lives[j]), swapped, linked)
        return linked


def _narrowed(parameter: Parameter) -> tuple[float, float]:
    low, high = parameter.search
    if parameter.locates or parameter.internal or parameter.plain is not None:
        return low, high
    return max(low, -_SHARPEST), min(high, _SHARPEST)


def log_percentile(life: Life, share: float) -> Array:
    """Among the units that ever fail."""
    return life.log_quantile_if_failing(np.log(-np.log1p(-share)))


def width(life: Life) -> Array:
    """The distance between the quartiles of log life."""
    with np.errstate(invalid="ignore"):
        return log_percentile(life, 0.75) - log_percentile(life, 0.25)
