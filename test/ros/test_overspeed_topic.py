"""The wiring of `~/overspeed`. test/transport/test_overspeed.py tests its logic."""

import pytest
from std_msgs.msg import Bool

from support.rig import COMMANDS, joint_state


@pytest.mark.quick_one_in(2)
@pytest.mark.parametrize(("rate", "command"), [(0, "lean"), (50, "own_threads")])
def test_it_follows_the_input_and_outlasts_it(rig, rate, command):
    rig.start(command=COMMANDS[command], rate=rate, speed_limit=0.1)
    assert "cannot be proved even at rest" in rig.log()
    heard, publisher = rig.listen(Bool, "stdiff/overspeed"), rig.publisher()
    assert rig.until(lambda: heard)[0].data
    assert rig.set(speed_limit=20.0).successful

    def is_slow():
        publisher.publish(joint_state(rig.node.get_clock().now().nanoseconds, a=0))
        return not heard[-1].data

    rig.until(is_slow)
    rig.until(lambda: len(heard) > 3 and all(message.data for message in heard[-3:]))
