"""The `stdiff` node: it converts messages, calls the stream layer and publishes."""

from __future__ import annotations

import time
from functools import cache, partial
from threading import RLock
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from stdiff_ros.build_info import VERSION, form
from stdiff_ros.config.config import Config
from stdiff_ros.config.describe import without_effect
from stdiff_ros.config.inputs import Shape
from stdiff_ros.config.unreachable import unreachable_settings
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.errors import GainsError, SettingsError
from stdiff_ros.odometry.follower import follow_base
from stdiff_ros.ros import lowlevel, topics
from stdiff_ros.ros.diagnostics import Reporter, explain_silence, publishing_nodes
from stdiff_ros.ros.outputs import Outputs, check_topics
from stdiff_ros.ros.parameters import (
    announce,
    declare_config,
    describe_change,
    how_to_set_gains,
    picked_anew,
)
from stdiff_ros.ros.subscriber import Subscriber
from stdiff_ros.ros.type_finder import TypeFinder, configured_for
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.server import Server
from stdiff_ros.transport.simtime import SimulatedStopwatch

_HEALTH_PERIOD = 0.05
"""Seconds."""
_EVERY_STEP = JumpThreshold(
    min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
)


class StdiffNode(Node):  # type: ignore[misc]
    """Runs in rclpy's `SingleThreadedExecutor` or `MultiThreadedExecutor`. Keyword arguments go to
    `rclpy.node.Node`.

    Raises:
        SettingsError: if a parameter or a remapping is refused.
    """

    _server: Server

    def __init__(self, node_name: str = "stdiff", **options: Any) -> None:
        # `joint.<name>.<key>` may be set for any joint, so it cannot be declared beforehand.
        super().__init__(node_name, **{**options, "allow_undeclared_parameters": True})
        try:
            config = declare_config(self, options.get("cli_args"))
            if "input_type" in config.given:
                config = configured_for(config, config.input_type)
            check_topics(self, config)
        except SettingsError:
            super().destroy_node()
            raise
        self._outputs, self._reporter = Outputs(self, config), Reporter(self)
        self._input = source = Subscriber(self, config.input_topic, self._on_message)
        self._topic, hot = source.topic, source.group
        self._finder: TypeFinder | None = None
        kind = str(config.input)
        if "input_type" not in config.given:
            self._finder = TypeFinder(source, self.get_logger().error)
            found = self._finder.look(config)
            kind = str(found.input) if found else "whichever type is published"
            config = found or config
        self._unfinished = self.create_guard_condition(lambda: self._server.drain(), hot)
        self._lock, self._stopwatch = RLock(), SimulatedStopwatch()
        if config.input.message:
            self._subscribe(config)
        self._read(config)

        self._clock_listener = self.get_clock().create_jump_callback(
            _EVERY_STEP, post_callback=self._on_clock
        )
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._health_timer = self.create_timer(_HEALTH_PERIOD, self._check_health, hot, steady)
        self._tick_timer = None
        if config.rate:
            self._tick_timer = self.create_timer(1 / config.rate, self._tick, hot)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._picked: list[Parameter] = []
        self.add_on_set_parameters_callback(self._on_parameters)

        pace = f"at {config.rate:g} Hz" if config.rate else "for each message"
        self.get_logger().info(
            f"stdiff_ros {VERSION}, {form()}. Reading {self._topic} ({kind}), publishing {pace}."
        )
        announce(self, self._topic, config, None)

    @property
    def executor(self) -> Any:
        return super().executor

    @executor.setter
    def executor(self, executor: Any) -> None:
        if type(executor).__name__ == "EventsExecutor":
            raise TypeError(
                "StdiffNode cannot run in an EventsExecutor, which serves no guard conditions. "
                "Use a SingleThreadedExecutor or a MultiThreadedExecutor."
            )
        Node.executor.fset(self, executor)

    def destroy_node(self) -> None:
        self._clock_listener.unregister()
        if self.context.ok():
            with self._lock:
                self._server.close()
        super().destroy_node()

    def lean_loop(self) -> lowlevel.LeanLoop | None:
        """A faster way to serve the input and the timers, where there is one."""
        timers = self._health_timer, self._tick_timer
        try:
            return lowlevel.LeanLoop(self, self._input, lambda: self._server, *timers)
        except lowlevel.BUILT_DIFFERENTLY as error:
            lowlevel.warn_of_fallback(self, error)
            return None

    def _read(self, config: Config) -> None:
        """Begin anew, with the input that `config` describes."""
        source, outputs = self._input, self._outputs
        stream = Stream(config, answers=not config.rate)
        follow_base(stream)
        publishers = partial(self.count_publishers, self._topic)
        decode = topics.decoder(config.input) if source.message else lambda _: None
        inbox = Inbox(stream, source.take, decode, source.depth, source.keeps_all, publishers)
        relay = outputs.relay, outputs.relay_subscribers(config)
        server = Server(stream, inbox, outputs.sender(stream), *relay, self._unfinished.trigger)
        server.lock = self._lock
        server.follow(self._stopwatch if self.get_parameter("use_sim_time").value else None)
        self._stream, self._inbox, self._server = stream, inbox, server
        self._monitor = Monitor(stream, self._topic, self._look_at_graph)

    def _subscribe(self, config: Config) -> bool:
        """Returns whether it could. If not, the finder will ask again."""
        try:
            self._input.subscribe(config.input.message)
        except RuntimeError:
            if self._finder is None:
                raise
            return False
        lowlevel.show_parameter(self, "input_type", config.input_type)
        return True

    def _follow_type(self, finder: TypeFinder) -> None:
        if self._stream.messages and self._stream.config.input.shape is Shape.NAMED:
            self._finder = None  # No other type can win now.
            return
        with self._lock:
            before = self._stream.config
            if (config := finder.look(before)) and self._subscribe(config):
                self._read(config)
                self.get_logger().info(f"Reading {self._topic} ({config.input}).")
                announce(self, self._topic, config, before)
            elif finder.problem and not self._stream.messages:
                self._input.unsubscribe()  # `ros2 topic echo` refuses a topic that has two types.
            self._inbox.take = self._input.take

    def _on_message(self, data: bytes, info: dict[str, Any]) -> None:
        with self._lock:
            self._inbox.add(data, info)
        self._server.drain()

    def _on_clock(self, _jump: object) -> None:
        self._stopwatch.read(self.get_clock().now().nanoseconds)

    def _tick(self, at: int = 0) -> None:
        """rclpy inspects a timer's callback, which it cannot do with a compiled one."""
        self._server.tick(at)

    def _check_health(self) -> None:
        if self._finder is not None:
            self._follow_type(self._finder)
        must_relax = self._input.must_relax()
        self._server.catch_up()
        if must_relax:
            self._input.relax()
            self._inbox.take = self._input.take
        with self._lock:
            self._server.keep_alive()
            self._monitor.input.observe(self._inbox.delivery())
            reports = self._monitor.poll(self._server.served_until(), time.monotonic())
        if reports:
            self._reporter.publish(reports)

    def _look_at_graph(self) -> Graph:
        kind, problem = self._stream.config.input, self._finder and self._finder.problem
        return Graph(
            self.count_publishers(self._topic),
            cache(lambda: problem or explain_silence(self, self._input, kind)),
            self._inbox.simulation is not None and not self._stopwatch.readings,
            cache(lambda: publishing_nodes(self._input)),
            self.get_clock().now().nanoseconds,
        )

    def _forget(self) -> None:
        with self._lock:
            self._server.reset()
            self._monitor.reset()

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._forget()
        response.success = True
        response.message = "All history is forgotten."
        return response

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        with self._lock:  # So that no change is made for a stream that has just been replaced.
            return self._change(parameters)

    def _change(self, parameters: list[Parameter]) -> SetParametersResult:
        if parameters and all(any(p is own for own in self._picked) for p in parameters):
            return SetParametersResult(successful=True)
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            config = self._stream.config.changed(changes)
        except SettingsError as error:
            reason = str(error)
            if isinstance(error, GainsError):
                reason += how_to_set_gains(self, self._stream.config, changes)
            self.get_logger().warning(f"Refused a change: {reason}", throttle_duration_sec=1.0)
            return SetParametersResult(successful=False, reason=reason)
        known = set(unreachable_settings(self._stream.config))
        self._picked = picked_anew(self._stream.config, config)
        self._stream.configure(config)
        simulated = self._inbox.simulation is not None
        if changes.get("use_sim_time", simulated) != simulated:
            self._server.follow(None if simulated else self._stopwatch)
            self._forget()
        warnings = list(without_effect(config, changes, self._stream.joints))
        warnings += [line for line in unreachable_settings(config) if line not in known]
        if not all(key.startswith("qos_overrides.") for key in changes):  # As we subscribe.
            self.get_logger().info(describe_change(self, [*parameters, *self._picked]))
        self.set_parameters(self._picked)  # So that `ros2 param dump` writes gains that fit.
        for line in warnings:
            self.get_logger().warning(line)
        return SetParametersResult(successful=True)
