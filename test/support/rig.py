"""Starts the real node as a process, and talks to it over DDS."""

import itertools
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, ListParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from stdiff_ros.ros.lowlevel import HotGroup, taker
from stdiff_ros.ros.topics import set_stamp, stamp_of
from support.motion import sine

NODE = (sys.executable, "-m", "stdiff_ros.cli.node")
PYTHON = sys.executable, "-c"
RUN = "import sys; from stdiff_ros.cli.node import main; sys.exit(main())"
# As on an rclpy whose internals differ.
FALLBACK = f"from stdiff_ros.ros import lowlevel; lowlevel.taker = lambda _: None; {RUN}"
OWN_EXECUTOR = """
import rclpy, rclpy.executors, rclpy.signals
from stdiff_ros.ros.node import StdiffNode
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
rclpy.spin(StdiffNode(), rclpy.executors.{}())
"""
COMMANDS = {
    "lean": NODE,
    "fallback": (*PYTHON, FALLBACK),
    "own_executor": (*PYTHON, OWN_EXECUTOR.format("SingleThreadedExecutor")),
    "own_threads": (*PYTHON, OWN_EXECUTOR.format("MultiThreadedExecutor")),
}
"""The ways to run the node."""
DEADLINE = 60.0
ASK_AGAIN = 5.0
MS = 10**6
START = 1000 * 10**9
"""The sensor's clock is decades from the node's."""
_numbers = itertools.count()


def joint_state(stamp, **positions):
    message = JointState(name=list(positions), position=[float(p) for p in positions.values()])
    set_stamp(message, stamp)
    return message


def sine_messages(count):
    """Joint `a` at 100 Hz."""
    return [joint_state(START + k * 10 * MS, a=sine(k / 100)[0]) for k in range(count)]


def sine_velocity(stamp):
    return sine((stamp - START) / 1e9)[1]


class Rig:
    """A test's own namespace, with a node to publish and listen from."""

    def __init__(self, folder):
        self.folder = folder
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._logs = {}
        self._listeners = []
        self._statuses = []
        self.node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda m: self._statuses.extend(m.status), 200
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._logs:
            process.terminate()
        try:
            for process in self._logs:
                assert "Traceback" not in self.end(process)[1]
        finally:
            for process in self._logs:
                process.kill()
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()

    def spawn(self, *command, **options):
        log = self.folder / f"process_{len(self._logs)}.log"
        environment = {**os.environ, "ROS_LOG_DIR": str(self.folder), **options.pop("env", {})}
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                command, stdout=file, stderr=file, env=environment, **options
            )
        self._logs[self.process] = log
        return self.process

    def run(self, *command):
        """Start a ROS program in the namespace."""
        remaps = ("-r", f"__ns:={self.namespace}", "-r", f"/clock:={self.namespace}/clock")
        return self.spawn(*command, "--ros-args", *remaps)

    def launch(self, file, command=NODE):
        return self.run(*command, "--ros-args", "--params-file", str(file), "--")

    @contextmanager
    def frozen(self, process):
        process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def start(self, kind=JointState, command=NODE, **parameters):
        """Start the node, and collect its outputs in `velocities` and `bounds`. None leaves out a
        parameter."""
        file = self.folder / "parameters.yaml"
        parameters = {"max_acceleration": 10.0, "noise_bound": 0.001, **parameters}
        parameters = {key: value for key, value in parameters.items() if value is not None}
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        self.launch(file, command)
        self.attach(kind)

    def attach(self, kind=JointState):
        self.velocities = self.listen(kind, "stdiff/velocity")
        self.bounds = self.listen(kind, "stdiff/error_bound")
        self.until(lambda: self.reports(""))  # The node is up, and has found us.

    def listen(self, kind, topic):
        heard = []
        subscription = self.node.create_subscription(kind, topic, heard.append, 5000)
        self._listeners.append((heard, taker(subscription)))
        return heard

    def subscribe(self, kind, topic):
        """As `listen`, for a node that is already up."""
        heard = self.listen(kind, topic)
        self.until(lambda: self.node.count_publishers(f"{self.namespace}/{topic}"))
        self.call(ListParameters, "list_parameters")  # Its client was announced after `heard`.
        return heard

    def publisher(self, kind=JointState, topic="joint_states", qos=5000):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        self.wait(0.3)  # The node may learn of the publisher after the publisher of the node.
        return publisher

    def has_sequence_numbers(self):
        group = HotGroup()
        group.lean = True  # So that the executor leaves the message, whose info it may drop.
        take = taker(
            self.node.create_subscription(JointState, "probe", print, 1, callback_group=group)
        )
        self.publisher(topic="probe").publish(JointState())
        return bool(self.until(take)[1].get("publication_sequence_number"))

    def wait(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def until(self, condition):
        end = time.monotonic() + DEADLINE
        while not (result := condition()):
            last = [status.message for status in self._statuses[-3:]]
            assert time.monotonic() < end, f"timed out.\n{self.log()}\n{last}"
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def play(self, publisher, messages, period):
        start = time.monotonic()
        for count, message in enumerate(messages, 1):
            publisher.publish(message)
            self.wait(start + count * period - time.monotonic())

    def pairs(self):
        """(stamp, name, velocity, bound) for each velocity whose bound has come too."""
        bounds = {stamp_of(m): dict(zip(m.name, m.velocity, strict=True)) for m in self.bounds}
        return [
            (stamp_of(message), name, velocity, bounds[stamp_of(message)][name])
            for message in self.velocities
            if stamp_of(message) in bounds
            for name, velocity in zip(message.name, message.velocity, strict=True)
        ]

    def reports(self, name):
        """(level, message, values) of each diagnostic whose name ends in `name`."""
        return [
            (ord(status.level), status.message, {pair.key: pair.value for pair in status.values})
            for status in self._statuses
            if status.name.startswith(f"{self.namespace}/stdiff: ") and status.name.endswith(name)
        ]

    def report(self, name, saying="", **values):
        """Wait for a diagnostic with these words and values, and hear all that came before it."""
        wanted = {key: str(value) for key, value in values.items()}.items()

        def found():
            return [r for r in self.reports(name) if saying in r[1] and wanted <= r[2].items()]

        report = self.until(found)[0]
        self.hear_all()
        return report

    def hear_all(self):
        """The executor takes turns, so a long queue lags."""
        for heard, take in self._listeners:
            heard.extend(message for message, _ in iter(take, None))

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, f"stdiff/{service}")
        self.until(client.service_is_ready)
        answer = self.ask(client, kind.Request(**fields))
        self.node.destroy_client(client)
        return answer

    def ask(self, client, request):
        """Ask until there is an answer. A server drops it if it has not yet found the client."""

        def answer():
            future, end = client.call_async(request), time.monotonic() + ASK_AGAIN
            self.until(lambda: future.done() or time.monotonic() > end)
            return future.result()

        return self.until(answer)

    def set(self, **values):
        parameters = [Parameter(key, value=v).to_parameter_msg() for key, v in values.items()]
        service = "set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=parameters).result

    def get(self, *names):
        values = self.call(GetParameters, "get_parameters", names=list(names)).values
        return [parameter_value_to_python(value) for value in values]

    def log(self, process=None):
        return self._logs[process or self.process].read_text()

    def end(self, process=None):
        """Wait for a process to end. Returns (exit status, log)."""
        return (process or self.process).wait(DEADLINE), self.log(process)
