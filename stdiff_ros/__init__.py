"""Velocities with an error bound, from noisy positions. Imports without ROS."""

from importlib import import_module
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
    "smooth",
]

if TYPE_CHECKING:
    from stdiff_ros.offline.library import replay
    from stdiff_ros.offline.smooth import smooth
else:

    def __getattr__(name):
        """`replay` and `smooth` are loaded on first use, so that the node starts without them."""
        modules = {"replay": "library", "smooth": "smooth"}
        if name not in modules:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"stdiff_ros.offline.{modules[name]}"), name)
