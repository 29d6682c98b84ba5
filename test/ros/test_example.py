import sys
from pathlib import Path

import pytest
from sensor_msgs.msg import JointState

EXAMPLE = Path(__file__).parents[2] / "examples" / "closed_loop"


class Loop:
    def __init__(self, rig):
        self.states = rig.listen(JointState, "joint_states")
        self.stdiff = rig.launch(EXAMPLE / "parameters.yaml")
        rig.attach()
        for part in ("joint.py", "controller.py"):
            rig.spawn(sys.executable, EXAMPLE / part, "--ros-args", "-r", f"__ns:={rig.namespace}")

    def positions(self, count):
        return [state.position[0] for state in self.states[-count:]] or [0]

    def at_rest(self):
        return len(set(self.positions(50))) == 1


def test_the_joint_reaches_its_target(rig):
    loop = Loop(rig)
    rig.until(lambda: loop.positions(100) == pytest.approx([1] * 100, abs=0.02))
    assert max(loop.positions(10_000)) < 1.1
    assert "Braking" not in rig.log()


@pytest.mark.parametrize("fault", ["the error bound is", "the velocity has ceased"])
def test_a_fault_in_motion_stops_the_joint(rig, fault):
    loop = Loop(rig)
    rig.until(lambda: loop.positions(1)[0] > 0.05)
    if fault == "the velocity has ceased":
        loop.stdiff.kill()
    else:
        assert rig.set(max_acceleration=1000.0).successful
    rig.until(lambda: f"Braking: {fault}" in rig.log())
    rig.until(loop.at_rest)
    assert 0.05 < loop.positions(1)[0] < 1.5
