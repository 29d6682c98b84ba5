import os
from pathlib import Path

import rclpy

from support.rig import PYTHON

CHOOSES = """
import os, rclpy
from stdiff_ros.ros.threads import let_publishing_finish
rclpy.init()
node = rclpy.create_node("chooses")
others = {int(thread) for thread in os.listdir("/proc/self/task")} - {os.getpid()}
for thread in others:
    os.sched_setscheduler(thread, os.SCHED_IDLE, os.sched_param(0))
let_publishing_finish()
print("policies:", {os.sched_getscheduler(thread) for thread in others}, flush=True)
os._exit(0)
"""
"""Idle is the only other policy that needs no rights. On a busy machine such threads hardly run, so
nothing here waits for them."""


def test_only_the_timer_thread_of_fast_dds_gives_way(rig):
    rig.start()
    policies = {}
    for thread in Path(f"/proc/{rig.process.pid}/task").iterdir():
        is_timers = (thread / "comm").read_text().startswith("dds.ev.")
        policies.setdefault(is_timers, set()).add(os.sched_getscheduler(int(thread.name)))
    assert policies[False] == {os.SCHED_OTHER}
    is_fast_dds = "fastrtps" in rclpy.get_rmw_implementation_identifier()
    if is_fast_dds and os.getenv("ROS_DISTRO") != "humble":  # Whose threads have no names.
        assert policies[True] == {os.SCHED_BATCH}


def test_a_chosen_policy_is_kept(rig):
    rig.run(*PYTHON, CHOOSES)
    assert f"policies: {{{os.SCHED_IDLE}}}" in rig.end()[1]
