"""Counts lost messages where rclpy gives their sequence numbers, but not whose they are."""

from __future__ import annotations

from collections.abc import Callable


class LossCounter:
    """Follows one run of numbers for each of the topic's `publishers`. With one the count is exact,
    and with several it is an estimate."""

    def __init__(self, publishers: Callable[[], int]) -> None:
        self._publishers = publishers
        self._runs: list[int] = []  # The last number of each. The least recently seen is first.

    def lost_before(self, number: int) -> int:
        """How many messages are missing just before the one with this number."""
        runs, last = self._runs, number - 1
        if runs and runs[-1] == last:
            runs[-1] = number
            return 0
        if last not in runs:
            room = max(1, self._publishers())
            del runs[:-room]
            earlier = [run for run in runs if run < number]
            if len(runs) < room or not earlier:  # A new publisher.
                runs.append(number)
                return 0
            last = max(earlier)
        runs.remove(last)
        runs.append(number)
        return number - last - 1
