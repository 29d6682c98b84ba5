"""Counts lost messages from their sequence numbers."""

from __future__ import annotations

from collections.abc import Callable

_MOST_PUBLISHERS = 256


class LossCounter:
    """Each publisher numbers its messages. Where rclpy says whose a message is, the count is exact.
    Elsewhere this follows one run of numbers per publisher, and with several it is an estimate."""

    def __init__(self, publishers: Callable[[], int]) -> None:
        self._publishers = publishers
        # The last number of each publisher, or of each run. The least recently seen is first.
        self._known: dict[bytes, int] = {}
        self._runs: list[int] = []

    def lost_before(self, number: int, publisher: bytes | None = None) -> int:
        """How many messages are missing just before the one with this number."""
        if publisher is None:
            return number - self._end_of_its_run(number) - 1
        known = self._known
        last = known.pop(publisher, number)
        known[publisher] = max(last, number)
        if len(known) > _MOST_PUBLISHERS:
            del known[next(iter(known))]
        return max(0, number - last - 1)

    def _end_of_its_run(self, number: int) -> int:
        runs = self._runs
        last = number - 1
        if last not in runs:
            room = max(1, self._publishers())
            del runs[:-room]
            earlier = [run for run in runs if run < number]
            if len(runs) < room or not earlier:  # A new publisher.
                runs.append(number)
                return last
            last = max(earlier)
        runs.remove(last)
        runs.append(number)
        return last
