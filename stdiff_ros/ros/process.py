"""Runs a node as a process: start ROS, spin until told to stop, and leave cleanly."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import rclpy
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from stdiff_ros.errors import InputError
from stdiff_ros.ros.lowlevel import LeanLoop

Stopped = Callable[[], bool]


@contextmanager
def running(
    make_node: Callable[[], Node], arguments: Sequence[str] | None = None
) -> Iterator[Node]:
    """A node in a started ROS. Signals are left to the caller: rclpy's own handlers would shut the
    context down under a running callback."""
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        reason = str(error).split(", at ")[0]
        raise InputError(
            f"ROS could not start: {reason}. For a parameter file, `stdiff check FILE` says more."
        ) from None
    try:
        try:
            node = make_node()
        except InvalidParameterTypeException as error:
            raise InputError(f"{error}. Correct its value.") from None
        try:
            yield node
        finally:
            node.destroy_node()
    finally:
        rclpy.try_shutdown()


def spin(node: Node, stopped: Stopped, lean: LeanLoop | None = None) -> None:
    """Serve the node until `stopped`. While `lean` runs, the executor has its own thread."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    done = threading.Event()

    def serve(until: Stopped, timeout: float) -> None:
        while not until():
            executor.spin_once(timeout_sec=timeout)

    try:
        if lean is not None:
            with ThreadPoolExecutor(1) as pool:
                serving = pool.submit(serve, done.is_set, 5.0)
                try:
                    lean.run(lambda: stopped() or serving.done())
                finally:
                    done.set()
                    executor.create_task(lambda: None)  # Ends the wait in `spin_once`.
                serving.result()
        serve(stopped, 0.1)
    finally:
        executor.shutdown()
