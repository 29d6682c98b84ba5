"""Why a stamp is late: the link stalled, or samples were lost, or both."""

from __future__ import annotations

from math import log
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import TINY
from stdiff_ros.core.timing.line import Line

_RARE: Final = 3.0
"""Fitted. −log of the probability of a stall or a loss."""
_BOTH: Final = 2.0
"""Fitted. −log of the probability that a stall also loses samples."""
_OFF_THE_LINE: Final = 1.0
"""Fitted. The most that a timely stamp costs for missing the line, which may be out of date."""
_LEAST_SHARE: Final = 0.01
"""Neither a stall nor a loss is ever ruled out."""
_ONSET_SHARE: Final = 0.03
"""Fitted. This share of a squared miss is taken for a new acceleration, as at a start."""
_RATE: Final = 0.1
"""Of the recent means."""


class Lateness(Copyable):
    """Picks the step h of least cost, which is a negative log-likelihood:

        cost(h) = of a stall or a loss that would explain h + of the miss, change − velocity·h

    Stalls are as likely, against losses, as they have been of late. A stall shows afterwards, by
    the queue behind it. The miss has Student's t distribution with 3 degrees of freedom, and its
    variance grows as h³.
    """

    def __init__(self) -> None:
        self._stall_share = 0.5
        self._variance = 0.0  # Of the miss over one period, in units².

    def review(self, queued: bool) -> None:
        """Hear whether a sample `queued` behind a late one."""
        self._stall_share += _RATE * (float(queued) - self._stall_share)

    def learn(self, miss: float) -> None:
        self._variance += _RATE * (miss * miss - self._variance)

    def likeliest(
        self, line: Line, timely: float, off: float, change: float, velocity: float, is_rare: bool
    ) -> float:
        """The step in seconds. It is `timely` if the stamp is, which is then `off` the line. It is
        one period after a stall. If so long a step `is_rare`, it may also be anything between."""
        if is_rare and velocity * change < 0.0:  # The velocity is out of date, and tells nothing.
            return timely
        period, jitter = line.period, line.jitter
        stall = _RARE - log(self._stall_share + _LEAST_SHARE)
        loss = _RARE - log(1.0 - self._stall_share + _LEAST_SHARE)
        steps = [timely, period]
        costs = [
            loss + min(0.5 * (off / jitter) * (off / jitter), _OFF_THE_LINE),
            min(stall, 0.5 * (line.delay / jitter) * (line.delay / jitter)),
        ]
        if is_rare and velocity and 1.5 * period < change / velocity < timely - period:
            steps.append(change / velocity)
            costs.append(stall + _BOTH)
        onset = min([abs(change - velocity * step) for step in steps])
        for place, step in enumerate(steps):
            periods, miss = step / period, change - velocity * step
            variance = self._variance * periods * periods * periods
            variance += _ONSET_SHARE * onset * onset + TINY
            costs[place] += 2.0 * log(1.0 + miss * miss / (3.0 * variance)) + 0.5 * log(variance)
        return steps[costs.index(min(costs))]
