"""Counts lost messages from their sequence numbers."""

from __future__ import annotations

from collections.abc import Callable


class LossCounter:
    """Each publisher numbers its messages, but rclpy does not say whose a message is. So this
    follows one run of numbers per publisher. With several publishers the count is an estimate."""

    def __init__(self, publishers: Callable[[], int]) -> None:
        self._publishers = publishers
        self._runs: list[int] = []  # The last number of each run, least recently seen first.

    def lost_before(self, number: int) -> int:
        """How many messages are missing just before the one with this number."""
        runs = self._runs
        last = number - 1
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
