"""The `stdiff` node: it converts messages, calls the stream layer and publishes."""

from __future__ import annotations

import threading
import time
from functools import cache, partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from stdiff_ros.build_info import VERSION, form
from stdiff_ros.config.describe import describe, suggest_adaptive, unused_settings
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.errors import SettingsError
from stdiff_ros.ros import lowlevel, topics
from stdiff_ros.ros.clocks import Clocks
from stdiff_ros.ros.diagnostics import Reporter, explain_silence, publishing_nodes
from stdiff_ros.ros.outputs import Outputs, check_topics
from stdiff_ros.ros.parameters import declare_config, picked_anew
from stdiff_ros.ros.subscriber import Subscriber
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import Ticker
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.server import Server

_HEALTH_PERIOD = 0.05
_LONGEST_DRAIN = 0.01
"""Seconds for which a backlog may hold up a timer."""


class StdiffNode(Node):  # type: ignore[misc]
    """Works in any executor. Keyword arguments go to `rclpy.node.Node`.

    Raises:
        SettingsError: if a parameter or a remapping is refused.
    """

    def __init__(self, node_name: str = "stdiff", **options: Any) -> None:
        # `joint.<name>.<key>` may be set for any joint, so it cannot be declared beforehand.
        super().__init__(node_name, **{**options, "allow_undeclared_parameters": True})
        try:
            config = declare_config(self, options.get("cli_args"))
            check_topics(self, config)
        except SettingsError:
            super().destroy_node()
            raise
        self._lock = threading.RLock()
        self._stream = Stream(config)
        self._ticker = Ticker(self._stream)
        self._clocks = Clocks(self)
        outputs = Outputs(self, self._stream)
        self._sender = outputs.sender
        self._reporter = Reporter(self)

        self._input = Subscriber(self, config, self._on_message)
        self._topic, hot = self._input.topic, self._input.group
        publishers = partial(self.count_publishers, self._topic)
        self._inbox = Inbox(self._stream, self._input.depth, self._input.keeps_all, publishers)
        self._follow_clock(self._clocks.simulated)
        decode, relay = topics.decoder(config.input), (outputs.relay, outputs.relay_subscribers)
        self._server = Server(self._stream, self._inbox, decode, self._sender, *relay)
        self._monitor = Monitor(self._stream, self._topic, self._look_at_graph)

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._health_timer = self.create_timer(_HEALTH_PERIOD, self._check_health, hot, steady)
        self._tick_timer, self._longest_drain = None, _LONGEST_DRAIN
        if config.rate:
            self._tick_timer = self.create_timer(1 / config.rate, self._tick, hot)
            self._longest_drain = min(_LONGEST_DRAIN, 0.5 / config.rate)
        self._unfinished = self.create_guard_condition(self._drain, hot)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._picked: list[Parameter] = []
        self.add_on_set_parameters_callback(self._on_parameters)

        pace = f"at {config.rate:g} Hz" if config.rate else "for each message"
        self.get_logger().info(
            f"stdiff_ros {VERSION}, {form()}. "
            f"Reading {self._topic} ({config.input_type}), publishing {pace}."
        )
        for line in (*describe(config), *suggest_adaptive(config)):
            self.get_logger().info(line)
        for line in unused_settings(config, config.joints):
            self.get_logger().warning(line)

    def destroy_node(self) -> None:
        self._clocks.close()
        super().destroy_node()

    def lean_loop(self) -> lowlevel.LeanLoop | None:
        """A faster way to serve the input and the timers, where there is one."""
        timers = self._health_timer, self._tick_timer
        try:
            return lowlevel.LeanLoop(self, lambda: self._input.subscription, self._serve, *timers)
        except lowlevel.BUILT_DIFFERENTLY as error:
            lowlevel.warn_of_fallback(self, error)
            return None

    def _on_message(self, data: bytes, info: dict[str, Any]) -> None:
        with self._lock:
            self._inbox.add(data, info)
        self._drain()

    def _serve(self) -> bool:
        """Use the next message, if there is one. Returns whether more are waiting."""
        with self._lock:
            return self._server.serve(self._input.take)

    def _drain(self) -> None:
        """Use what has come. The limit lets an overloaded node still tick, report and stop."""
        end = time.monotonic() + self._longest_drain
        while self._serve():
            if time.monotonic() > end or self._inbox.is_overloaded():
                self._unfinished.trigger()  # No executor knows of the messages in the backlog.
                return

    def _catch_up(self) -> None:
        """Before a timer's work. An overloaded node has no time for it, and is current anyway."""
        if not self._inbox.is_overloaded():
            self._drain()

    def _tick(self, at: int = 0) -> None:
        """Publish now or, if that is later, at this `time.monotonic_ns`."""
        self._catch_up()
        with self._lock:
            now, lag = self._inbox.now(), self._inbox.lag()
            tick = self._ticker.tick(now if self._clocks.simulated else max(now, at), lag)
            if tick is not None:
                self._sender.send(tick, at)

    def _check_health(self) -> None:
        must_relax = self._input.must_relax()
        self._catch_up()
        if must_relax:
            self._input.relax()
        with self._lock:
            self._monitor.input.observe(self._inbox.delivery())
            # A joint whose samples are waiting is late, not silent.
            reports = self._monitor.poll(self._inbox.now() - self._server.behind, time.monotonic())
        if reports:
            self._reporter.publish(reports)

    def _look_at_graph(self) -> Graph:
        input_type = self._stream.config.input_type
        return Graph(
            self.count_publishers(self._topic),
            cache(lambda: explain_silence(self, self._input, input_type)),
            self._clocks.missing,
            cache(lambda: publishing_nodes(self._input)),
        )

    def _follow_clock(self, simulated: bool) -> None:
        self._clocks.simulated = simulated
        self._inbox.restart(self._clocks.simulation if simulated else None)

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
        if parameters and all(any(p is own for own in self._picked) for p in parameters):
            return SetParametersResult(successful=True)
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            config = self._stream.config.changed(changes)
        except SettingsError as error:
            self.get_logger().warning(f"Refused: {error}", throttle_duration_sec=1.0)
            return SetParametersResult(successful=False, reason=str(error))
        with self._lock:
            self._picked = picked_anew(self._stream.config, config)
            self._stream.configure(config)
            simulated = changes.get("use_sim_time", self._clocks.simulated)
            if simulated != self._clocks.simulated:
                self._follow_clock(simulated)
                self._server.behind = 0
                self._forget()
        self.set_parameters(self._picked)  # So that `ros2 param dump` writes gains that fit.
        return SetParametersResult(successful=True)
