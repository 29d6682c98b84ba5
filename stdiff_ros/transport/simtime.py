"""Simulated time as a stopwatch."""

from __future__ import annotations


class SimulatedStopwatch:
    """Adds up the forward steps of /clock, in nanoseconds. It never runs backwards.

    A sample that arrives while the clock reads c may be as new as the clock's next reading. So
    arrivals are taken one step later than `now`: a coarse clock then makes nothing look stale.
    """

    def __init__(self) -> None:
        self.arrival = 0
        self.now = 0
        self.readings = 0
        self.reading = 0
        self._step = 0

    def read(self, reading: int) -> None:
        """Take the clock's new value."""
        step, self.reading = reading - self.reading, reading
        if step <= 0:
            return
        self.readings += 1
        if self.readings > 1:  # The first step is from nothing to the simulation's date.
            self.arrival += step
            self.now = max(self.now, self.arrival - min(step, self._step or step))
            self._step = step
