"""Keeps the demo, the tests and the benchmarks away from a robot. Imports without ROS."""

import os

_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
"""Each may name other hosts or interfaces. Cyclone DDS also refuses to be told of `lo` twice."""


def stay_on_loopback(domain: int) -> None:
    """For this process and those that it starts. Call it before ROS starts."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
