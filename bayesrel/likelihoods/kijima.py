"""Kijima's virtual-age process, with repairs and preventive work."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data.history import History
from bayesrel.data.repair import RepairData, unchecked
from bayesrel.errors import Unavailable
from bayesrel.families.life import Life

MOST_FAILURES = 20_000  # per simulated system
_NEAR = 0.05  # of the hazard up to preventive work: how close to it a failure is blended with it

# For these histories, and how many preventive actions each has had: when its next one is due.
type Schedule = Callable[[Index, Index], Array]


class Types(NamedTuple):
    """The Kijima types of repairs and of preventive work; None if the model has no such work."""

    repair: int
    preventive: int | None = None

    def age_after(
        self, effects: Any, preventive: Any, virtual: Any, gap: Any, blend: Any = 0.0
    ) -> Any:
        """The virtual age after the action that ends a gap. `effects` starts with r and r_pm.

        The share `blend` of the gap lasts as it would after the other kind of action.
        """
        lasts, keeps = _factors(self.repair, effects[0])
        if self.preventive is not None:
            lasts_pm, keeps_pm = _factors(self.preventive, effects[1])
            lasts = lasts + (lasts_pm - lasts) * np.where(preventive, 1 - blend, blend)
            keeps = np.where(preventive, keeps_pm, keeps)
        return keeps * (virtual + lasts * gap)


def _factors(kijima: int, r: Any) -> tuple[Any, Any]:
    """What an action leaves of the last gap, and then of the whole age."""
    return (r, 1.0) if kijima == 1 else (1.0, r)


class Start(NamedTuple):
    """Where each of many histories stands. The columns of `life.linked` are the histories.

    Attributes:
        virtual: The age that its last action left.
        since: The time that it has run since.
        due: The time until its next preventive work.
        period: The time between those after that.
    """

    life: Life
    virtual: Array
    since: Array
    due: Array
    period: Array

    @staticmethod
    def new(life: Life, period: Array | float = np.inf) -> "Start":
        zero = np.zeros(life.linked.shape[1])
        return Start(life, zero, zero, zero + period, zero + period)

    def take(self, columns: Any) -> "Start":
        life = Life(self.life.family, self.life.linked[:, columns])
        return Start(life, *(x[columns] for x in (self.virtual, self.since, self.due, self.period)))

    def periodic(self, paths: Index, done: Index) -> Array:
        return self.due[paths] + np.where(done > 0, self.period[paths], 0.0) * done


class Step(NamedTuple):
    """The histories `paths` ran from the time `began` and this virtual `age` until `ended`.

    They `met` so much cumulative hazard, and then `failed` or had preventive work.
    """

    paths: Index
    began: Array
    ended: Array
    age: Array
    met: Array
    failed: Array


class Walk:
    """Advances many histories by one action at a time, while the caller leaves them `running`.

    Attributes:
        piles_up: The time from which a history's failures are known to be endless, since repairs
            leave it at the end of the support, or it has passed `most` of them.
    """

    def __init__(
        self,
        start: Start,
        types: Types,
        hazards: Callable[[Index], Array],
        schedule: Schedule | None = None,
        most: int = MOST_FAILURES,
        smooth: bool = False,
    ) -> None:
        """`hazards` gives these histories the unit exponential that brings their next failure.

        Under Kijima I the age jumps as a failure moves past preventive work. `smooth` spreads
        that jump evenly over both sides, so that a mean over histories can be differentiated.
        """
        self.smooth = smooth
        self.life, self.types, self.hazards, self.most = start.life, types, hazards, most
        self.schedule, size = schedule or start.periodic, len(start.virtual)
        self.virtual, self.since = start.virtual.copy(), start.since.copy()
        self.time, self.done = np.zeros(size), np.zeros(size, dtype=np.intp)
        self.running, self.piles_up, self.due = np.ones(size, bool), *np.full((2, size), np.inf)
        self._look_ahead(np.arange(size))

    def _life(self, paths: Index) -> Life:
        return Life(self.life.family, self.life.linked[:, paths])

    @np.errstate(all="ignore")
    def _look_ahead(self, paths: Index) -> None:
        """To the next preventive work."""
        life, self.due[paths] = self._life(paths), self.schedule(paths, self.done[paths])
        lasting = life.own[0] if self.types.repair == 1 else life.own[0] >= 1
        room = np.exp(life.log_end()) - self.virtual[paths]
        when = self.time[paths] + np.where(room > 0, room / lasting - self.since[paths], 0.0)
        when = np.where(when <= self.due[paths], when, np.inf)
        self.piles_up[paths] = np.minimum(self.piles_up[paths], when)

    @np.errstate(all="ignore")
    def _advance(self, paths: Index, hazard: Array) -> Step:
        life, began, since = self._life(paths), self.time[paths], self.since[paths]
        age, wait = self.virtual[paths] + since, self.due[paths] - began
        gap = life.time_to_meet(age, hazard)
        planned, met, blend = gap > wait, hazard, 0.0
        if (wait < np.inf).any():
            until_due = life.hazard_met(age, wait)
            met = np.where(planned, until_due, hazard)
            distance = np.abs(hazard - until_due) / (_NEAR * np.minimum(until_due, 1))
            blend = 0.5 * self.smooth * (1 - np.fmin(distance, 1))
        gap, ended = np.minimum(gap, wait), np.where(planned, self.due[paths], began + gap)
        self.virtual[paths] = self.types.age_after(
            life.own, planned, self.virtual[paths], since + gap, blend
        )
        self.time[paths], self.since[paths] = ended, 0.0
        if len(served := paths[planned]):
            self.done[served] += 1
            self._look_ahead(served)
        return Step(paths, began, ended, age, met, ~planned)

    def __iter__(self) -> Iterator[Step]:
        """Preventive work keeps the rest of a history's exponential, so that small changes to the
        parameters make small changes to the history."""
        everyone = np.arange(len(self.running))
        for _ in range(self.most):
            if not len(everyone := everyone[self.running[everyone]]):
                return
            paths, hazard = everyone, self.hazards(everyone)
            while len(paths):
                yield (step := self._advance(paths, hazard))
                going = ~step.failed & self.running[paths]
                paths, hazard = paths[going], np.maximum(hazard - step.met, 0.0)[going]
        self.piles_up[self.running] = np.minimum(self.piles_up, self.time)[self.running]


def exponentials(rng: np.random.Generator) -> Callable[[Index], Array]:
    return lambda paths: rng.standard_exponential(len(paths))


def _by_position(history: History) -> list[Index]:
    """Every system's first row, then every second row, and so on."""
    position = np.arange(len(history.ages)) - history.first.nonzero()[0][history.system]
    order = np.argsort(position, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(position[order])) + 1)


def present_ages(
    history: History, types: Types, effects: Array, starts: Array | None = None
) -> tuple[Array, Array]:
    """By draw and system: the virtual age after the last action, and the time run since.

    `effects` is by parameter and draw. `starts` is filled with the virtual age at which each row
    began, for the first draw.
    """
    virtual, since = np.zeros((2, effects.shape[1], len(history.names)))
    virtual += history.start
    acted = history.failed | history.preventive
    for rows in _by_position(history):
        if starts is not None:
            starts[rows] = virtual[0, history.system[rows]]
        actions, ends = rows[acted[rows]], rows[~acted[rows]]
        systems = history.system[actions]
        virtual[:, systems] = types.age_after(
            effects[..., None],
            history.preventive[actions],
            virtual[:, systems],
            history.gaps[actions],
        )
        since[:, history.system[ends]] = history.gaps[ends]
    return virtual, since


@np.errstate(all="ignore")
def new_gaps(history: History, life: Life, types: Types, rng: np.random.Generator) -> Array:
    """By draw and row, for a life by draw and system. Each runs to a failure, but where the
    data's gap was cut off sooner, the next one starts from there."""
    virtual = np.tile(history.start, (life.linked.shape[1], 1))
    gaps = np.empty((len(virtual), len(history.ages)))
    for rows in _by_position(history):
        systems = history.system[rows]
        each, age = life.take(systems), virtual[:, systems]
        whole = each.time_to_meet(age, rng.standard_exponential(age.shape))
        gap = np.where(history.failed[rows], whole, np.fmin(whole, history.gaps[rows]))
        gaps[:, rows] = whole
        virtual[:, systems] = types.age_after(each.own, gap < whole, age, gap)
    return gaps


def _recorded(history: History) -> tuple[Schedule, Callable[[Index, Index], Array]]:
    """Each system's own preventive work: as a schedule from its start, and as its ages."""
    systems, owner = len(history.names), history.system[history.preventive]
    bounds = np.searchsorted(owner, np.arange(systems + 1))
    ages = np.insert(history.ages[history.preventive], bounds[1:], np.inf)

    def age(paths: Index, done: Index) -> Array:
        return np.asarray(ages[bounds[paths % systems] + paths % systems + done])

    return lambda paths, done: age(paths, done) - history.start[paths % systems], age


def repeat(
    history: History, life: Life, types: Types, rng: np.random.Generator, copies: int
) -> list[RepairData]:
    """New histories: a system has preventive work at the same ages as in the data, and stops at
    the same age or the same failure. `life.linked` has a column per system."""
    systems, timed = len(history.names), ~history.failed[history.last]
    begin = np.tile(history.start, copies)
    end = np.tile(np.where(timed, history.ages[history.last], np.inf), copies)
    left = np.tile(np.where(timed, np.inf, np.bincount(history.system, history.failed)), copies)
    open_ended = np.tile(history.preventive[history.last], copies)  # no row marks its end
    start = Start.new(Life(life.family, np.tile(life.linked, copies)))._replace(virtual=begin)
    (schedule, planned_age), most, rows = _recorded(history), MOST_FAILURES + len(history.ages), []
    walk = Walk(start, types, exponentials(rng), schedule, most)
    for paths, _, ended, _, _, failed in walk:
        age = np.where(failed, begin[paths] + ended, planned_age(paths, walk.done[paths] - ~failed))
        left[paths] -= failed
        seen = age <= end[paths]
        rows.append((paths, np.minimum(age, end[paths]), failed & seen, ~failed & seen))
        finished = open_ended[paths] & (walk.due[paths] == np.inf)
        walk.running[paths] = seen & (left[paths] > 0) & ~finished
    if walk.running.any():
        raise Unavailable(
            "At these parameters failures pile up without end before observation stops, so "
            "the history cannot be simulated. Use the profile or posterior interval."
        )
    path, ages, failed, planned = (np.concatenate(column) for column in zip(*rows))
    order = np.argsort(path, kind="stable")
    parts = np.split(order, np.searchsorted(path[order], systems * np.arange(1, copies)))
    return [
        unchecked(ages[p], failed[p], path[p] % systems, history.names, planned[p], history.start)
        for p in parts
    ]
