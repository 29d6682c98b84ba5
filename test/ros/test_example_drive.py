"""The timeout of examples/ros2_control, which needs no ros2_control."""

import sys

from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

from support.reference import ROOT
from support.rig import joint_state


def test_the_drive_brakes_when_velocities_keep_coming_but_are_old(rig):
    drive = ROOT / "examples" / "ros2_control" / "drive.py"
    rig.run(sys.executable, drive, "--ros-args", "-p", "timeout:=30.0", "--")
    efforts, brakes = rig.listen(Float64, "effort"), rig.listen(Bool, "brake")
    velocity = rig.publisher(topic="stdiff/velocity")
    command = rig.publisher(topic="joint_commands")

    def send(age):
        velocity.publish(joint_state(rig.node.get_clock().now().nanoseconds - age, shaft=0))
        command.publish(JointState(name=["shaft"], effort=[1.0]))

    rig.until(lambda: send(0) or efforts)
    assert (efforts[0].data, brakes) == (1.0, [])
    rig.until(lambda: send(40 * 10**9) or (brakes and efforts[-1].data == 0.0))
    assert "Braking: the velocity" in rig.log()
