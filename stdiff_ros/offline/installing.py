"""Where a user gets a library that is missing."""

from __future__ import annotations

import platform
import shlex
import sys
import sysconfig
from pathlib import Path

_PACKAGED = {
    "matplotlib": "matplotlib",
    "numpy": "numpy",
    "scipy": "scipy",
    "yaml": "pyyaml",
}
"""The libraries that apt has as python3-NAME, and their names for pip."""
_FOR_BAGS = {"rosbags", "apsw", "backports", "lz4", "ruamel"}
_ROSBAGS = "rosbags>=0.11.9,<0.12"
_ROS = {"rclpy", "diagnostic_msgs", "rcl_interfaces", "sensor_msgs", "std_msgs", "std_srvs"}


def how_to_install(error: ImportError) -> str:
    """Empty for a library that is none of ours."""
    library = (error.name or "").partition(".")[0]
    if library in _PACKAGED:
        return (
            f"this needs the library {library}, or a newer one. With ROS from apt, run `rosdep "
            f"install --from-paths src --ignore-src` in the workspace, or `sudo apt install "
            f"python3-{library}`. Elsewhere, run `{_pip_command(_PACKAGED[library])}`."
        )
    if library in _FOR_BAGS:
        apt = "" if _in_venv() else " If pip is missing, `sudo apt install python3-pip` gives it."
        return (
            "bags need the library rosbags. It is not ROS's rosbag2: it comes from PyPI, and "
            f"neither apt nor `rosdep install` brings it. Run `{_pip_command(_ROSBAGS)}`.{apt} "
            "Tables and `stdiff tune --live` work without it."
        )
    if library in _ROS:
        return f"this needs ROS 2 ({library} is missing). {_how_to_get_ros()}"
    return ""


def _how_to_get_ros() -> str:
    """The extra `jazzy` installs nothing where there are no wheels: see setup.py's markers."""
    source = "Source your ROS 2 installation"
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return f"{source}, with `source /opt/ros/DISTRO/setup.bash`."
    pip = "run `pip install '.[jazzy]'` in a clone of stdiff_ros"
    if sys.version_info < (3, 14):
        return f"{source}, or {pip}, which brings ROS with it."
    return f"{source}. pip has ROS only for Python 3.10 to 3.13, and this Python is newer."


def _pip_command(requirement: str) -> str:
    """For the Python that is running, which after a colcon build is the system's."""
    flags = [] if _in_venv() else ["--user"]
    if flags and Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
        flags.append("--break-system-packages")  # With --user, it writes only to ~/.local.
    return shlex.join([sys.executable, "-m", "pip", "install", *flags, requirement])


def _in_venv() -> bool:
    return sys.prefix != sys.base_prefix
