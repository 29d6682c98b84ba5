"""What the status of a wheeled base says. Each text names what was seen, and what to do."""

from __future__ import annotations

from stdiff_ros.diagnostics.situation import BaseSituation

IN_ORDER = "The pose follows the wheels' counts."


def silent(base: BaseSituation) -> str:
    return f"There is no odometry, since no samples come from {', '.join(base.silent_wheels)}."


def discarded(base: BaseSituation) -> str:
    return (
        f"The pose leaves out {base.odometer.discarded_distance:.3g} m of the wheels' counts, "
        "since a counter began anew or jumped further than a wheel can roll. Whatever the wheels "
        "really rolled at that moment is lost. Check whether the driver resets or reboots, and "
        "whether a counter overflows and needs wrap_period."
    )


def clock(base: BaseSituation) -> str:
    side = "behind" if base.clock_lag > 0 else "ahead of"
    whose = "recorder's" if base.topic.recorded else "node's"
    simulated = "that is in order" if base.topic.recorded else "set use_sim_time"
    return (
        f"The wheels' stamps are {abs(base.clock_lag):.3g} s {side} the {whose} clock. The "
        "odometry carries those stamps, so tf lookups will fail. Stamp the messages with ROS time, "
        "and not with a microcontroller's uptime, or synchronise the clocks. If the stamps are "
        f"simulated time, {simulated}."
    )
