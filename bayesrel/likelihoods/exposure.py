"""Cumulative exposure: the age at use stress that a time under a stress profile is worth."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.stress import StressProfile
from bayesrel.likelihoods import anchoring
from bayesrel.likelihoods.design import Clock, Design, Rule
from bayesrel.likelihoods.laws import Law

_RAMP_PIECES = 16  # equal in g, so that six nodes a piece are exact to about 1e-9
_X, _W = np.polynomial.legendre.leggauss(6)
_X, _W = (_X + 1) / 2, _W / 2


def _pieces(profile: StressProfile, law: Law) -> Array:
    """Rows of start, stress at the start, and stress per unit time."""
    times, levels = [0.0, *profile.times], [profile.levels[0], *profile.levels]
    pieces = []
    for t0, t1, s0, s1 in zip(times, times[1:], levels, levels[1:]):
        if t1 > t0 and s0 == s1:
            pieces.append(np.array([[t0], [s0], [0.0]]))
        elif t1 > t0:
            rate = (s1 - s0) / (t1 - t0)
            g0, g1 = law.g(s0), law.g(s1)
            stress = law.inverse(g0 + (g1 - g0) * np.arange(_RAMP_PIECES) / _RAMP_PIECES)
            stress[0] = s0
            starts = np.clip(t0 + (stress - s0) / rate, t0, t1)
            pieces.append(np.array([starts, stress, np.full(_RAMP_PIECES, rate)]))
    return np.concatenate([*pieces, np.array([[times[-1]], [levels[-1]], [0.0]])], axis=1)


class Exposure:
    """Several profiles, or constant stresses, cut into pieces. Each is one `group`."""

    def __init__(self, groups: list[StressProfile] | Array, law: Law, use_stress: float) -> None:
        self.law, self.g_use = law, float(law.g(use_stress))
        if isinstance(groups, np.ndarray):
            self.group = np.arange(len(groups))
            self.start, self.stress, self.ramp = (
                np.zeros(len(groups)),
                groups,
                np.zeros(len(groups)),
            )
        else:
            parts = [_pieces(profile, law) for profile in groups]
            self.group = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
            self.start, self.stress, self.ramp = np.concatenate(parts, axis=1)
        self.first = np.append(True, np.diff(self.group) > 0)
        self.length = np.where(
            np.append(self.first[1:], True), np.inf, np.diff(self.start, append=0)
        )

    def _locate(self, edges: Array, values: Array, group: Index) -> Index:
        """The piece that each value ends in. Complex numbers sort by group, then by value."""
        if self.group[-1] == 0:
            return np.maximum(np.searchsorted(edges, values) - 1, 0)
        keys = group + 1j * np.minimum(values, 1e300)
        found = np.searchsorted(self.group + 1j * np.minimum(edges, 1e300), keys) - 1
        return np.asarray(np.maximum(found, np.searchsorted(self.group, group)))

    def _level(self, piece: Index, into: Any) -> Array:
        return np.asarray(self.law.g(self.stress[piece] + self.ramp[piece] * into) - self.g_use)

    def stress_at(self, times: Array, group: Index) -> Array:
        piece = self._locate(self.start, times, group)
        return np.asarray(self.stress[piece] + self.ramp[piece] * (times - self.start[piece]))

    def levels(self, times: Array, group: Index) -> Array:
        """g(stress) − g(use) at each end of each piece that the units met."""
        last = np.zeros(self.group[-1] + 1)
        np.maximum.at(last, group, times)
        met = (self.start < last[self.group]).nonzero()[0]
        into = np.minimum(self.length[met], last[self.group[met]] - self.start[met])
        return np.concatenate([self._level(met, 0.0), self._level(met, into)])

    def ageing_levels(self, times: Array, group: Index) -> Array:
        """The levels that aged units which failed at these times.

        They are those at the failures and, on a ramp, also at a quarter of their ages.
        """
        piece, early = (self._locate(self.start, x, group) for x in (times, times / 4))
        rising = (self.ramp[piece] != 0) & (self.ramp[early] != 0)
        return np.append(
            self._level(piece, times - self.start[piece]),
            self._level(early, times / 4 - self.start[early])[rising],
        )

    def time_among(self, levels: Array, times: Array, group: Index) -> Array:
        """How much of each time was spent in pieces that meet the range of `levels`."""
        pieces, lengths = np.arange(len(self.start)), np.where(self.length < np.inf, self.length, 0)
        ends = np.sort([self._level(pieces, 0.0), self._level(pieces, lengths)], axis=0)
        among, piece = anchoring.within(levels, *ends), self._locate(self.start, times, group)
        before = np.append(0, np.cumsum(among * lengths))
        whole = before[piece] - before[np.searchsorted(self.group, group)]
        return np.asarray(whole + among[piece] * (times - self.start[piece]))

    def clock(self, times: Array, group: Index) -> Clock:
        """A span is a whole piece, or the part before a point; a ramp's span has six nodes."""
        within = self._locate(self.start, times, group)
        whole = (self.length < np.inf).nonzero()[0]
        piece = np.concatenate([whole, within])
        into = times - self.start[within]
        length = np.concatenate([self.length[whole], into])
        sloped = self.ramp[piece] != 0
        size = np.where(sloped, len(_X), 1)
        end = np.cumsum(size)
        before = np.zeros(len(self.start), dtype=np.intp)
        before[whole + 1] = end[: len(whole)]
        span = np.repeat(np.arange(len(piece)), size)
        nodes = np.arange(len(span))
        k = nodes - (end - size)[span]
        level = self._level(piece[span], length[span] * _X[k])
        amount = length[span] * np.where(sloped[span], _W[k], 1.0)
        parent = np.where(k == 0, before[piece[span]], nodes)
        rate = self._level(within, into)
        low, high = rate.min(), rate.max()
        return Clock(
            count=1,
            parent=np.append(0, parent),
            rule=np.full(1 + len(parent), int(Rule.HASTENS)),
            parameter=np.zeros(1 + len(parent), dtype=np.intp),
            amount=np.append(0.0, amount),
            level=np.append(0.0, level - (low + high) / 2),
            node=end[len(whole) :],
            extra=np.zeros(len(times)),
            rate=rate,
            shift=-(low + high) / 2,
        )

    def attach(self, design: Design, group: Index) -> Design:
        """`group` is each data row's."""
        clock = self.clock(design.times, group[design.owner])
        return replace(design, clock=clock, log_spread=max(design.log_spread, np.log(0.05)))

    def _partial(self, slope: Any, piece: Index, into: Array) -> Array:
        if not self.ramp.any():
            return np.asarray(into * np.exp(-slope * self._level(piece, 0.0)))
        pace = np.exp(
            -np.expand_dims(slope, -1) * self._level(piece[..., None], into[..., None] * _X)
        )
        return np.asarray(into * (pace * _W).sum(axis=-1))

    def _at_starts(self, slope: Any) -> Array:
        lengths = np.where(self.length < np.inf, self.length, 0)
        worth = self._partial(slope, np.arange(len(lengths)), lengths)
        worth = np.where(lengths > 0, worth, 0.0)  # so the roll starts each group at zero
        if self.first.all():
            return worth
        parts = np.split(np.roll(worth, 1, axis=-1), self.first.nonzero()[0][1:], axis=-1)
        return np.concatenate([np.cumsum(part, axis=-1) for part in parts], axis=-1)

    def ages(self, slope: Any, times: Array, group: Index) -> Array:
        """`slope` is a number, or a column that broadcasts against `times`."""
        piece = self._locate(self.start, times, group)
        starts = self._at_starts(slope)
        before = starts[np.arange(len(starts))[:, None], piece] if np.ndim(slope) else starts[piece]
        return np.asarray(before + self._partial(slope, piece, times - self.start[piece]))

    def times(self, slope: float, ages: Array, group: Index) -> Array:
        """The inverse of `ages`, by Newton's method within a ramp's piece."""
        starts = self._at_starts(slope)
        piece = self._locate(starts, ages, group)
        rest = ages - starts[piece]
        into = np.minimum(rest * np.exp(slope * self._level(piece, 0.0)), self.length[piece])
        sloped = self.ramp[piece] != 0
        ramp, rest, part = piece[sloped], rest[sloped], into[sloped]
        for _ in range(40 if len(ramp) else 0):
            step = (rest - self._partial(slope, ramp, part)) * np.exp(
                slope * self._level(ramp, part)
            )
            part = np.clip(part + step, 0, self.length[ramp])
            if (np.abs(step) <= 1e-7 * part).all():
                break
        into[sloped] = part
        return np.asarray(self.start[piece] + into)
