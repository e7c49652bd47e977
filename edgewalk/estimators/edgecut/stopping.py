"""When to stop drawing pairs of walks for one edge.

A pair either meets or stays apart, and the edge's weight is the chance that it stays apart. Both
rules promise an error of at most ``epsilon``, with probability ``1 - delta``:

- ``sequence`` is a Bernoulli confidence sequence from a Beta(1/2, 1/2) mixture (Robbins, 1970).
- ``ebgstop`` is the rule of Mnih, Szepesvári and Audibert (2008), which Smith and Thai use.

>>> rule, tally = StoppingRule(), Tally()
>>> while not rule.is_done(tally):
...     tally = rule.update(tally, apart=True)
>>> tally.pairs, rule.estimate(tally).value
(39, 1.0)

The plain functions use nothing but ``math``, so that the all-edges kernel compiles the very same
definitions.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from edgewalk.errors import InputError

Stopping = Literal["sequence", "ebgstop"]

_EPOCH_GROWTH = 1.1  # the paper's beta
_RISK_DECAY = 1.1  # the paper's p
_NEWTON_STEPS = 60
_NEWTON_TOLERANCE = 1e-10


class Tally(NamedTuple):
    """All that a rule remembers. It is a JSON list, and ``Tally(*values)`` reads it back."""

    pairs: int = 0
    apart: int = 0
    low: float = 0.0
    high: float = 2.0
    """EBGStop does not cut its bounds at 1, and starts with no upper one. JSON has no infinity."""
    epoch: int = 0
    """EBGStop spends a share of ``delta`` on each of a series of ever longer epochs."""


class WeightEstimate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class StoppingRule:
    """A promise, and the rule that keeps it. ``epsilon`` is relative unless ``absolute``."""

    kind: Stopping = "sequence"
    epsilon: float = 0.2
    delta: float = 0.01
    absolute: bool = False

    def __post_init__(self) -> None:
        if self.kind not in get_args(Stopping):
            raise InputError(f"stopping must be 'sequence' or 'ebgstop', not {self.kind!r}.")
        for name, value in (("epsilon", self.epsilon), ("delta", self.delta)):
            if not 0 < value < 1:
                raise InputError(f"{name} must be above 0 and below 1, not {value}.")

    def update(self, tally: Tally, apart: bool) -> Tally:
        """Add the outcome of one pair, which must be independent of all earlier pairs."""
        if self.kind == "ebgstop":
            return ebgstop_update(tally, int(apart), self.delta)
        pairs, stayed_apart = tally.pairs + 1, tally.apart + int(apart)
        return Tally(pairs, stayed_apart, *sequence_interval(stayed_apart, pairs, self.delta))

    def is_done(self, tally: Tally) -> bool:
        if tally.pairs == 0:
            return False
        return keeps_promise(self._value(tally), tally.low, tally.high, self.epsilon, self.absolute)

    def estimate(self, tally: Tally) -> WeightEstimate:
        """The interval holds at any time. The value keeps the promise once the rule is done."""
        if tally.pairs == 0:
            return WeightEstimate(0.5, 0.0, 1.0)
        # Before it is done, EBGStop's own value can be far from the data.
        value = self._value(tally) if self.is_done(tally) else tally.apart / tally.pairs
        low, high = min(tally.low, value), max(tally.high, value)
        return WeightEstimate(value, low, min(high, 1.0))

    def _value(self, tally: Tally) -> float:
        if self.kind == "ebgstop":
            return ebgstop_value(tally.low, tally.high, self.epsilon, self.absolute)
        return tally.apart / tally.pairs


def keeps_promise(value: float, low: float, high: float, epsilon: float, absolute: bool) -> bool:
    """Whether ``value`` is within ``epsilon`` of every weight from ``low`` to ``high``."""
    if absolute:
        return high - epsilon <= value <= low + epsilon
    return (1 - epsilon) * high <= value <= (1 + epsilon) * low


def sequence_interval(apart: int, pairs: int, delta: float) -> tuple[float, float]:
    """The chances of staying apart that these counts leave open.

    With probability ``1 - delta`` the true chance is inside after every pair at once, so the
    caller may stop whenever it likes. A chance is ruled out when its likelihood falls below
    ``delta`` times the mixture's.
    """
    met = pairs - apart
    mixture = math.lgamma(apart + 0.5) + math.lgamma(met + 0.5) - math.lgamma(pairs + 1.0)
    level = mixture - math.log(math.pi) + math.log(delta)
    return lowest_chance(apart, met, level), 1 - lowest_chance(met, apart, level)


def lowest_chance(successes: int, failures: int, level: float) -> float:
    """The least chance of success whose log-likelihood reaches ``level``."""
    if successes == 0:
        return 0.0
    # The log-likelihood is concave in the log of the chance, so Newton's steps rise to the root
    # from this start and never pass it. Stopping early could only widen the interval.
    log_chance = level / successes
    for _ in range(_NEWTON_STEPS if failures else 0):
        rest = -math.expm1(log_chance)
        shortfall = level - successes * log_chance - failures * math.log(rest)
        step = shortfall / (successes - failures * (1 - rest) / rest)
        log_chance += step
        if step < _NEWTON_TOLERANCE:
            break
    return math.exp(log_chance)


def ebgstop_update(tally: Tally, outcome: int, delta: float) -> Tally:
    """Lines 4 to 13 of Smith and Thai's Algorithm 1, with lines 9 and 10 as Mnih has them."""
    pairs, apart = tally.pairs + 1, tally.apart + outcome
    epoch = ebgstop_epoch(pairs, tally.epoch)
    if epoch == 0:
        return Tally(pairs, apart, tally.low, tally.high, epoch)
    mean = apart / pairs
    radius = ebgstop_radius(mean, ebgstop_exponent(epoch, delta) / pairs)
    return Tally(pairs, apart, max(tally.low, mean - radius), min(tally.high, mean + radius), epoch)


def ebgstop_epoch(pairs: int, epoch: int) -> int:
    """The epoch of this pair, given that of the pair before. Epoch 0 has no bounds."""
    return epoch + (pairs > math.floor(_EPOCH_GROWTH**epoch))


def ebgstop_exponent(epoch: int, delta: float) -> float:
    """The paper's x."""
    stretch = math.floor(_EPOCH_GROWTH**epoch) / math.floor(_EPOCH_GROWTH ** (epoch - 1))
    risk = delta * (1 - 1 / _RISK_DECAY) / epoch**_RISK_DECAY
    return stretch * math.log(3 / risk)


def ebgstop_radius(mean: float, exponent_per_pair: float) -> float:
    """The empirical Bernstein bound."""
    return math.sqrt(2 * mean * (1 - mean) * exponent_per_pair) + 3 * exponent_per_pair


def ebgstop_value(low: float, high: float, epsilon: float, absolute: bool) -> float:
    """The value that keeps the promise soonest. For a relative error it lies below the middle."""
    if absolute:
        return min((low + high) / 2, 1.0)
    return min(((1 + epsilon) * low + (1 - epsilon) * high) / 2, 1.0)
