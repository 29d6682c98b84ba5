"""`~/measured_state`: the feedback of ros2_control's pid_controller."""

from __future__ import annotations

from math import nan

from stdiff_ros.core.limits.base import LEAST_SAMPLES
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.wire import encode_multi_dof


class MeasuredState:
    """Every message has all of `joints`, in order, since the controller reads it by index.

    A joint with no fresh sample gets NaN, at which the controller holds its last command. On any
    number, be it zero or the last velocity, it would go on integrating an error that is not there.
    The NaN lasts through a joint's first samples, whose velocity is only an assumed one.
    """

    def __init__(self, stream: Stream, inbox: Inbox, outlet: Outlet) -> None:
        self._stream, self._inbox, self._outlet = stream, inbox, outlet
        self._names = stream.config.joints
        self._has_positions = "position" in stream.config.measured_state_interfaces
        self._states: dict[str, tuple[float, float]] = {}  # (position, velocity) of fresh joints.
        self._ready_at = dict.fromkeys(self._names, LEAST_SAMPLES)  # By each joint's `samples`.

    def send(self, answer: Answer) -> None:
        """A joint that is not in this answer keeps its last estimate, until it is stale."""
        for place, name in enumerate(answer.names):
            self._states[name] = answer.positions[place], answer.velocities[place]
        self._forget_stale()
        self._publish()

    def keep_alive(self) -> None:
        """For a timer on wall time. The controller has no timeout and may miss a message, so NaN
        is repeated for as long as a joint is silent."""
        self._forget_stale()
        if len(self._states) < len(self._names):
            self._publish()

    def close(self) -> None:
        """The controller would otherwise act on the last velocity for ever."""
        self._states.clear()
        self._publish()

    def _forget_stale(self) -> None:
        now = self._inbox.now()
        for name, joint in self._stream.joints.items():
            if not joint.timeline.started or joint.is_stale(now):
                self._ready_at[name] = joint.samples + LEAST_SAMPLES
            if joint.samples < self._ready_at[name]:
                self._states.pop(name, None)

    def _publish(self) -> None:
        states = [self._states.get(name, (nan, nan)) for name in self._names]
        velocities = [state[1] for state in states]
        if self._has_positions:
            data = encode_multi_dof(self._names, [state[0] for state in states], velocities)
        else:
            data = encode_multi_dof(self._names, velocities, [])
        self._outlet.publish(data)
