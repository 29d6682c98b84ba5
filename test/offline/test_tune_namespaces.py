from pathlib import Path

import pytest

from stdiff_ros.config.namespaces import full_topic
from stdiff_ros.config.paramfile import load_config
from support.bags import two_joints, write_bag


@pytest.mark.parametrize(
    ("node", "topic", "on_the_right"),
    [
        ("/stdiff", "/joint_states", "/right/joint_states"),
        ("/left/stdiff", "/left/joint_states", "/right/joint_states"),
        ("/left/stdiff", "/leftover/joint_states", "/leftover/joint_states"),
    ],
)
def test_a_tuned_file_serves_in_another_namespace(stdiff, node, topic, on_the_right):
    bag = write_bag(Path("bag"), list(two_joints())[:300], topics=[topic, "/other"])
    assert stdiff("tune", bag, "--topic", topic, "--node", node, "--output", "a.yaml")[0] == 0
    written = load_config(Path("a.yaml"), "/right/stdiff").input_topic
    assert full_topic(written, "/right/stdiff") == on_the_right
    status, said = stdiff("replay", bag, "--params", "a.yaml", "--node", node)
    assert (status, topic in said) == (0, True)
