"""The `stdiff` node: it converts messages, calls the stream layer and publishes."""

from __future__ import annotations

import threading
import time
from functools import cache
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from stdiff_ros.errors import SettingsError
from stdiff_ros.ros import lowlevel, topics
from stdiff_ros.ros.clocks import Clocks
from stdiff_ros.ros.diagnostics import Reporter, explain_silence
from stdiff_ros.ros.parameters import declare_config
from stdiff_ros.ros.subscriber import Subscriber
from stdiff_ros.stream.describe import describe
from stdiff_ros.stream.health import Monitor, Surroundings
from stdiff_ros.stream.losses import LossCounter
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import Ticker
from stdiff_ros.stream.wire import Decoder

_WATCH_PERIOD = 0.05
_LONGEST_DRAIN = 0.25


class StdiffNode(Node):  # type: ignore[misc]
    """Works in any executor. Keyword arguments go to `rclpy.node.Node`.

    Raises:
        SettingsError: if a parameter is refused.
    """

    def __init__(self, node_name: str = "stdiff", **options: Any) -> None:
        # `joint.<name>.<key>` may be set for any joint, so it cannot be declared beforehand.
        super().__init__(node_name, **{**options, "allow_undeclared_parameters": True})
        try:
            config = declare_config(self)
        except SettingsError:
            super().destroy_node()
            raise
        self._lock = threading.RLock()
        self._stream = Stream(config)
        self._ticker = Ticker(self._stream)
        self._scalar = config.scalar
        self._clocks = Clocks(self)
        self._outputs = topics.Outputs(self, config.scalar)
        self._reporter = Reporter(self)

        self._input = Subscriber(self, config, self._on_message)
        self._topic, hot = self._input.topic, self._input.group
        self._losses = LossCounter(lambda: self.count_publishers(self._topic))
        self._decoder = Decoder(lambda data: deserialize_message(data, JointState))
        self._monitor = Monitor(self._stream, self._topic, self._look_around)

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._pacers = [self.create_timer(_WATCH_PERIOD, self._watch, hot, steady)]
        self._per_message = not config.rate
        if config.rate:
            self._pacers.append(self.create_timer(1 / config.rate, self._tick, hot))
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.add_on_set_parameters_callback(self._on_parameters)

        pace = f"at {config.rate:g} Hz" if config.rate else "for each message"
        self.get_logger().info(f"Reading {self._topic} ({config.input_type}), publishing {pace}.")
        for line in describe(config):
            self.get_logger().info(line)

    def destroy_node(self) -> None:
        self._clocks.close()
        super().destroy_node()

    def lean_loop(self) -> lowlevel.LeanLoop | None:
        """A faster way to serve the input and the timers, where there is one."""
        if self._clocks.simulated:  # /clock and the input must then be served in order.
            return None
        try:
            return lowlevel.LeanLoop(
                self, lambda: self._input.subscription, self._pacers, self._take_one
            )
        except (AttributeError, ImportError, TypeError) as error:
            self.get_logger().warning(f"Using rclpy's standard executor, which costs more: {error}")
            return None

    def _on_message(self, message: Any, info: dict[str, Any]) -> None:
        transport_time, arrival = self._clocks.of_message(info)
        stream = self._stream
        with self._lock:
            number = info.get("publication_sequence_number")
            if number and (lost := self._losses.lost_before(number)):
                stream.drops["lost"] += lost
            if self._scalar:
                answers = stream.feed(None, transport_time, arrival, (), (message.data,))
            else:
                stamp, names, values, _ = self._decoder.decode(message)
                answers = stream.feed(stamp, transport_time, arrival, names, values)
            if self._per_message:
                for answer in answers:
                    positions, velocities, bounds = (
                        answer.positions,
                        answer.velocities,
                        answer.bounds,
                    )
                    self._outputs.publish(answer.stamp, answer.names, positions, velocities, bounds)

    def _take_one(self) -> bool:
        taken = self._input.take() if self._input.take else None
        if taken:
            self._on_message(*taken)
        return bool(taken)

    def _drain(self) -> None:
        """Take what has arrived. The limit lets an overloaded node still tick, report and stop."""
        end = time.monotonic() + _LONGEST_DRAIN
        while self._take_one() and time.monotonic() < end:
            pass

    def _tick(self) -> None:
        self._drain()
        with self._lock:
            tick = self._ticker.tick(self._clocks.now())
            if tick is not None:
                self._outputs.publish(
                    tick.stamp, tick.names, tick.positions, tick.velocities, tick.bounds
                )

    def _watch(self) -> None:
        if self._input.must_relax():
            self._drain()
            self._input.relax()
        with self._lock:
            reports = self._monitor.poll(self._clocks.now(), time.monotonic())
        if reports:
            self._reporter.publish(reports)

    def _look_around(self) -> Surroundings:
        subscription, input_type = self._input.subscription, self._stream.config.input_type
        return Surroundings(
            self.count_publishers(self._topic),
            cache(lambda: explain_silence(self, subscription, input_type)),
            self._clocks.missing,
        )

    def _forget(self) -> None:
        with self._lock:
            self._stream.reset()
            self._ticker.reset()
            self._monitor.reset()

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._forget()
        response.success = True
        response.message = "All history is forgotten."
        return response

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            config = self._stream.config.changed(changes)
        except SettingsError as error:
            self.get_logger().warning(f"Refused: {error}", throttle_duration_sec=1.0)
            return SetParametersResult(successful=False, reason=str(error))
        with self._lock:
            self._stream.configure(config)
            simulated = changes.get("use_sim_time", self._clocks.simulated)
            if simulated != self._clocks.simulated:
                self._clocks.simulated = simulated
                self._forget()
        return SetParametersResult(successful=True)
