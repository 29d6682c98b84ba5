"""The time from one sample to the next."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable


class Step(Copyable):
    """All lengths are in seconds, and are 0 at the first sample.

    Only `stamped` may enter a bound. `taken` is a guess.
    """

    def __init__(self) -> None:
        self.stamped = 0.0
        """The difference of the two stamps."""
        self.taken = 0.0
        """The likeliest difference of the instants at which the two samples were taken."""
        self.mean = self.shortest = 0.0
        """By the stamps alone: the sensor's mean step, and the least that this one can be."""
        self.queued = False
        """Whether this sample waited for the last, as in a batch. `Pace` says how that shows."""
        self.ordinary = 0.0
        """The longest `stamped` that keeps coming."""
        self.is_dropout = False
        """Whether `stamped` is longer than an ordinary step with jitter."""
        self.in_batch = False
        """Whether this sample came in one batch with the last. `Steps` says what that means."""
        self.in_first_batch = False
        """Whether all samples so far may be of one batch, so that their pace is unknown."""
        self.ends_silence = False
        """Whether the step was so long that the signal is as unknown as at the start."""
