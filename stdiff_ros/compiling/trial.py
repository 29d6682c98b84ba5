"""Prints the form, and then results that must be the same in both forms."""

import math
import sys
from copy import deepcopy

from stdiff_ros import Differentiator, build_info
from stdiff_ros.config.config import make_config
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream

_BUILD_ONLY = {"librt", "mypy", "mypy_extensions", "mypyc"}
"""The build has these libraries, and a robot may not."""
_EPOCH = 1_790_000_000 * 10**9


def main() -> None:
    print(build_info.form())
    limits = {"max_acceleration": 10.0, "noise_bound": 1e-3, "wrap_period": 0.5}
    for estimator in ESTIMATORS:
        differentiator = Differentiator(10.0, 1e-3, wrap_period=0.5, estimator=estimator)
        stream = Stream(make_config({**limits, "estimator": estimator}))
        for count in range(2000):
            glitch = 0.1 if count == 1000 else 0.0
            value = round(math.sin(count / 400) + glitch, 3) % 0.5
            print(differentiator.update(count / 1000, value))
            stamp = _EPOCH + count * 10**6
            message = Message(stamp, stamp, ["a"], [value], arrival=stamp)
            print([answer.results for answer in stream.feed(message)])
        print(deepcopy(differentiator).update(2.0, value))
    if needed := _BUILD_ONLY & set(sys.modules):
        sys.exit(f"The package would need {', '.join(sorted(needed))} to run.")


if __name__ == "__main__":
    main()
