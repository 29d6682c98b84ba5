"""Answers go out as bytes, through functions that the node or a bag's writer supplies."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, isnan
from time import monotonic_ns, sleep

from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.twist import TwistEstimator
from stdiff_ros.transport.wire import encode, encode_float64, encode_stamped


class Outlet:
    """A topic. Those beyond the velocity and its bound are packed only if they have `listeners`."""

    def __init__(self, publish: Callable[[bytes], None], listeners: Callable[[], int]) -> None:
        self.publish, self.listeners = publish, listeners


class TwistSender:
    def __init__(self, estimator: TwistEstimator, frame: str, twist: Outlet, bound: Outlet) -> None:
        self._estimator, self._frame, self._twist, self._bound = estimator, frame, twist, bound

    def send(self, result: Answer) -> None:
        if not self._twist.listeners() and not self._bound.listeners():
            self._estimator.forget_wheels()
        elif (twist := self._estimator.update(result)) is not None:
            if twist.velocities:
                numbers = twist.velocities + twist.covariance
                self._twist.publish(encode_stamped(twist.stamp, self._frame, numbers))
            self._bound.publish(encode_stamped(twist.stamp, self._frame, twist.bounds))


class Sender:
    """`outlet` gives each of the node's topics, by its last name."""

    def __init__(
        self, scalar: bool, outlet: Callable[[str], Outlet], twist: TwistSender | None = None
    ) -> None:
        self._scalar, self._twist = scalar, twist
        self._velocity, self._bound = outlet("velocity"), outlet("error_bound")
        self._acceleration, self._stddev = outlet("acceleration"), outlet("stddev")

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
        if self._twist is not None:
            self._twist.send(result)
        self._send_known(self._acceleration, stamp, live, result.accelerations)
        self._send_known(self._stddev, stamp, live, result.stddevs)

    def _send_known(self, to: Outlet, stamp: int, names: list[str], values: list[float]) -> None:
        if to.listeners() and (known := [at for at, v in enumerate(values) if not isnan(v)]):
            names, values = [names[at] for at in known], [values[at] for at in known]
            to.publish(self._encode(stamp, names, [], values))

    def _encode(
        self, stamp: int, names: list[str], positions: list[float], values: list[float]
    ) -> bytes:
        if self._scalar:
            return encode_float64(values[0])
        return encode(stamp, names, positions, values)
