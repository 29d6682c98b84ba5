"""The wiring of `~/measured_state`. test/transport/test_measured_state.py tests its logic."""

import math

import pytest

from support.rig import PYTHON, RUN, joint_state


@pytest.mark.parametrize("rate", [0, 50])
def test_it_has_the_estimates_and_ends_in_nan(rig, rate):
    messages = pytest.importorskip("control_msgs.msg", reason="this platform has no control_msgs")
    rig.start(joints=["b", "a"], measured_state_interfaces=["position", "velocity"], rate=rate)
    heard = rig.subscribe(messages.MultiDOFCommand, "stdiff/measured_state")
    publisher = rig.publisher()

    def has_both():
        publisher.publish(joint_state(rig.node.get_clock().now().nanoseconds, a=1, b=2))
        return heard and list(heard[-1].values) == pytest.approx([2, 1], abs=0.01)

    def has_none():
        return all(map(math.isnan, [*heard[-1].values, *heard[-1].values_dot]))

    rig.until(has_both)
    assert list(heard[-1].values_dot) == pytest.approx([0, 0], abs=0.5)
    rig.until(has_none)
    rig.until(has_both)
    rig.process.terminate()
    rig.until(has_none)
    assert {(*m.dof_names, len(m.values), len(m.values_dot)) for m in heard} == {("b", "a", 2, 2)}


def test_it_is_refused_without_its_messages(rig):
    without = *PYTHON, f"import sys; sys.modules['control_msgs'] = None; {RUN}"
    given = "-p", "joints:=[a]", "-p", "measured_state_interfaces:=[velocity]"
    rig.spawn(*without, "--ros-args", *given)
    status, said = rig.end()
    assert status == 2
    assert "measured_state_interfaces needs control_msgs" in said
    assert "ros-$ROS_DISTRO-control-msgs" in said
