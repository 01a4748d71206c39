"""The long-run rate of failures of a system that is repaired, and serviced at a fixed period.

Each period is simulated until the process has settled, after a few dozen failures, and goes on
at its settled rate from there. Minimal repair needs no simulation.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families.life import Life
from bayesrel.families.population import members
from bayesrel.likelihoods import counts, failure_rates
from bayesrel.likelihoods.kijima import Start, Types, Walk

_HISTORIES = 4096  # for each period, over all the draws
_SETTLED, _LONGEST_MEMORY = 24, 300  # in failures
# What may be left of the start in the cycle that repeats: of a new system, or of a near guess.
_FORGOTTEN, _NEARLY, _MOST_CYCLES = 0.003, 0.02, 40
_STRIDE = 0.15  # cycles are taken together until the log of what they remember falls by this
_HORIZON = 30.0  # discount times time, beyond which nothing counts
_GAUSS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


def _integral(function: Callable[[Array], Array], low: Array | float, high: Array) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(24)
    half = (high - low) / 2
    return np.asarray(half * (weights @ function(low + half * (1 + nodes[:, None]))))


def _columns(life: Life, columns: Array) -> Life:
    return Life(life.family, life.linked[:, columns])


def _final_hazard(life: Life) -> Array:
    """The hazard's limit at great age: zero, infinite, or a level."""
    old, older = (life.log_hazard(life.log_quantile(0.0) + step) for step in (100, 200))
    level = np.abs(older - old) < 1e-6
    return np.where(level, np.exp(older), np.where(older < old, 0.0, np.inf))


def _steady_rate(life: Life, each: int) -> Array:
    """Under Kijima II with r below 1, from histories that start near their steady age."""
    r, low = life.own[0], life.log_quantile(0.0) - 40
    for step in 80 * 0.5 ** np.arange(1, 20):
        age = np.exp(low + step)
        low = np.where((1 - r) * age < r * life.time_to_meet(age, np.ones(1)), low + step, low)
    draws = np.repeat(np.arange(len(r)), each)
    start = Start.new(_columns(life, draws))._replace(virtual=np.exp(low)[draws])
    walk = Walk(start, Types(2), counts.stratified(each, np.arange(len(r))), most=3 * _SETTLED)
    totals = sum(np.array([x.met, x.ended - x.began]) for x in list(walk)[_SETTLED // 2 :])
    met, time = np.reshape(totals, (2, -1, each)).sum(axis=2)
    return np.asarray(met / time)


def _unserviced_rate(life: Life, kijima: int, each: int) -> Array:
    """In the long run, with no planned work."""
    r, rate = life.own[0], _final_hazard(life)
    if kijima == 2 and (steady := (r < 1) & (r > 0)).any():
        rate[steady] = _steady_rate(_columns(life, steady), each)
    return np.where(r == 0, np.exp(-life.log_moment(1)), rate)


class _Cycles(NamedTuple):
    """A column for each draw and period. `final` is its rate in the long run without service."""

    life: Life
    kijima: int
    span: Array
    final: Array
    draw: Array
    discount: float

    def take(self, columns: Array) -> "_Cycles":
        span, final, draw = (x[columns] for x in (self.span, self.final, self.draw))
        return _Cycles(_columns(self.life, columns), self.kijima, span, final, draw, self.discount)

    def roughly(self, age: Array) -> tuple[Array, Array]:
        """If the hazard stayed as at this age: the log of the share of a cycle's starting age that
        its repairs leave, and the age that it gains."""
        from scipy.special import exprel

        r = self.life.own[0]
        hazard = np.exp(np.fmin(self.life.log_hazard(np.log(age)), 200.0))
        if self.kijima == 1:
            return np.zeros(len(r)), self.span * (r + (1 - r) * exprel(-hazard * self.span))
        left = np.minimum(r - 1, 0) * hazard * self.span
        return left, self.span * exprel(left)

    def steady(self, kept: Array) -> tuple[Array, Array]:
        """Roughly, the age at which steady cycles end, and the log of the share of its starting age
        that each hands on."""
        low = np.log(self.span) - 40
        for step in 80 * 0.5 ** np.arange(1, 50):
            age = np.exp(low + step)
            left, gain = self.roughly(age * (1 + kept) / 2)
            low = np.where(age < kept * age * np.exp(left) + gain, low + step, low)
        return np.exp(low), np.log(kept) + left

    def skipped(self, virtual: Array, kept: Array, count: Array) -> Array:
        """The starting ages so many cycles later, where repairs leave the whole of such an age."""
        from scipy.special import exprel

        gain = self.roughly(virtual.mean(axis=1) + self.span / 2)[1]
        services = count * exprel(count * np.log(kept)) / exprel(np.log(kept))
        gained = np.where(count > 0, kept * gain * services, 0.0)
        return np.asarray((kept**count)[:, None] * virtual + gained[:, None])

    def minimal(self, virtual: Array) -> tuple[Array, Array]:
        """One cycle's discounted failures and the ages at its end, by column and history."""
        age, discount = virtual[:, 0], self.discount
        failures = np.exp(-discount * self.span) * self.life.hazard_met(age, self.span)
        if discount:
            failures += discount * _integral(
                lambda t: np.exp(-discount * t) * self.life.hazard_met(age, t), 0.0, self.span
            )
        return failures, virtual + self.span[:, None]

    def _settled_by(self, virtual: Array) -> Array:
        """When a history whose every exponential is 1 has had enough failures, within the span."""
        r, time, failures = self.life.own[0], np.zeros(len(virtual)), np.zeros(len(virtual))
        enough = _SETTLED + (self.kijima == 2) * np.minimum(3 / np.abs(1 - r), _LONGEST_MEMORY)
        start = Start.new(self.life)._replace(virtual=virtual)
        for step in (walk := Walk(start, Types(self.kijima), lambda paths: np.ones(len(paths)))):
            time[step.paths], failures[step.paths] = step.ended, failures[step.paths] + 1
            walk.running &= (failures < enough) & (time < self.span)
        return np.minimum(time, self.span)

    def _settled(self, virtual: Array, since: Array) -> Array:
        """The discounted failures from the time `since`, which left this age, to the span's end."""
        r = self.life.own[0]

        def by_log_time(log_time: Array) -> Array:
            time, rate = np.exp(log_time), self.final
            if self.kijima == 1:
                age = virtual + r * (time - since)
                rate = 1 / failure_rates.mean_gap(self.life, age, 1 - r)
            return np.asarray(time * rate * np.exp(-self.discount * time))

        return _integral(by_log_time, np.log(since), np.log(self.span))

    def simulated(self, virtual: Array, seed: int) -> tuple[Array, Array]:
        """As `minimal`, for any repair."""
        each, stop = virtual.shape[1], self._settled_by(virtual.mean(axis=1))
        column = np.repeat(np.arange(len(stop)), each)
        start = Start.new(_columns(self.life, column))._replace(virtual=virtual.ravel())
        walk = Walk(start, Types(self.kijima), counts.stratified(each, self.draw, seed))
        total, ages = np.zeros((2, len(column)))
        walk.running &= (endless := walk.piles_up <= self.span[column]) == 0
        for paths, began, ended, age, met, _ in walk:
            life, left = _columns(start.life, paths), stop[column[paths]] - began
            done = ended - began >= left
            met = met.copy()
            met[done] = _columns(life, done).hazard_met(age[done], left[done])
            if self.discount:
                times = [began + life.time_to_meet(age, share * met) for share in _GAUSS]
                met *= np.exp(-self.discount * np.array(times)).mean(axis=0)
            total[paths] += met
            ages[paths], walk.running[paths] = age + left, ~done
        total[endless | walk.running] = np.inf
        failures, ages = total.reshape(-1, each).mean(axis=1), ages.reshape(-1, each)
        if (rest := (stop < self.span) & (failures < np.inf)).any():
            r = self.life.own[0]
            lasting = virtual.mean(axis=1) + r * stop
            failures[rest] += self.take(rest)._settled(lasting[rest], stop[rest])
            ages += ((self.kijima == 1) * r * (self.span - stop))[:, None]
        return failures, ages


def _repeated(cycles: _Cycles, kept: Array, each: int) -> Array:
    """The rate when each cycle starts at the share `kept` of the age at which the last ended.

    Cycles that change little are taken in strides. Under Kijima II a stride is one longer cycle,
    which keeps the spread of ages. Otherwise its middle cycle stands for it.
    """
    discount, minimal = cycles.discount, bool((cycles.life.own[0] == 1).all())
    end, memory = cycles.steady(kept)
    decay = discount * cycles.span - memory
    stride = np.where((decay > 0) & (decay < _STRIDE), _STRIDE / decay, 1.0)
    needed = -np.log(_FORGOTTEN if discount else _NEARLY) / (decay * stride) + bool(discount)
    count = np.where(decay > 0, np.clip(np.ceil(needed), 1, _MOST_CYCLES), _MOST_CYCLES)
    whole = stride * cycles.span
    if cycles.kijima == 2 and not minimal:
        end *= kept ** ((1 - stride) / 2)
        cycles, kept, stride = cycles._replace(span=whole), kept**stride, np.ones(len(kept))
    first_ages = np.zeros(len(kept)) if discount else kept * end
    virtual = np.repeat(first_ages[:, None], 1 if minimal else each, axis=1)
    forever = discount / -np.expm1(-discount * cycles.span) if discount else 1 / cycles.span
    fading, rates = np.exp(-discount * whole), np.zeros(len(kept))
    # The last cycle of every period has the same random numbers, so that the curve is smooth.
    for left in reversed(range(int(count.max()))):
        todo = np.flatnonzero((count > left) & (rates < np.inf))
        if not len(todo):
            continue
        part, own, half = cycles.take(todo), kept[todo], (stride[todo] - 1) / 2
        start = part.skipped(virtual[todo], own, half)
        failures, ages = part.minimal(start) if minimal else part.simulated(start, seed=left)
        virtual[todo] = part.skipped(own[:, None] * ages, own, half)
        share = fading[todo] ** (count[todo] - 1 - left) * (1 - fading[todo] * bool(left))
        rates[todo] += failures * forever[todo] * share
    return np.where(np.isnan(rates), np.inf, rates)


@np.errstate(all="ignore")
def rates(
    life: Life, kijima: int, is_serviced: bool, discount: float, periods: Array
) -> tuple[Array, Array]:
    """As `Likelihood.upkeep` gives. Planned work that is no service brings a new system.

    A system keeps its group for life, so a population's rate is the mean of its groups' rates.
    """
    life, weights = members(life, coarse=True)
    life = Life(life.family, life.linked.reshape(len(life.linked), -1))
    kept = life.own[1] if is_serviced else np.zeros_like(life.own[0])
    each = max(_HISTORIES // len(kept), 4)
    final = _unserviced_rate(life, kijima, each)
    spans = np.minimum(periods, _HORIZON / discount) if discount else periods
    # A service that takes nothing back leaves the long run as it is.
    unserviced = (spans == np.inf) | ((kept[:, None] >= 1) & (not discount))
    failures, (draw, period) = np.where(unserviced, final[:, None], 0.0), (~unserviced).nonzero()
    if len(draw):
        cycles = _Cycles(_columns(life, draw), kijima, spans[period], final[draw], draw, discount)
        failures[draw, period] = _repeated(cycles, kept[draw], each)
    failures = (weights[:, None] * failures.reshape(-1, len(weights), len(periods))).sum(axis=1)
    services = discount / np.expm1(discount * periods) if discount else 1 / periods
    return np.broadcast_to(services, failures.shape), failures
