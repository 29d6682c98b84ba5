"""Velocities with an error bound, from noisy positions. Imports without ROS."""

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
]
