import math
import sys
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from support.rig import MS, NODE, START, joint_state

EXAMPLE = Path(__file__).parents[2] / "examples" / "closed_loop"
SIMULATED = "--ros-args", "-p", "use_sim_time:=true", "--"
STEP = 5 * MS
LONGEST_TICK = 30 * MS


class Loop:
    """The three nodes, on a simulated clock that steps once each of them has answered a call.

    It begins at START, so a controller that has not yet found /clock takes every velocity for old.
    """

    def __init__(self, rig):
        self.rig = rig
        self.now = START
        self.clients = {}
        self.clock = rig.node.create_publisher(Clock, "clock", 1)
        self.states = rig.listen(JointState, "joint_states")
        self.ticked, self.bounds = None, []
        rig.node.create_subscription(JointState, "stdiff/error_bound", self.on_tick, 10)
        self.start("joint", sys.executable, EXAMPLE / "joint.py")
        self.stdiff = self.start("stdiff", *NODE)
        self.run_until(lambda: self.ticked)
        self.start("controller", sys.executable, EXAMPLE / "controller.py")

    def start(self, name, *command):
        process = self.rig.launch(EXAMPLE / "parameters.yaml", (*command, *SIMULATED))
        client = self.rig.node.create_client(GetParameters, f"{name}/get_parameters")
        self.rig.until(client.service_is_ready)
        self.clients[process] = client
        return process

    def end_stdiff(self):
        self.stdiff.kill()
        del self.clients[self.stdiff]
        self.ticked = None

    def on_tick(self, bound):
        self.bounds += bound.velocity
        if self.stdiff in self.clients:
            self.ticked = self.now

    def ticks_keep_up(self):
        """`stdiff` answers calls in another thread than the one that ticks."""
        self.clock.publish(Clock(clock=Time(nanoseconds=self.now).to_msg()))  # It is best effort.
        return not self.ticked or self.now - self.ticked < LONGEST_TICK

    def run_until(self, condition):
        while not condition():
            assert self.now < START + 20_000 * MS, self.rig.log()
            self.now += STEP
            self.rig.until(self.ticks_keep_up)
            for client in self.clients.values():
                self.rig.ask(client, GetParameters.Request())

    def positions(self, count):
        return [state.position[0] for state in self.states[-count:]] or [0]

    def at_the_target(self):
        return self.positions(100) == pytest.approx([1] * 100, abs=0.02)

    def at_rest(self):
        return len(set(self.positions(50))) == 1


def test_the_joint_reaches_its_target_and_rides_out_a_knock(rig):
    loop, knock = Loop(rig), rig.publisher(Float64, "knock")
    loop.run_until(loop.at_the_target)
    assert max(loop.positions(10_000)) < 1.1
    assert max(loop.bounds[-100:]) < 1.5

    loop.states.clear()
    loop.bounds.clear()
    knock.publish(Float64(data=2.0))
    loop.run_until(lambda: math.inf in loop.bounds)
    knocked = loop.now
    loop.run_until(lambda: loop.now > knocked + 1100 * MS and loop.at_the_target())
    # The drive's limit allows no less than 0.2 rad.
    assert 1.19 < max(loop.positions(10_000)) < 1.35
    assert min(loop.positions(10_000)) > 0.98
    assert loop.now < knocked + 2500 * MS
    assert loop.bounds[-1] < 1.5
    assert "Braking" not in rig.log()


@pytest.mark.parametrize("fault", ["the error bound is", "the velocity has ceased"])
@pytest.mark.quick_one_in(2)
def test_a_fault_in_motion_stops_the_joint(rig, fault):
    loop = Loop(rig)
    loop.run_until(lambda: loop.positions(1)[0] > 0.05)
    if fault == "the velocity has ceased":
        loop.end_stdiff()
    else:
        assert rig.set(max_acceleration=1000.0).successful
    loop.run_until(lambda: f"Braking: {fault}" in rig.log())
    loop.run_until(loop.at_rest)
    assert 0.05 < loop.positions(1)[0] < 1.5


def test_an_old_velocity_with_a_small_bound_closes_the_brake(rig):
    efforts = rig.listen(Float64, "effort")
    controller = sys.executable, EXAMPLE / "controller.py", *SIMULATED
    rig.launch(EXAMPLE / "parameters.yaml", controller)
    clock = rig.publisher(Clock, "clock")
    outputs = [rig.publisher(topic=f"stdiff/{name}") for name in ("velocity", "error_bound")]

    def send(age):
        clock.publish(Clock(clock=Time(nanoseconds=START).to_msg()))
        message = joint_state(START - age, shaft=0)
        message.velocity = [0.1]
        for output in outputs:
            rig.play(output, [message], 0.01)

    rig.until(lambda: send(100 * MS) or any(effort.data for effort in efforts))
    assert "Braking" not in rig.log()
    rig.until(lambda: send(670 * MS) or "Braking: the error bound is 6.8 rad/s" in rig.log())
    rig.until(lambda: efforts[-1].data == 0)
