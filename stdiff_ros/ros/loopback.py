"""Keeps the demo, the tests and the benchmarks away from a robot. Imports without ROS."""

import os


def stay_on_loopback(domain: int) -> None:
    """For this process and those that it starts. Call it before ROS starts."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(domain)
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
