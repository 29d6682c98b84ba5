"""Answers and ticks go out as bytes, through functions that the node or a bag's writer supplies."""

from __future__ import annotations

from collections.abc import Callable
from math import isnan
from time import monotonic_ns, sleep

from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.ticker import Tick
from stdiff_ros.transport.wire import encode, encode_float64

Publish = Callable[[bytes], None]


class Sender:
    """`listeners` counts those of the acceleration, which is packed only if there are any."""

    def __init__(
        self,
        scalar: bool,
        velocity: Publish,
        bound: Publish,
        acceleration: Publish,
        listeners: Callable[[], int],
    ) -> None:
        self._velocity, self._bound, self._acceleration = velocity, bound, acceleration
        self._scalar, self._listeners = scalar, listeners

    def send(self, result: Answer | Tick, at: int = 0) -> None:
        """Not before the `time.monotonic_ns` given. A tick's names and bounds go on past its
        velocities, with the joints that are stale."""
        stamp, names, velocities = result.stamp, result.names, result.velocities
        live = names[: len(velocities)]
        estimates = self._encode(stamp, live, result.positions, velocities) if live else b""
        bounds = self._encode(stamp, names, [], result.bounds)
        if at and (early := at - monotonic_ns()) > 0:
            sleep(early * 1e-9)
        if estimates:
            self._velocity(estimates)
        self._bound(bounds)
        if self._listeners():
            self._send_accelerations(stamp, live, result.accelerations)

    def _send_accelerations(self, stamp: int, names: list[str], values: list[float]) -> None:
        known = [place for place, value in enumerate(values) if not isnan(value)]
        if known:
            names, values = [names[place] for place in known], [values[place] for place in known]
            self._acceleration(self._encode(stamp, names, [], values))

    def _encode(
        self, stamp: int, names: list[str], positions: list[float], values: list[float]
    ) -> bytes:
        if self._scalar:
            return encode_float64(values[0])
        return encode(stamp, names, positions, values)
