"""Speed and accuracy, each against a peer in the same run. docs/benchmarks.md has the method."""

import sys
from pathlib import Path

from stdiff_ros.ros.loopback import stay_on_loopback

# The signals, the bag writer and the search are those of the tests.
sys.path.append(str(Path(__file__).parents[1] / "test"))

stay_on_loopback(domain=88)  # Neither the tests nor the demo use it.
