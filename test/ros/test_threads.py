import os
from pathlib import Path

import pytest
import rclpy

from support.rig import PYTHON, RUN


@pytest.mark.parametrize("chosen", ["SCHED_OTHER", "SCHED_IDLE"])
def test_only_the_timer_thread_of_fast_dds_gives_way_and_a_chosen_policy_is_kept(rig, chosen):
    choose = f"import os; os.sched_setscheduler(0, os.{chosen}, os.sched_param(0)); "
    rig.start(command=(*PYTHON, choose + RUN))
    policies = {}
    for thread in Path(f"/proc/{rig.process.pid}/task").iterdir():
        is_timers = (thread / "comm").read_text().startswith("dds.ev.")
        policies.setdefault(is_timers, set()).add(os.sched_getscheduler(int(thread.name)))
    policy = getattr(os, chosen)
    assert policies[False] == {policy}
    is_fast_dds = "fastrtps" in rclpy.get_rmw_implementation_identifier()
    if is_fast_dds and os.getenv("ROS_DISTRO") != "humble":  # Whose threads have no names.
        assert policies[True] == {os.SCHED_BATCH if policy == os.SCHED_OTHER else policy}
