"""Speed and accuracy, each against a peer in the same run. docs/benchmarks.md has the method."""

import os
import sys
from pathlib import Path

# The signals, the bag writer and the search are those of the tests.
sys.path.append(str(Path(__file__).parents[1] / "test"))

# Stay on loopback, in a domain that neither the tests nor the demo use.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = "88"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
