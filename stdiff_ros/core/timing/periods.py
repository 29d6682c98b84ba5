"""How many sampling periods a step of the stamps spans. A long step is a stall, or lost samples."""

from __future__ import annotations

from math import floor, inf, log
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimators.adaptive.likelihood import TINY
from stdiff_ros.core.timing.line import Line

_LATE: Final = 0.4
"""Fitted. In periods. A stamp that is less late than this is one period after the last."""
_EARLIEST: Final = 0.3
"""Fitted. In periods: the most by which the last stamp's being early excuses a long step."""
_LOSS_COST: Final = 3.0
"""Fitted. −log of the probability that samples are lost."""
_STALL_COST: Final = 3.0
"""Fitted. −log of the probability of a stall."""
_NO_QUEUE_COST: Final = 0.5
"""Fitted. Per period of a stall: −log of the probability that no sample queues behind it."""
_STALL_RATE: Final = 0.1
"""Per long step."""
_LEAST_SHARE: Final = 0.01
"""Fitted. Neither a stall nor a loss is ever ruled out."""
_ALPHA: Final = 0.7
_BETA: Final = 0.3
"""Fitted. The gains of the α-β filter that predicts the next change."""
_VARIANCE_RATE: Final = 0.1
"""Per sample."""
_ONSET_SHARE: Final = 0.03
"""Fitted. This share of a squared innovation is taken for a new acceleration, as at a start."""
_MOST_PERIODS: Final = 1e9


class Periods(Copyable):
    """Picks the n of least cost, which is a negative log-likelihood:

        cost(n) = of the stamp's delay, if it is n periods on + of the loss of n − 1 samples
                  + of the value's change, if it took n periods

    The delay is Gaussian about the `Line`, or else a stall. Stalls are as likely, against losses,
    as they have been of late: a stall shows afterwards, by the queue of samples behind it.

    An α-β filter predicts the change. Its speed s is in units per period, its acceleration a in
    units per period², and over n periods

        change = n·s + g·(a + error),    g = n·(n + 1)/2
    """

    def __init__(self, line: Line) -> None:
        self._line = line
        self._stall_share = 0.5
        self._variance = 0.0  # Of the error.
        self.start(0.0)

    def start(self, change: float) -> None:
        """Begin with a step of one period, in which the value changed by this."""
        self._speed, self._acceleration = change, 0.0
        self._change, self._count = change, 1.0  # Of the last step.
        self._lateness = 0.0  # Of the last stamp if it is one period on, in seconds. 0 if not late.

    def count(self, step: float, change: float) -> float:
        """The periods in a step of `step` seconds and `change` units. Call `review` first."""
        line = self._line
        lateness = (
            max(line.delay - line.recent_delay, -_EARLIEST * line.period) + step - line.period
        )
        is_late = lateness > _LATE * line.period and step > line.period and line.is_settled()
        self._change, self._lateness = change, lateness if is_late else 0.0
        self._count = self._likeliest(self._stall_share, 0.0) if is_late else 1.0
        return self._count

    def review(self, queued: bool) -> float:
        """Close the last step, now that it is known whether the next sample `queued` behind it.
        Returns by how many periods its count was too low."""
        periods = self._count
        if self._lateness:
            share = self._stall_share
            periods = self._likeliest(1.0 if queued else share, 0.0 if queued else _NO_QUEUE_COST)
            self._stall_share += _STALL_RATE * ((1.0 if queued else 0.0) - share)
        error = self._error(periods)
        self._speed += periods * (self._acceleration + _ALPHA * error)
        self._acceleration += _BETA * error
        self._variance += _VARIANCE_RATE * (error * error - self._variance)
        return periods - self._count

    def _likeliest(self, stall_share: float, cost_per_period: float) -> float:
        """Of three counts: no loss, as the stamp says, and as the value says."""
        by_stamp = max(2.0, floor(min(self._lateness / self._line.period, _MOST_PERIODS) + 1.5))
        by_value = 1.0
        if self._speed * self._change > 0.0:
            by_value = max(1.0, floor(min(self._change / self._speed, by_stamp + 1.0) + 0.5))
        least, likeliest = inf, 1.0
        for periods in (1.0, by_stamp, by_value):
            cost = self._cost_of_stamp(periods, stall_share, cost_per_period)
            cost += self._cost_of_change(periods)
            if cost < least:
                least, likeliest = cost, periods
        return likeliest

    def _cost_of_stamp(self, periods: float, stall_share: float, cost_per_period: float) -> float:
        line = self._line
        delay = self._lateness - (periods - 1.0) * line.period
        cost = 0.5 * (delay / line.jitter) * (delay / line.jitter)
        if delay > 0.0:
            stall = _STALL_COST - log(stall_share + _LEAST_SHARE)
            cost = min(cost, stall + cost_per_period * delay / line.period)
        if periods > 1.0:
            cost += _LOSS_COST - log(1.0 - stall_share + _LEAST_SHARE)
        return cost

    def _cost_of_change(self, periods: float) -> float:
        """The error has Student's t distribution, with 3 degrees of freedom."""
        error, onset = self._error(periods), min(abs(self._change), abs(self._error(1.0)))
        variance = self._variance + _ONSET_SHARE * onset * onset + TINY
        spread = 0.5 * periods * (periods + 1.0)
        return 2.0 * log(1.0 + error * error / (3.0 * variance)) + log(spread)

    def _error(self, periods: float) -> float:
        spread = 0.5 * periods * (periods + 1.0)
        return (self._change - periods * self._speed) / spread - self._acceleration
