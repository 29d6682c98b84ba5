"""Answers go out as bytes, through functions that the node or a bag's writer supplies."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, isnan
from time import monotonic_ns, sleep

from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.base_sender import BaseSender
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.wire import encode, encode_float64


class Sender:
    """`outlet` gives each of the node's topics, by its last name."""

    def __init__(self, stream: Stream, outlet: Callable[[str], Outlet]) -> None:
        self._stamped, base = stream.config.input.stamps_outputs, stream.config.base
        self._base = None if base is None else BaseSender(base, outlet)
        self._velocity, self._bound = outlet("velocity"), outlet("error_bound")
        self._acceleration, self._stddev = outlet("acceleration"), outlet("stddev")
        self.outlet = outlet

    def send(self, result: Answer, at: int = 0) -> None:
        """Not before the `time.monotonic_ns` given."""
        stamp, live, stale = result.stamp, result.names, result.stale
        estimates = self._encode(stamp, live, result.positions, result.velocities) if live else b""
        if stale:
            bounds = self._encode(stamp, live + stale, [], result.bounds + [inf] * len(stale))
        else:
            bounds = self._encode(stamp, live, [], result.bounds)
        if at and (early := at - monotonic_ns()) > 0:
            sleep(early * 1e-9)
        if estimates:
            self._velocity.publish(estimates)
        self._bound.publish(bounds)
        if self._base is not None:
            self._base.send(result)
        self._send_known(self._acceleration, stamp, live, result.accelerations)
        self._send_known(self._stddev, stamp, live, result.stddevs)

    def _send_known(self, to: Outlet, stamp: int, names: list[str], values: list[float]) -> None:
        if to.listeners() and (known := [at for at, v in enumerate(values) if not isnan(v)]):
            names, values = [names[at] for at in known], [values[at] for at in known]
            to.publish(self._encode(stamp, names, [], values))

    def _encode(
        self, stamp: int, names: list[str], positions: list[float], values: list[float]
    ) -> bytes:
        if not self._stamped:
            return encode_float64(values[0])
        return encode(stamp, names, positions, values)
