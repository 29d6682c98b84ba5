"""Velocities with an error bound, from noisy positions. Imports without ROS."""

from typing import TYPE_CHECKING

from stdiff_ros.core.differentiator import Differentiator, differentiate
from stdiff_ros.core.estimate import Estimate, Estimates
from stdiff_ros.errors import GainsError, InputError, SettingsError

__all__ = [
    "Differentiator",
    "Estimate",
    "Estimates",
    "GainsError",
    "InputError",
    "SettingsError",
    "differentiate",
    "replay",
]

if TYPE_CHECKING:
    from stdiff_ros.offline.library import replay
else:

    def __getattr__(name):
        """`replay` is loaded on first use, so that the node starts without the file readers."""
        if name != "replay":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from stdiff_ros.offline.library import replay

        return replay
